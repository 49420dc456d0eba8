"""A cheap guide to the `balanced` objective.

The duals of one solved placement give a cut: a bound on the level of *every* placement, which is
a constant less a gain for each cache. Only a placement that all the cuts allow to be better than
the best so far is worth solving.
"""

from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints
from solver.common.kernels import kernel
from solver.exact.steering.steering import Steering

_MOST = tuning.CUTS_KEPT


class Cuts(NamedTuple):
    """In whole ticks, which the compiler may add up in any order without changing the sum."""

    tick: float
    constants: Ints
    gains: Ints  # [node, cut]
    is_intact: Flags  # [cut]: whether its case has no failure.
    made: int = 0  # How many there have been, the forgotten ones included.

    @classmethod
    def none(cls, nodes: int, most_streams: float) -> "Cuts":
        """No level may be far above `most_streams`."""
        tick, gains = most_streams / 2**42, np.empty((nodes, 0), np.int64)
        return cls(tick, np.empty(0, np.int64), gains, np.empty(0, np.bool_))

    def excess(self, placement: Ints, level: float, intact_level: float) -> Ints:
        """By how much each cut puts the placement above the level that is wanted in its case."""
        wanted = np.where(self.is_intact, int(intact_level / self.tick), int(level / self.tick))
        return np.asarray(self.constants - self.gains[placement].sum(axis=0) - wanted)

    def with_cut_from(
        self, steering: Steering, level: float, placement: Ints, factor: float
    ) -> "Cuts":
        """These cuts, less the oldest if there are many, and that of the new caches just solved."""
        view, (worth, rent, tolls) = steering.view, steering.prices()
        # Sites that must run full may have a rent below zero. Only its differences matter there.
        worth = worth - steering.is_short * min(0.0, rent.min())
        gains, sites = np.zeros(len(worth)), view.compiled.network.sites
        margins = worth - steering.route_prices(sites, tolls)
        _best_gains(margins, sites, steering.demand, view.cache_streams, gains)
        gains[view.dead_site] = 0
        ticks = np.rint(factor * gains / self.tick).astype(np.int64)
        constant = round(factor * level / self.tick) + ticks[placement].sum()
        return Cuts(
            self.tick,
            np.append(self.constants[1 - _MOST :], constant),
            np.column_stack([self.gains[:, 1 - _MOST :], ticks]),
            np.append(self.is_intact[1 - _MOST :], view.case.is_intact),
            self.made + 1,
        )

    def joined(self, branches: list["Cuts"]) -> "Cuts":
        """With the cuts that each branch has added to these."""
        parts = [
            (self, 0),
            *((b, max(0, len(b.constants) - (b.made - self.made))) for b in branches),
        ]
        return Cuts(
            self.tick,
            np.concatenate([each.constants[new:] for each, new in parts])[-_MOST:],
            np.ascontiguousarray(
                np.hstack([each.gains[:, new:] for each, new in parts])[:, -_MOST:]
            ),
            np.concatenate([each.is_intact[new:] for each, new in parts])[-_MOST:],
            self.made + sum(branch.made - self.made for branch in branches),
        )


@kernel
def _best_gains(margins: Floats, sites: Ints, demand: Ints, capacity: int, gains: Floats) -> None:
    """The most that one cache at each site could earn, serving the best margins first."""
    for row in range(len(sites)):
        room, ceiling = capacity, np.inf
        while room > 0:
            best, streams = 1e-9, 0
            for node in range(len(demand)):
                margin = margins[row, node]
                if best - 1e-9 <= margin < ceiling:
                    streams = demand[node] + (streams if margin <= best + 1e-9 else 0)
                    best = max(best, margin)
            if best <= 1e-9:
                break
            gains[sites[row]] += best * min(room, streams)
            room, ceiling = room - streams, best - 1e-9
