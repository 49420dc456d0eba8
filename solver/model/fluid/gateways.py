"""This finds the gateways that a node uses in the present network.

Throughout, `intact_away` is the node's distance from its nearest gateway in the intact network.
"""

import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel
from solver.model.fluid.detours import Detours, crosses_damage, distance_now, find_detour
from solver.model.fluid.parts import NO_LIMIT
from solver.model.routes import UNREACHABLE

# This stands in for a distance. It chooses the gateways that were nearest in the intact network,
# as far as they still have a path.
AS_RANKED = -1


@inline_kernel
def nearest_gateway_now(detours: Detours, gateways: Ints, node: int, intact_away: int) -> int:
    """Give the distance from the nearest gateway, or `NO_LIMIT` if the node has none."""
    if not detours.routes.network:
        return intact_away
    intact = detours.routes.distance
    least = NO_LIMIT
    # Those that were nearest come first, since they may rule the others out at no cost.
    for gateway in gateways:
        if intact[gateway, node] == intact_away:
            least = min(least, distance_now(detours, gateway, node))
    for gateway in gateways:
        if intact_away < intact[gateway, node] < least:
            least = min(least, distance_now(detours, gateway, node))
    return least


@inline_kernel
def choose_gateways(
    detours: Detours, gateways: Ints, node: int, intact_away: int, has_fixed_ranks: bool
) -> int:
    """Give the distance of the gateways that a node uses, or `AS_RANKED`, or `NO_LIMIT`."""
    if has_fixed_ranks and detours.routes.network:
        for gateway in gateways:
            if is_chosen(detours, gateway, node, intact_away, AS_RANKED):
                return AS_RANKED
    return nearest_gateway_now(detours, gateways, node, intact_away)


@inline_kernel
def is_chosen(detours: Detours, gateway: int, node: int, intact_away: int, choice: int) -> bool:
    """Say whether a gateway is among those that `choose_gateways` has chosen."""
    intact = detours.routes.distance[gateway, node]
    if choice == AS_RANKED:
        return intact == intact_away and distance_now(detours, gateway, node) < UNREACHABLE
    return intact <= choice and distance_now(detours, gateway, node) == choice


@inline_kernel
def farthest_site_now(detours: Detours, gateways: Ints, node: int, intact_away: int) -> int:
    """Give the distance beyond which no site serves a node.

    That is its nearest gateway's. If the damage cuts it off from all of them, it is the distance of
    the farthest node that still has a path to it.
    """
    away = nearest_gateway_now(detours, gateways, node, intact_away)
    if away < NO_LIMIT:
        return away
    for gateway in gateways:
        had_path = detours.routes.distance[gateway, node] < UNREACHABLE
        if had_path and crosses_damage(detours.routes, gateway, node):
            detour = detours.table[find_detour(detours, gateway, node)]
            return int(np.int64(detour.farthest))
    return NO_LIMIT
