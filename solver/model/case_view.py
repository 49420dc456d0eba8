"""One case of a scenario with one provider, as the programmes and a user's rule need it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints, Records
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


class Channels(NamedTuple):
    """A gauge as a linear function: a channel reads (base + streams from caches) × scale."""

    channel_shift: int
    base: Floats
    scale: Floats


class CaseView:
    """A *placement* here is the node of each cache. Amounts are in streams."""

    def __init__(self, compiled: CompiledScenario, case: Case) -> None:
        self.compiled, self.case, self.routes = compiled, case, compiled.network.routes
        self._record = compiled.records([case])
        self._record["lost_caches"] = 0  # `survivors` sees to those.
        self.demand, self.missed = demand_in(compiled, case)
        loads = compiled.install([]).loads
        load_case(compiled.evaluator, self._record, 0)
        self.other: Floats = other_traffic(loads) * other_growth(loads)
        self.today: Floats = loads.capacity.copy()  # Each arc's capacity without ports.
        self.capacity: Floats = self.today + compiled.added[case.year]
        gateways = compiled.demand.gateways
        away = np.vstack([self.distance(gateways), np.full(compiled.size, UNREACHABLE - 1)])
        self.gateway: Ints = np.append(gateways, -1)[away.argmin(axis=0)]  # The nearest, or -1.
        self.cache_streams = int(compiled.cache_streams[0])

    def rows(self, sources: Ints) -> Ints:
        """Enter the case's network, and find these sources' rows in it."""
        enter(self.routes, int(self._record["network"][0]))
        if not self.routes.network:
            return sources.astype(np.int64)
        return np.array([true_row(self.routes, at) for at in sources.tolist()], np.int64)

    def distance(self, sources: Ints) -> Ints:
        """As [source, node]."""
        return np.asarray(self.routes.distance[self.rows(sources)])

    def survivors(self, placement: Ints) -> Ints:
        """The caches that still work. A failed node's are cut off, and serve nobody."""
        lost = 0 if self.case.is_intact else ALL_KINDS[self.case.kind].lost_caches
        return np.delete(placement, np.flatnonzero(placement == self.case.failed)[:lost])

    @property
    def dead_site(self) -> list[int]:
        """The node at which no cache works, if there is one."""
        loses_site = not self.case.is_intact and ALL_KINDS[self.case.kind].lost_caches > 1
        return [self.case.failed] if loses_site else []

    def flows(self, placement: Ints) -> Ints:
        """Rows of (node, site, streams), under the model's own rule."""
        evaluator = self.compiled.evaluator
        apply(evaluator, placement.astype(np.int32))
        every = evaluator.flows[: list_flows(evaluator, self._record, 0)]
        flows = every[every["kind"] == CACHED]
        return np.column_stack([flows[name] for name in ("node", "source", "streams")]).astype(int)

    def channels(self, gauge: Gauge, from_gateways: Floats) -> Channels:
        """With the other traffic in their base, and each node's amount from its gateways."""
        video = loads_of(self.compiled, self.case, self._fetches(from_gateways)).ravel()
        if not gauge.channel_shift:
            return Channels(0, video + self.other, 1 / self.capacity)
        base = video.reshape(-1, 2).sum(axis=1) + self.other.reshape(-1, 2).max(axis=1)
        return Channels(1, base, np.ones(len(base)))

    def _fetches(self, amounts: Floats) -> Records:
        """List the flows that bring each node its amount from its gateways."""
        first, end = self.compiled.demand.first_gateway[:2]
        gateways = self.compiled.demand.gateways[first:end]
        away = self.distance(gateways)
        is_used = away == away.min(axis=0, initial=UNREACHABLE - 1)
        if self.compiled.scenario.ranks == "fixed":
            intact = self.routes.distance[gateways]
            is_own = (intact == intact.min(axis=0, initial=UNREACHABLE - 1)) & (away < UNREACHABLE)
            is_used = np.where(is_own.any(axis=0), is_own, is_used)
        if not self.compiled.rule.shares_ties:
            is_used &= is_used.cumsum(axis=0) == 1
        rows, nodes = np.nonzero(is_used & (amounts > 0))
        flows = np.zeros(len(nodes), FLOW)
        flows["node"] = nodes
        flows["source"] = gateways[rows]
        flows["streams"] = amounts[nodes] / is_used.sum(axis=0)[nodes]
        return flows


@lru_cache(maxsize=64)
def view_of(compiled: CompiledScenario, case: Case) -> CaseView:
    return CaseView(compiled, case)


def rule_from(assign: Callable[[CaseView, Ints], Ints]) -> Rule:
    """A rule of a function from a case and its working caches to rows of (node, site, streams).

    The view that the function is given has `nearest` as its own rule.
    """

    def bound(compiled: CompiledScenario, sites: Sites) -> Call[int]:
        plain = replace(compiled, rule=NEAREST)

        @lru_cache(maxsize=4)  # A case is often asked for its loads, and then for its flows.
        def assigned(view: CaseView, caches: tuple[int, ...]) -> Ints:
            return assign(view, np.array(caches, np.int32)) if caches else np.empty((0, 3), int)

        def flows_in(case: np.void) -> Ints:
            view = view_of(plain, case_of(case))
            nodes = sites.node[: sites.count]
            held = np.rint(sites.room[: sites.count] / view.cache_streams).astype(int)
            flows = assigned(view, tuple(np.repeat(nodes, held).tolist()))
            view.rows(nodes)
            return flows

        return python_rule(sites, flows_in)

    return in_whole_streams(bound, takes_nearest=False)
