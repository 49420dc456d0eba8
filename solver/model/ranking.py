"""Each node's possible sites in the intact network, nearest first and then by number."""

import numpy as np

from solver.common.arrays import Ints
from solver.common.structs import Struct
from solver.model.routes import UNREACHABLE, Routes


class Ranking(Struct):
    """Damage only lengthens paths, so these distances are lower bounds in any network."""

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
