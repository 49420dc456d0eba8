"""A region of a large network, cut out as a small network of its own.

Everything outside is held as it is: its flows load the links as a background, and take their part
of each site's room. That only approximates the whole, in which a move may be felt farther away.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.common.compiled import Floats, Ints, kernel
from solver.model.channels import Channels
from solver.model.loads import carry
from solver.model.nearest import Nearest
from solver.model.routes import Routes
from solver.search.scoring import MEMO, TALLY, Scorer
from solver.search.space import Space

Mask = NDArray[np.bool_]

_INNER_SHARE = 0.75  # Caches move only within this, so that few outsiders would notice.
_MEMO_ENTRIES = 1 << 10


class Measured(NamedTuple):
    placement: Ints
    flows: Ints
    loads: Floats


class Region(NamedTuple):
    nodes: Ints  # The whole network's number of each of its own.
    moving: Ints  # Which of the placement's caches may move.
    space: Space
    scorer: Scorer


def cut_out(
    space: Space, scorer: Scorer, whole: Measured, away: Floats, reach: int
) -> Region | None:
    """The nodes that are less than `reach` away, and all that their sites serve."""
    size, (nodes_of, sites_of, streams) = len(away), whole.flows.T
    is_client = away < reach
    outsiders = np.bincount(sites_of[~is_client[nodes_of]], minlength=size)
    is_inner = (away < _INNER_SHARE * reach) & (outsiders < reach // 3)
    if len(moving := np.flatnonzero(is_inner[whole.placement])) < 2:
        return None
    is_client[nodes_of[is_inner[sites_of]]] = True
    is_own, caches = is_client[nodes_of], np.concatenate([whole.placement, space.existing])
    capacity = np.bincount(caches, minlength=size) * scorer.rule.cache_streams
    # The sites that take part: those that serve it, and each node's nearest with room to spare.
    is_site = is_inner & ((space.vacancies > 0) | (capacity > 0))
    is_site[sites_of[is_own]] = True
    if len(spare := np.flatnonzero(capacity > np.bincount(sites_of, streams, size))):
        is_site[
            spare[scorer.rule.rank[spare[:, None], np.flatnonzero(is_client)].argmin(axis=0)]
        ] = True
    nodes = np.flatnonzero(is_client | is_site)
    taken = np.bincount(sites_of[~is_own], streams[~is_own], size).astype(np.int64)
    rule = _rule_for(scorer.rule, nodes, is_site[nodes], is_client[nodes], taken[nodes])
    routes, channels = _routes_for(scorer, nodes, is_site[nodes], rule)
    own = np.zeros(len(whole.loads))
    carry(scorer.routes, whole.flows[is_own], scorer.channels.fold, own)
    staying = np.delete(caches, moving)
    inside = np.searchsorted(nodes, np.append(caches[moving], staying[is_site[staying]])).astype(
        np.int32
    )
    vacancies, tally = (space.vacancies * is_inner)[nodes].astype(np.int32), scorer.tally[0]
    return Region(
        nodes,
        moving,
        space._replace(
            vacancies=vacancies,
            candidates=np.flatnonzero(vacancies).astype(np.int32),
            nearby=rule.preference,
            setbacks=np.zeros(_MEMO_ENTRIES * 16),
        ),
        scorer._replace(
            rule=rule,
            routes=routes,
            channels=Channels(0, (whole.loads - own)[channels], scorer.channels.scale[channels]),
            emphasis=scorer.emphasis[channels],
            caches=inside,
            loads=np.zeros(len(channels)),
            memo=np.zeros(_MEMO_ENTRIES, MEMO),
            tally=np.array(
                [(tally["budget"] - tally["evaluations"], -math.inf, math.inf, math.inf, 0, 0, 0)],
                TALLY,
            ),
            best=np.zeros(len(moving), np.int32),
        ),
    )


def _rule_for(rule: Nearest, nodes: Ints, is_site: Mask, is_client: Mask, taken: Ints) -> Nearest:
    sites, size, clients = np.flatnonzero(is_site), len(nodes), rule.clients[nodes]
    order = np.argsort(rule.rank[nodes[sites][:, None], nodes].T, axis=1, kind="stable")
    preference = np.ascontiguousarray(sites[order], np.int16)
    rank = np.zeros((size, -(-size // 64) * 64), np.int16)
    rank[preference, np.arange(size)[:, None]] = np.arange(len(sites))
    clients["demand"] *= is_client
    return rule._replace(
        preference=preference,
        rank=rank,
        reach=np.full(size, len(sites), np.int32),
        taken=taken,
        clients=clients,
        first_choice=rule.first_choice[: rank.shape[1]],
    )


def _routes_for(scorer: Scorer, nodes: Ints, is_site: Mask, rule: Nearest) -> tuple[Routes, Ints]:
    """Their arcs are the region's channels. Also returns the whole network's number of each."""
    size = len(scorer.routes.visited)
    routes = scorer.routes._replace(
        position=np.zeros((len(nodes), len(nodes)), np.int16),
        parent=np.empty((len(nodes), size), np.int16),
        parent_arc=np.empty((len(nodes), size), np.int32),
    )
    own_number, demand = np.full(len(scorer.loads), -1, np.int32), rule.clients["demand"].copy()
    sites, fold = np.flatnonzero(is_site), scorer.channels.fold
    _prune_trees(
        scorer.routes, nodes, sites, demand, fold, routes, own_number, np.zeros(size, np.int16)
    )
    used = np.flatnonzero(own_number >= 0)
    return routes, used[np.argsort(own_number[used])]


@kernel
def _prune_trees(
    routes: Routes,
    nodes: Ints,
    sites: Ints,
    demand: Ints,
    fold: int,
    pruned: Routes,
    own_number: Ints,
    place: Ints,
) -> None:
    """Keep of each site's tree what leads to a node with demand, and number its channels."""
    channels = 0
    for site in sites:
        whole, farthest, count = nodes[site], 0, 0
        position, parent = routes.position[whole], routes.parent[whole]
        for node in range(len(nodes)):
            at = position[nodes[node]] if demand[node] else 0
            farthest = max(farthest, at)
            while at and not place[at]:
                place[at], at = 1, parent[at]
        for at in range(1, farthest + 1):
            if place[at]:
                count, channel = count + 1, routes.parent_arc[whole, at] >> fold
                if own_number[channel] < 0:
                    own_number[channel], channels = channels, channels + 1
                place[at], pruned.parent[site, count] = count, place[parent[at]]
                pruned.parent_arc[site, count] = own_number[channel]
        for node in range(len(nodes)):
            pruned.position[site, node] = place[position[nodes[node]]]
        place[: farthest + 1] = 0
