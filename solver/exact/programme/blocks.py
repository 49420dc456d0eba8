"""Blocks of variables and rows: new caches, the flows of a case, and what is bought.

Traffic is counted in the `unit` of the programme, and money in that of the tariff. An *arc* is one
direction of a link: link l has the arcs 2l and 2l + 1, so `arc ^ 1` is the arc back.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.common.arrays import Flags, Floats, Ints
from solver.exact.programme.levels import stream_unit
from solver.exact.programme.programme import Programme, Solution, Term
from solver.exact.programme.tolls import route_columns
from solver.model.case_view import CaseView
from solver.model.compiled import CompiledScenario
from solver.model.gauges import UTILISATION, Gauge
from solver.model.routes import UNREACHABLE
from solver.model.tariff import tariff_of


class Arcs(NamedTuple):
    """These hold one case's traffic on each arc, in the programme's unit."""

    view: CaseView
    flow: Term  # What the programme chooses to send, with a row for each arc.
    fixed: Floats  # [arc]: what is on its channel whatever the placement.


class Siting(Programme):
    """A siting is a programme that places whole caches of a scenario's one model.

    Variables:
        placed[node]: the new caches at the node, a whole number.

    Row, if a number of new caches is given:
        The sum of `placed` is that number.
    """

    def __init__(
        self,
        compiled: CompiledScenario,
        new_caches: int | None,
        cost: float = 0,
        within: tuple[Ints, Ints] | None = None,
    ) -> None:
        """Place so many `new_caches`, or any number if that is None, at a `cost` for each.

        `within` is the fewest and the most at each node. By default those are its pinned caches
        and its vacancies.
        """
        super().__init__()
        self.compiled = compiled
        self.unit = stream_unit(compiled.scenario.planned_streams)
        fewest, most = within or (compiled.pinned_at, compiled.vacancies)
        self.placed = self.variables(compiled.size, cost, fewest, most, whole=True)
        if new_caches is not None:
            self.require(new_caches, new_caches, (self.placed, np.ones((1, compiled.size))))

    def supply(self, view: CaseView) -> tuple[Term, Floats]:
        """Give what each node's new caches can serve in a case, and what its existing ones can."""
        size = self.compiled.size
        per_cache = np.full(size, min(view.cache_streams, view.demand.sum()) / self.unit)
        survivors = np.bincount(view.survivors(self.compiled.existing), minlength=size)
        existing = per_cache * survivors
        per_cache[view.dead_site] = 0
        return (self.placed, sparse.diags_array(per_cache)), existing

    def placement(self, solution: Solution) -> tuple[int, ...]:
        """List the node of each new cache in a solution. The list is empty if none was found."""
        if solution.values is None:
            return ()
        held = np.rint(solution.values[self.placed]).astype(np.int64)
        return tuple(np.repeat(np.arange(len(held)), held).tolist())


def add_free_flows(siting: Siting, view: CaseView, gauge: Gauge, gateways_serve: bool) -> Arcs:
    """Let each node get its demand in a case by any paths.

    Variables:
        flows[link]: the traffic from its source to its target, negative if it goes the other way.
            It is 0 on a lost link.

    Rows:
        [node]: its net inflow, and what its caches can serve, are at least its demand. More than
            its demand never helps, so the row needs no upper limit.
    """
    compiled = siting.compiled
    links = len(view.other) // 2
    most = np.full(links, np.inf)
    most[list(view.case.lost_links(compiled.scenario))] = 0
    flows = siting.variables(links, lower=-most, upper=most)

    arcs = np.arange(2 * links)
    link_of = arcs // 2
    heads = view.routes.tail[arcs ^ 1]
    signs = np.tile([1.0, -1.0], links)
    inflow = sparse.coo_array((signs, (heads, link_of)), (compiled.size, links))
    new, existing = siting.supply(view)
    wanted = view.demand / siting.unit - existing
    if gateways_serve:
        wanted[compiled.demand.gateways] = -np.inf
        wanted[view.gateway < 0] = -np.inf  # What reaches none of them may go unserved.
    siting.require(wanted, np.inf, new, (flows, inflow))

    on_arcs = sparse.coo_array((signs, (arcs, link_of)))
    channels = view.channels(gauge, view.missed)
    fixed = channels.base[arcs // gauge.arcs_per_channel] / siting.unit
    return Arcs(view, (flows, on_arcs), fixed)


def add_routed_flows(siting: Siting, view: CaseView, pairs: Ints) -> tuple[Arcs, Flags]:
    """Let each node get its demand in a case along the true paths.

    It comes from a nearest gateway, or by one of the `pairs`, each of which is a node and a site.
    Give the traffic on the arcs, and which of the flows come from a cache.

    Variables:
        flows: the traffic of each pair, and then that to each node from each nearest gateway.

    Rows:
        [node]: the flows to it are its demand, or nothing if it reaches no gateway.
        [node]: the flows from its caches are at most what those can serve.
    """
    size = siting.compiled.size
    wanted = np.where(view.gateway >= 0, view.demand, 0) / siting.unit
    gateway_pairs = _nearest_gateways(siting.compiled, view, wanted > 0)
    nodes, sources = np.vstack([pairs, gateway_pairs]).T
    columns = route_columns(view, nodes, sources, arcs_per_channel=1)
    to_nodes = columns[:size]
    from_sources = columns[size : 2 * size]
    on_arcs = columns[2 * size :]

    flows = siting.variables(len(sources))
    siting.require(wanted, wanted, (flows, to_nodes))

    is_cached = np.arange(len(sources)) < len(pairs)
    from_caches = from_sources * np.where(is_cached, 1.0, 0.0)
    (placed, per_cache), existing = siting.supply(view)
    siting.require(-np.inf, existing, (flows, from_caches), (placed, -per_cache))

    fixed = view.channels(UTILISATION, view.missed).base / siting.unit
    return Arcs(view, (flows, on_arcs), fixed), is_cached


def _nearest_gateways(compiled: CompiledScenario, view: CaseView, has_demand: Flags) -> Ints:
    """List the pairs of a node that has demand and a gateway that may send it."""
    gateways = compiled.demand.gateways
    away = view.distance(gateways)
    if compiled.rule.shares_ties:
        is_nearest = away == away.min(axis=0, initial=UNREACHABLE)
    else:
        is_nearest = gateways[:, None] == view.gateway
    nearest, nodes = np.nonzero(is_nearest & has_demand)
    return np.column_stack([nodes, gateways[nearest]])


def add_purchases(siting: Siting, cases: list[Arcs]) -> None:
    """Buy whole sites and ports, at their lowest prices, that keep every arc within its limits.

    Variables:
        opened[node]: 1 if the node is paid for as a site, and otherwise 0.
        ports[link]: the ports that are added to it, a whole number.

    Rows:
        [node]: its new caches are at most its vacancies if it is opened, and otherwise none.
        [case, arc]: its traffic is at most the allowed share of its capacity, ports included.
    """
    compiled = siting.compiled
    tariff = tariff_of(compiled.scenario)
    opened = siting.variables(compiled.size, cost=tariff.site.min(axis=0), upper=1, whole=True)
    ports = siting.variables(len(tariff.port_streams), cost=tariff.port.min(axis=0), whole=True)
    new_caches = (siting.placed, sparse.eye_array(compiled.size))
    less_vacancies = (opened, sparse.diags_array(-compiled.vacancies.astype(float)))
    siting.require(-np.inf, 0, new_caches, less_vacancies)

    for view, flow, fixed in cases:
        per_limit = tariff.per_intact if view.case.is_intact else tariff.per_failed
        limit = 1 / per_limit / siting.unit  # What one stream of capacity may carry.
        arcs = np.arange(len(fixed))
        link_of = arcs // 2
        # No port need be larger than all that could cross it, nor such a link be in the programme.
        most_traffic = view.demand.sum() / siting.unit + fixed
        per_port = np.minimum(limit * tariff.port_streams[link_of], most_traffic + 1)
        allowed_today = limit * view.today
        spare = np.where(allowed_today < most_traffic, allowed_today - fixed, np.inf)
        less_ports = (ports, sparse.coo_array((-per_port, (arcs, link_of))))
        siting.require(-np.inf, spare, flow, less_ports)
