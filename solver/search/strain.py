"""Which flows of a placement strain the network, and so where a cache would bring relief."""

from typing import NamedTuple

import numpy as np

from solver.compiled import Floats, Ints, inline_kernel, kernel, unsigned
from solver.search.dice import Dice, below, uniform
from solver.search.scoring import Scorer
from solver.search.space import Space, has_vacancy, nearby_vacancy

_BORROWING_SHARE = 0.4
_LENDERS_ASKED = 6
_ON_THE_NODE_SHARE = 0.8


class Strain(NamedTuple):
    """A survey of one placement. It stays a fair hint for the placements around that one."""

    flows: Ints  # One number: how many entries of the next three are in use.
    nodes: Ints
    sites: Ints
    running_weight: Floats
    sent: Ints  # [site]: streams served.


def no_strain(size: int) -> Strain:
    most = 4 * size  # Only a hopeless placement splits its nodes' demand more often.
    nodes, sites = np.zeros((2, most), np.int32)
    return Strain(np.zeros(1, np.int64), nodes, sites, np.zeros(most), np.zeros(size, np.int64))


@kernel
def survey(strain: Strain, scorer: Scorer) -> None:
    """Weigh each flow of the placement just measured, by its size and its busiest channel."""
    routes, channels, count, total = scorer.routes, scorer.channels, 0, 0.0
    for site in scorer.caches:
        strain.sent[site] = 0
    for flow in scorer.rule.flows[: scorer.tally[0].flows]:
        node, site = unsigned(flow[0]), unsigned(flow[1])
        strain.sent[site] += flow[2]
        busiest, at = 0.0, unsigned(routes.position[site, node])
        while at:
            channel = unsigned(routes.parent_arc[site, at] >> channels.fold)
            busiest = max(busiest, scorer.loads[channel] * channels.scale[channel])
            at = unsigned(routes.parent[site, at])
        if busiest > 0 and count < len(strain.nodes):
            # About the flow's part in the guide's 4-norm; squared, to favour the worst.
            part = flow[2] * busiest * busiest * busiest
            total += part * part
            strain.nodes[count], strain.sites[count] = node, site
            strain.running_weight[count] = total
            count += 1
    strain.flows[0] = count


@inline_kernel
def relieving_move(
    strain: Strain, space: Space, dice: Dice, placement: Ints, cache_streams: int
) -> tuple[int, int]:
    """A cache and where to: a straining flow's node gets the sender's cache, or an idle one."""
    flow = _straining_flow(strain, dice)
    node, cache = int(strain.nodes[flow]), below(dice, len(placement))
    if uniform(dice) < _BORROWING_SHARE:
        cache = _idle_cache(strain, space, dice, placement, cache_streams)
    else:
        for each in range(len(placement)):
            cache = each if placement[each] == strain.sites[flow] else cache
    if has_vacancy(space, node) and uniform(dice) < _ON_THE_NODE_SHARE:
        return cache, node
    vacancy = nearby_vacancy(space, dice, node)
    return cache, vacancy if has_vacancy(space, vacancy) else int(placement[cache])


@inline_kernel
def _straining_flow(strain: Strain, dice: Dice) -> int:
    low, high = 0, int(strain.flows[0]) - 1
    pointer = uniform(dice) * strain.running_weight[high]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if strain.running_weight[middle] < pointer else (low, middle)
    return low


@inline_kernel
def _idle_cache(
    strain: Strain, space: Space, dice: Dice, placement: Ints, cache_streams: int
) -> int:
    """Of a few random caches, the one whose site has the most room left."""
    chosen, most = 0, -(1 << 62)
    for _ in range(_LENDERS_ASKED):
        cache = below(dice, len(placement))
        room = space.held[placement[cache]] * cache_streams - strain.sent[placement[cache]]
        if room > most:
            chosen, most = cache, room
    return chosen
