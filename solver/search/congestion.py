"""Which flows of a placement congest the network, and so where a cache would bring relief."""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, inline_kernel, kernel, unsigned
from solver.model.case_tables import routes_in
from solver.model.channels import Channels
from solver.model.routes import Routes
from solver.search.case_scoring import CaseScorer, load_case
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
def survey(
    congestion: Congestion, scorer: Scorer, cases: CaseScorer | None, random: RandomState
) -> None:
    """Weigh the flows of the placement just measured, in a case that is hard on it."""
    if cases is None:
        flows, routes, loads = scorer.tally[0].flows, scorer.routes, scorer.loads
    else:
        case = _hard_case(cases, random)
        flows, loads = load_case(cases, scorer.caches, case), cases.loads
        routes = routes_in(cases.arrays, cases.cases[case].slot, cases.routes)
    for site in scorer.caches:
        congestion.sent[site] = 0
    _weigh(congestion, routes, scorer.channels, scorer.rule.flows[:flows], loads)


@inline_kernel
def _hard_case(cases: CaseScorer, random: RandomState) -> int:
    """The case that sets a channel's envelope. The higher that is, the likelier."""
    chosen, total = 0, 0.0
    for side in range(2):
        for channel in range(len(cases.loads)):
            weight = (cases.envelope[side, channel] * cases.channels.scale[channel]) ** 4
            total += weight
            if weight > 0 and uniform(random) * total < weight:
                chosen = cases.culprit[side, channel]
    return chosen


@inline_kernel
def _weigh(
    congestion: Congestion, routes: Routes, channels: Channels, flows: Ints, loads: Floats
) -> None:
    """By each flow's size and its busiest channel."""
    count, total = 0, 0.0
    for flow in flows:
        node, site = unsigned(flow[0]), unsigned(flow[1])
        congestion.sent[site] += flow[2]
        busiest, at = 0.0, unsigned(routes.position[site, node])
        while at:
            channel = unsigned(routes.parent_arc[site, at] >> channels.fold)
            busiest = max(busiest, loads[channel] * channels.scale[channel])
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
