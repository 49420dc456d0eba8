"""This works out the difference that a solved region makes to the loads.

A flow that has changed adds its change to its intact route. If that route crosses the damage, the
whole of the new flow is then moved onto the detour.
"""

import numpy as np

from solver.common.arrays import Floats
from solver.common.index_sets import IndexSet, empty, include, index_set, members
from solver.common.kernels import inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.demand import gateways_of
from solver.model.flows import route_start
from solver.model.fluid.detours import crosses_damage, find_detour
from solver.model.fluid.gateways import choose_gateways, is_chosen
from solver.model.fluid.parts import NO_LIMIT, Solution, gateway_distances
from solver.model.fluid.region import ROUNDING, Region, intake_change
from solver.model.fluid.rule import NO_TAP, Filling
from solver.model.loads import TOTALS, TRANSIT_COST, UNSERVED


class Difference(Struct):
    """A difference is a row of video that is zero but on its `links`.

    The totals count as the last link.
    """

    filling: Filling
    video: Floats
    links: IndexSet
    streams_before: Floats  # [site]: working space.


def no_difference(filling: Filling) -> Difference:
    length = len(filling.inputs.capacity) + TOTALS
    return Difference(
        filling=filling,
        video=np.zeros(length),
        links=index_set(length // 2),
        streams_before=np.zeros(len(filling.clients)),
    )


@inline_kernel
def clear(difference: Difference) -> None:
    for link in members(difference.links):
        difference.video[unsigned(2 * link)] = 0
        difference.video[unsigned(2 * link + 1)] = 0
    empty(difference.links)


@inner_kernel
def add_region(difference: Difference, region: Region, solution: Solution, part: np.record) -> None:
    """Add what the region's nodes and sites now draw, less what they drew before."""
    filling = region.filling
    streams_before = difference.streams_before
    for node in members(filling.nodes):
        before = region.before[unsigned(node)]
        flows = region.flows_before[before.first_flow : before.end_flow]
        for flow in flows:
            streams_before[unsigned(flow.site)] = flow.streams
        client = filling.clients[unsigned(node)]
        noise = ROUNDING * solution.demand[unsigned(node)]
        # Change the flows from the sites that it uses now.
        at = client.last_tap
        while at != NO_TAP:
            tap = filling.taps[unsigned(at)]
            old_streams = streams_before[unsigned(tap.site)]
            _carry(difference, tap.site, node, old_streams, tap.streams, noise)
            streams_before[unsigned(tap.site)] = 0
            at = tap.earlier
        # Take away those from the sites that it no longer uses.
        for flow in flows:
            if streams_before[unsigned(flow.site)]:
                _add_route(difference, flow.site, node, -flow.streams)
                streams_before[unsigned(flow.site)] = 0
        if before.left or client.left:
            _fetch(difference, part, node, before.left, client.left, filling.inputs.has_fixed_ranks)
    if part["fetched"]:
        # A site fetches its misses in proportion to its intake.
        for site in members(region.sites):
            intake = solution.intake[unsigned(site)]
            after = intake + intake_change(region, site)
            after = after if after > ROUNDING * intake else 0.0
            _fetch(difference, part, site, intake * part["fetched"], after * part["fetched"], False)


@inner_kernel
def add_everything(difference: Difference, part: np.record) -> None:
    """Add all that is drawn, after the rule has run on the whole intact network."""
    filling = difference.filling
    for node in members(filling.nodes):
        client = filling.clients[unsigned(node)]
        at = client.last_tap
        while at != NO_TAP:
            tap = filling.taps[unsigned(at)]
            _add_route(difference, tap.site, node, tap.streams)
            at = tap.earlier
        if client.left:
            _fetch(difference, part, node, 0.0, client.left, False)
    if part["fetched"]:
        for site in members(filling.tapped):
            fetched = filling.sites[site].intake * part["fetched"]
            _fetch(difference, part, site, 0.0, fetched, False)


@inner_kernel
def _fetch(
    difference: Difference, part: np.record, node: int, before: float, after: float, is_fixed: bool
) -> None:
    """Change what a node draws from its gateways, which share it evenly.

    `is_fixed` says whether it keeps its intact order of gateways after a failure.
    """
    filling = difference.filling
    detours = filling.detours
    demand = filling.inputs.demand
    gateways = gateways_of(demand, part["provider"])
    intact = detours.routes.distance
    away_before = gateway_distances(filling.parts, part)[node]
    away = away_before
    if after:
        away = choose_gateways(detours, gateways, node, away_before, is_fixed)

    ties_before = 0
    ties = 0
    for gateway in gateways:
        if intact[gateway, node] == away_before:
            ties_before += 1
        if after > 0 and is_chosen(detours, gateway, node, away_before, away):
            ties += 1
    noise = ROUNDING * before
    for gateway in gateways:
        then = before / ties_before if intact[gateway, node] == away_before else 0.0
        is_used = after > 0 and is_chosen(detours, gateway, node, away_before, away)
        now = after / ties if is_used else 0.0
        _carry(difference, gateway, node, then, now, noise)

    # What a gateway sends costs transit. Where there is none within reach, it is unserved.
    sent_before = before if away_before < NO_LIMIT else 0.0
    sent = after if away < NO_LIMIT else 0.0
    include(difference.links, len(difference.links.has) - 1)
    difference.video[TRANSIT_COST] += (sent - sent_before) * demand.transit_cost[part["provider"]]
    difference.video[UNSERVED] += (after - sent) - (before - sent_before)


@inline_kernel
def _carry(
    difference: Difference, source: int, node: int, before: float, after: float, noise: float
) -> None:
    """Change a flow, which took the intact route before. A change within `noise` is none."""
    detours = difference.filling.detours
    if abs(after - before) > noise:
        _add_route(difference, source, node, after - before)
    if detours.routes.network and after > 0 and crosses_damage(detours.routes, source, node):
        detour = detours.table[find_detour(detours, source, node)]
        for entry in range(unsigned(detour.start), unsigned(detour.end)):
            _add(difference, detours.arcs[entry], detours.shares[entry] * after)


@inline_kernel
def _add_route(difference: Difference, source: int, node: int, streams: float) -> None:
    """Add streams to the intact route from a source to a node."""
    routes = difference.filling.inputs.routes
    start = route_start(routes, unsigned(source), source, node)
    for entry in range(unsigned(start + 1), unsigned(start + 1 + routes.arcs[start])):
        _add(difference, routes.arcs[entry], routes.shares[entry] * streams)


@inline_kernel
def _add(difference: Difference, arc: int, streams: float) -> None:
    difference.video[unsigned(arc)] += streams
    include(difference.links, arc // 2)
