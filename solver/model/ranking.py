"""This ranks each node's possible sites in the intact network, by distance and then number."""

import math

import numpy as np

from solver.common.arrays import Ints
from solver.common.structs import Struct
from solver.model.routes import UNREACHABLE, Routes

_ROW_MULTIPLE = 64  # A row of `rank` is padded to this, so that it fills whole vector registers.
_NODES_PER_BLOCK = 256  # So many are ranked at once, to bound the memory that sorting takes.


class Ranking(Struct):
    """A ranking lists each node's possible sites, with the nearest at rank 0.

    Damage only lengthens paths, so these distances are lower bounds in any network.
    """

    preference: Ints  # [node, rank]: the site.
    away: Ints  # [node, rank]: the distance from that site.
    rank: Ints  # [site, node]
    reach: Ints  # [node]: how many of the sites have a path to it.


def ranking_of(routes: Routes, sites: Ints) -> Ranking:
    """Rank these sites for every node. They must be sorted, and have their intact rows."""
    size = len(routes.order)
    padded_size = math.ceil(size / _ROW_MULTIPLE) * _ROW_MULTIPLE
    ranking = Ranking(
        preference=np.empty((size, len(sites)), np.int16),
        away=np.empty((size, len(sites)), np.int64),
        rank=np.zeros((size, padded_size), np.int16),
        reach=np.zeros(size, np.int32),
    )
    for start in range(0, size, _NODES_PER_BLOCK):
        end = min(size, start + _NODES_PER_BLOCK)
        block = np.arange(start, end)
        away = routes.distance[sites, start:end].T
        ranking.preference[block] = sites[np.argsort(away, axis=1, kind="stable")]
        ranking.away[block] = np.sort(away, axis=1)
        ranking.rank[ranking.preference[block], block[:, None]] = np.arange(len(sites))
        ranking.reach[block] = (away < UNREACHABLE).sum(axis=1)
    return ranking
