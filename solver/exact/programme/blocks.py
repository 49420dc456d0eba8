"""Blocks of variables and constraints: new caches, the flows of a case, and what is bought."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.common.arrays import Flags, Floats, Ints
from solver.exact.programme.programme import Programme, Solution, Term, stream_unit
from solver.exact.programme.tolls import route_columns
from solver.model.case_view import CaseView
from solver.model.compiled import CompiledScenario
from solver.model.gauges import UTILISATION, Gauge
from solver.model.routes import UNREACHABLE
from solver.model.tariff import tariff_of


class Arcs(NamedTuple):
    """One case's traffic on each arc, in the programme's unit."""

    view: CaseView
    flow: Term
    fixed: Floats  # What is on its channel whatever the placement.


class Siting(Programme):
    """A programme that places whole caches of a scenario's one model."""

    def __init__(
        self,
        compiled: CompiledScenario,
        new_caches: int | None,
        cost: float = 0,
        within: tuple[Ints, Ints] | None = None,
    ) -> None:
        """With no number of `new_caches`, any will do. `within` limits those at each node."""
        super().__init__()
        self.compiled, self.unit = compiled, stream_unit(compiled.scenario.planned_streams)
        fewest, most = within or (compiled.pinned_at, compiled.vacancies)
        self.placed = self.variables(compiled.size, cost, fewest, most, whole=True)
        self.count: Term = (self.placed, np.ones((1, compiled.size)))
        if new_caches is not None:
            self.require(new_caches, new_caches, self.count)

    def supply(self, view: CaseView) -> tuple[Term, Floats]:
        """What the new caches at each node can serve in a case, and what the existing ones can."""
        serves = np.full(self.compiled.size, min(view.cache_streams, view.demand.sum()) / self.unit)
        existing = serves * np.bincount(
            view.survivors(self.compiled.existing), minlength=len(serves)
        )
        serves[view.dead_site] = 0
        return (self.placed, sparse.diags_array(serves)), existing

    def placement(self, solution: Solution) -> tuple[int, ...]:
        if solution.values is None:
            return ()
        held = np.rint(solution.values[self.placed]).astype(np.int64)
        return tuple(np.repeat(np.arange(len(held)), held).tolist())


def add_free_flows(siting: Siting, view: CaseView, gauge: Gauge, gateways_serve: bool) -> Arcs:
    """Each node gets its demand by any paths, as one signed flow per link."""
    size, links = siting.compiled.size, len(view.other) // 2
    most = np.full(links, np.inf)
    most[list(view.case.lost_links(siting.compiled.scenario))] = 0
    flows = siting.variables(links, 0, -most, most)
    arcs, signs = np.arange(2 * links), np.tile([1.0, -1.0], links)
    inflow = sparse.coo_array((signs, (view.routes.tail[arcs ^ 1], arcs // 2)), (size, links))
    new, existing = siting.supply(view)
    wanted = view.demand / siting.unit - existing
    if gateways_serve:  # And what reaches none of them may go unserved.
        wanted[siting.compiled.demand.gateways] = wanted[view.gateway < 0] = -np.inf
    siting.require(wanted, np.inf, new, (flows, inflow))  # More than its demand never helps.
    fixed = view.channels(gauge, view.missed).base[arcs >> gauge.channel_shift] / siting.unit
    return Arcs(view, (flows, sparse.coo_array((signs, (arcs, arcs // 2)))), fixed)


def add_routed_flows(siting: Siting, view: CaseView, pairs: Ints) -> tuple[Arcs, Flags]:
    """Each node gets its demand along the true paths: from a nearest gateway, or by these pairs.

    A pair is a node and a site. Also returns which of the flows come from a cache.
    """
    size, gateways = siting.compiled.size, siting.compiled.demand.gateways
    wanted, away = view.demand * (view.gateway >= 0) / siting.unit, view.distance(gateways)
    is_nearest = away == away.min(axis=0, initial=UNREACHABLE)
    if not siting.compiled.rule.shares_ties:
        is_nearest = gateways[:, None] == view.gateway
    nearest, nodes = np.nonzero(is_nearest & (wanted > 0))
    sources = np.append(pairs[:, 1], gateways[nearest])
    columns = route_columns(view, np.append(pairs[:, 0], nodes), sources, 0)
    flows, is_cached = siting.variables(len(sources)), np.arange(len(sources)) < len(pairs)
    siting.require(wanted, wanted, (flows, columns[:size]))
    (placed, serves), existing = siting.supply(view)
    sent = columns[size : 2 * size] * is_cached
    siting.require(-np.inf, existing, (flows, sent), (placed, -serves))
    fixed = view.channels(UTILISATION, view.missed).base / siting.unit
    return Arcs(view, (flows, columns[2 * size :]), fixed), is_cached


def add_purchases(siting: Siting, cases: list[Arcs]) -> None:
    """Whole sites and ports, at their lowest prices, that keep every arc within its limits."""
    compiled, tariff = siting.compiled, tariff_of(siting.compiled.scenario)
    opened = siting.variables(compiled.size, tariff.site.min(axis=0), 0, 1, whole=True)
    ports = siting.variables(len(tariff.port_streams), tariff.port.min(axis=0), whole=True)
    room = sparse.diags_array(-compiled.vacancies.astype(float))
    siting.require(-np.inf, 0, (siting.placed, sparse.eye_array(compiled.size)), (opened, room))
    for view, flow, fixed in cases:
        limit = 1 / (tariff.per_intact if view.case.is_intact else tariff.per_failed) / siting.unit
        arcs, most = np.arange(len(fixed)), view.demand.sum() / siting.unit + fixed
        # No port need be larger than all that could cross it, nor such a link be in the programme.
        per_port = np.minimum(limit * tariff.port_streams[arcs // 2], most + 1)
        spare = np.where(limit * view.today < most, limit * view.today - fixed, np.inf)
        siting.require(
            -np.inf, spare, flow, (ports, sparse.coo_array((-per_port, (arcs, arcs // 2))))
        )
