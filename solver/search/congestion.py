"""Which flows of a placement congest the network, and so where a cache would bring relief."""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, inline_kernel, kernel, unsigned
from solver.search.randomness import RandomState, below, uniform
from solver.search.scoring import Scorer
from solver.search.space import Space, has_vacancy, nearby_vacancy

_BORROWING_SHARE = 0.4
_LENDERS_ASKED = 6
_ON_THE_NODE_SHARE = 0.8


class Congestion(NamedTuple):
    """A survey of one placement. It stays a fair hint for the placements around that one."""

    flows: Ints  # One number: how many entries of the next three are in use.
    nodes: Ints
    sites: Ints
    running_weight: Floats
    sent: Ints  # [site]: streams served.


def no_congestion(size: int) -> Congestion:
    most = 4 * size  # Only a hopeless placement splits its nodes' demand more often.
    nodes, sites = np.zeros((2, most), np.int32)
    return Congestion(np.zeros(1, np.int64), nodes, sites, np.zeros(most), np.zeros(size, np.int64))


@kernel
def survey(congestion: Congestion, scorer: Scorer) -> None:
    """Weigh each flow of the placement just measured, by its size and its busiest channel."""
    routes, channels, count, total = scorer.routes, scorer.channels, 0, 0.0
    for site in scorer.caches:
        congestion.sent[site] = 0
    for flow in scorer.rule.flows[: scorer.tally[0].flows]:
        node, site = unsigned(flow[0]), unsigned(flow[1])
        congestion.sent[site] += flow[2]
        busiest, at = 0.0, unsigned(routes.position[site, node])
        while at:
            channel = unsigned(routes.parent_arc[site, at] >> channels.fold)
            busiest = max(busiest, scorer.loads[channel] * channels.scale[channel])
            at = unsigned(routes.parent[site, at])
        if busiest > 0 and count < len(congestion.nodes):
            # About the flow's part in the guide's 4-norm; squared, to favour the worst.
            part = flow[2] * busiest * busiest * busiest
            total += part * part
            congestion.nodes[count], congestion.sites[count] = node, site
            congestion.running_weight[count] = total
            count += 1
    congestion.flows[0] = count


@inline_kernel
def relieving_move(
    congestion: Congestion, space: Space, random: RandomState, placement: Ints, cache_streams: int
) -> tuple[int, int]:
    """A cache and where to: a congesting flow's node gets the sender's cache, or an idle one."""
    flow = _congesting_flow(congestion, random)
    node, cache = int(congestion.nodes[flow]), below(random, len(placement))
    if uniform(random) < _BORROWING_SHARE:
        cache = _idle_cache(congestion, space, random, placement, cache_streams)
    else:
        for each in range(len(placement)):
            cache = each if placement[each] == congestion.sites[flow] else cache
    if has_vacancy(space, node) and uniform(random) < _ON_THE_NODE_SHARE:
        return cache, node
    vacancy = nearby_vacancy(space, random, node)
    return cache, vacancy if has_vacancy(space, vacancy) else int(placement[cache])


@inline_kernel
def _congesting_flow(congestion: Congestion, random: RandomState) -> int:
    low, high = 0, int(congestion.flows[0]) - 1
    pointer = uniform(random) * congestion.running_weight[high]
    while low < high:
        middle = (low + high) >> 1
        low, high = (
            (middle + 1, high) if congestion.running_weight[middle] < pointer else (low, middle)
        )
    return low


@inline_kernel
def _idle_cache(
    congestion: Congestion, space: Space, random: RandomState, placement: Ints, cache_streams: int
) -> int:
    """Of a few random caches, the one whose site has the most room left."""
    chosen, most = 0, -(1 << 62)
    for _ in range(_LENDERS_ASKED):
        cache = below(random, len(placement))
        room = space.held[placement[cache]] * cache_streams - congestion.sent[placement[cache]]
        if room > most:
            chosen, most = cache, room
    return chosen
