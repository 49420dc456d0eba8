"""This lists the flows of one part, once the rule has run on the whole network."""

import numpy as np

from solver.common.arrays import Records
from solver.common.index_sets import members
from solver.common.kernels import inline_kernel, inner_kernel
from solver.model.demand import gateways_of
from solver.model.flows import CACHED, FETCHED, MISSED, OVERFLOW
from solver.model.fluid.gateways import choose_gateways, is_chosen
from solver.model.fluid.parts import gateway_distances
from solver.model.fluid.rule import NO_TAP, Filling


@inner_kernel
def list_part(filling: Filling, part: np.record, flows: Records, count: int) -> int:
    """List the flows after `count` others, source by source, and return the new count."""
    for site in members(filling.tapped):
        at = filling.sites[site].first_tap
        while at != NO_TAP:
            tap = filling.taps[at]
            count = _list(flows, count, part, CACHED, site, tap.node, tap.streams)
            at = tap.next
    kind = OVERFLOW if part["is_cached"] else MISSED
    is_fixed = filling.inputs.has_fixed_ranks
    for gateway in gateways_of(filling.inputs.demand, part["provider"]):
        for node in members(filling.nodes):
            streams = _sent_by(filling, part, gateway, node, filling.clients[node].left, is_fixed)
            count = _list(flows, count, part, kind, gateway, node, streams)
        for site in members(filling.tapped):
            fetched = filling.sites[site].intake * part["fetched"]
            streams = _sent_by(filling, part, gateway, site, fetched, False)
            count = _list(flows, count, part, FETCHED, gateway, site, streams)
    return count


@inner_kernel
def _sent_by(
    filling: Filling, part: np.record, gateway: int, node: int, streams: float, is_fixed: bool
) -> float:
    """Give one gateway's share of what a node draws from the gateways."""
    if not streams:
        return 0.0
    gateways = gateways_of(filling.inputs.demand, part["provider"])
    intact_away = gateway_distances(filling.parts, part)[node]
    away = choose_gateways(filling.detours, gateways, node, intact_away, is_fixed)
    if not is_chosen(filling.detours, gateway, node, intact_away, away):
        return 0.0
    ties = 0
    for other in gateways:
        if is_chosen(filling.detours, other, node, intact_away, away):
            ties += 1
    return streams / ties


@inline_kernel
def _list(
    flows: Records, count: int, part: np.record, kind: int, source: int, node: int, streams: float
) -> int:
    """List a flow after `count` others, unless it is empty. Return the new count."""
    if streams <= 0:
        return count
    flow = flows[count]
    flow.node = node
    flow.source = source
    flow.kind = kind
    flow.provider = part["provider"]
    flow.streams = streams
    return count + 1
