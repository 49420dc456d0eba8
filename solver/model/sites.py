"""What an assignment rule is given, and what it fills in: one provider's sites in one case."""

import numpy as np

from solver.common.arrays import Floats, Ints, Records
from solver.common.compiled import inline_kernel, unsigned
from solver.common.structs import Struct
from solver.model.flows import CACHED, FLOW
from solver.model.routes import UNREACHABLE, Routes

NOWHERE = (1 << 13) - 1  # Above any node number or rank.


class Ranking(Struct):
    """Each node's possible sites, nearest first and then by number, in the intact network."""

    preference: Ints  # [node, rank]
    away: Ints  # [node, rank]: the distance from that site.
    rank: Ints  # [site, node]
    reach: Ints  # [node]: how many of the sites have a path to it.


def ranking_of(routes: Routes, sites: Ints) -> Ranking:
    size = len(routes.order)
    ranking = Ranking(
        preference=np.empty((size, len(sites)), np.int16),
        away=np.empty((size, len(sites)), np.int64),
        rank=np.zeros((size, -(-size // 64) * 64), np.int16),  # Whole vector registers.
        reach=np.zeros(size, np.int32),
    )
    for start in range(0, size, 256):  # In blocks, to bound the memory that sorting takes.
        block = np.arange(start, min(size, start + 256))
        away = routes.distance[sites, start : start + 256].T
        ranking.preference[block] = sites[np.argsort(away, axis=1, kind="stable")]
        ranking.away[block] = np.sort(away, axis=1)
        ranking.rank[ranking.preference[block], block[:, None]] = np.arange(len(sites))
        ranking.reach[block] = (away < UNREACHABLE).sum(axis=1)
    return ranking


class Sites(Struct):
    """A rule adds the flows from each site in one stretch, and says what is `left`.

    It takes distances from `known_row`. If a flow then turns out to cross the damage, the rule is
    asked again with that site's true paths.
    """

    routes: Routes
    ranking: Ranking
    demand: Floats  # [node]: what the caches are asked for.
    demand_key: int = -1  # Changes whenever that does.
    gateway_away: Ints  # [node]: the distance from its nearest gateway.
    count: int = 0  # Each site with a working cache has a *slot*, in the order of the nodes.
    node: Ints  # [slot]
    room: Floats  # [slot]
    slot_of: Ints  # [node]: -1 if it has no cache. A rule may also mark full sites so.
    first_choice: Ints  # [node]: the rank of its nearest site in the intact network.
    flows: Records
    flow_count: int = 0
    left: Floats  # [node]: all zero, unless a rule `is_short`.
    is_short: bool = False


def empty_sites(routes: Routes, ranking: Ranking, most_flows: int) -> Sites:
    size = len(routes.order)
    return Sites(
        routes=routes,
        ranking=ranking,
        demand=np.zeros(size),
        gateway_away=np.zeros(size, np.int64),
        node=np.zeros(size + 1, np.int32),
        room=np.zeros(size + 1),
        slot_of=np.full(size, -1, np.int16),
        first_choice=np.zeros(ranking.rank.shape[1], np.int16),
        flows=np.empty(most_flows + 1, FLOW),
        left=np.zeros(size),
    )


@inline_kernel
def find_first_choices(sites: Sites) -> None:
    best = sites.first_choice
    for node in range(len(best)):
        best[unsigned(node)] = NOWHERE
    for slot in range(sites.count):
        ranks = sites.ranking.rank[unsigned(sites.node[unsigned(slot)])]
        for node in range(len(best)):
            best[unsigned(node)] = min(best[unsigned(node)], ranks[unsigned(node)])


@inline_kernel
def add_flow(
    sites: Sites, count: int, node: int, source: int, streams: float, kind: int = CACHED
) -> int:
    """After `count` others, unless it is empty. Returns the new count."""
    flow = sites.flows[unsigned(count)]
    flow.node, flow.source, flow.kind, flow.streams = node, source, kind, streams
    return count + (streams > 0)


@inline_kernel
def leave(sites: Sites, node: int, streams: float) -> None:
    """Leave some of a node's demand to the gateways."""
    sites.left[unsigned(node)], sites.is_short = streams, True
