"""This shows one case of a scenario with one provider to the programmes and to a user's rule."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.common.arrays import Flags, Floats, Ints, Records
from solver.common.calls import Call
from solver.input.scenario.cases import Case
from solver.input.scenario.failures import ALL_KINDS
from solver.model.compiled import NEAREST, CompiledScenario, Rule, case_of, in_whole_streams
from solver.model.evaluator import apply, list_flows, load_case
from solver.model.flows import CACHED, FLOW
from solver.model.gauges import Gauge
from solver.model.loads import other_growth, other_traffic
from solver.model.outcome import demand_in, loads_of
from solver.model.routes import UNREACHABLE, enter, true_row
from solver.model.whole_streams.in_python import python_rule
from solver.model.whole_streams.sites import Sites

_VIEWS_KEPT = 64  # Programmes come back to the same few cases many times.
_ASSIGNMENTS_KEPT = 4  # A case is often asked for its loads, and then for its flows.


class Channels(NamedTuple):
    """This is a gauge as a linear function: a channel reads (base + cached streams) × scale."""

    arcs_per_channel: int
    base: Floats
    scale: Floats


class CaseView:
    """A view holds one case's demand, capacities, paths and other traffic, whatever the plan.

    A *placement* here is the node of each cache. Amounts are in streams.
    """

    def __init__(self, compiled: CompiledScenario, case: Case) -> None:
        self.compiled = compiled
        self.case = case
        self.routes = compiled.network.routes
        self._record = compiled.records([case])
        self._record["lost_caches"] = 0  # `survivors` sees to those.
        self.demand, self.missed = demand_in(compiled, case)
        loads = compiled.install([]).loads
        load_case(compiled.evaluator, self._record, 0)
        self.other: Floats = other_traffic(loads) * other_growth(loads)
        self.today: Floats = loads.capacity.copy()  # Each arc's capacity without ports.
        self.capacity: Floats = self.today + compiled.added[case.year]
        self.gateway = self._nearest_gateways()
        self.cache_streams = int(compiled.cache_streams[0])

    def _nearest_gateways(self) -> Ints:
        """Give each node's nearest gateway, or -1 if none has a path to it."""
        gateways = self.compiled.demand.gateways
        # A last row stands for no gateway. It beats only those that have no path.
        no_gateway = np.full(self.compiled.size, UNREACHABLE - 1)
        away = np.vstack([self.distance(gateways), no_gateway])
        nearest: Ints = np.append(gateways, -1)[away.argmin(axis=0)]
        return nearest

    def rows(self, sources: Ints) -> Ints:
        """Enter the case's network, and find these sources' rows in it."""
        enter(self.routes, int(self._record["network"][0]))
        if not self.routes.network:
            return sources.astype(np.int64)
        return np.array([true_row(self.routes, source) for source in sources.tolist()], np.int64)

    def distance(self, sources: Ints) -> Ints:
        """Give the distances from these sources in the case's network, as [source, node]."""
        return np.asarray(self.routes.distance[self.rows(sources)])

    def survivors(self, placement: Ints) -> Ints:
        """List the caches that still work. A failed node's are cut off, and serve nobody."""
        lost = 0 if self.case.is_intact else ALL_KINDS[self.case.kind].lost_caches
        at_failed_node = np.flatnonzero(placement == self.case.failed)
        return np.delete(placement, at_failed_node[:lost])

    @property
    def dead_site(self) -> list[int]:
        """List the node at which no cache works, if there is one."""
        loses_site = not self.case.is_intact and ALL_KINDS[self.case.kind].lost_caches > 1
        return [self.case.failed] if loses_site else []

    def flows(self, placement: Ints) -> Ints:
        """Give rows of (node, site, streams), under the compiled scenario's own rule."""
        evaluator = self.compiled.evaluator
        apply(evaluator, placement.astype(np.int32))
        count = list_flows(evaluator, self._record, 0)
        flows = evaluator.flows[:count]
        cached = flows[flows["kind"] == CACHED]
        return np.column_stack([cached["node"], cached["source"], cached["streams"]]).astype(int)

    def channels(self, gauge: Gauge, from_gateways: Floats) -> Channels:
        """Give a gauge as a linear function of the streams from caches.

        Its base holds the other traffic, and the amount that each node draws from its gateways.
        """
        video = loads_of(self.compiled, self.case, self._fetches(from_gateways)).ravel()
        if not gauge.reads_whole_links:
            return Channels(gauge.arcs_per_channel, video + self.other, 1 / self.capacity)
        base = video.reshape(-1, 2).sum(axis=1) + self.other.reshape(-1, 2).max(axis=1)
        return Channels(gauge.arcs_per_channel, base, np.ones(len(base)))

    def _fetches(self, amounts: Floats) -> Records:
        """List the flows that bring each node its amount from its gateways."""
        first, end = self.compiled.demand.first_gateway[:2]
        gateways = self.compiled.demand.gateways[first:end]
        away = self.distance(gateways)
        is_used = _is_nearest(away)
        if self.compiled.scenario.ranks == "fixed":
            # A node stays with its intact gateways while any of them has a path to it.
            is_own = _is_nearest(self.routes.distance[gateways]) & (away < UNREACHABLE)
            is_used = np.where(is_own.any(axis=0), is_own, is_used)
        if not self.compiled.rule.shares_ties:
            is_used &= is_used.cumsum(axis=0) == 1  # Only the first of each node's is left.
        rows, nodes = np.nonzero(is_used & (amounts > 0))
        flows = np.zeros(len(nodes), FLOW)
        flows["node"] = nodes
        flows["source"] = gateways[rows]
        flows["streams"] = amounts[nodes] / is_used.sum(axis=0)[nodes]
        return flows


def _is_nearest(away: Ints) -> Flags:
    """Mark each node's nearest sources that have a path to it, from distances by [source, node]."""
    return np.asarray(away == away.min(axis=0, initial=UNREACHABLE - 1))


@lru_cache(maxsize=_VIEWS_KEPT)
def view_of(compiled: CompiledScenario, case: Case) -> CaseView:
    return CaseView(compiled, case)


def rule_from(assign: Callable[[CaseView, Ints], Ints]) -> Rule:
    """Make a rule of a Python function.

    The function takes a view of a case and its working caches, and gives rows of (node, site,
    streams). That view has `nearest` as its own rule.
    """

    def bound(compiled: CompiledScenario, sites: Sites) -> Call[int]:
        plain = replace(compiled, rule=NEAREST)

        @lru_cache(maxsize=_ASSIGNMENTS_KEPT)
        def assigned(view: CaseView, caches: tuple[int, ...]) -> Ints:
            if not caches:
                return np.empty((0, 3), int)
            return assign(view, np.array(caches, np.int32))

        def flows_in(case: np.void) -> Ints:
            view = view_of(plain, case_of(case))
            nodes = sites.node[: sites.count]
            held = np.rint(sites.room[: sites.count] / view.cache_streams).astype(int)
            flows = assigned(view, tuple(np.repeat(nodes, held).tolist()))
            # The function may have entered another network, and the evaluator needs this one's.
            view.rows(nodes)
            return flows

        return python_rule(sites, flows_in)

    return in_whole_streams(bound, takes_nearest=False)
