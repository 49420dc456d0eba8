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

_TICKS = 2**42  # In the highest level. That is fine enough, and leaves 64 bits room for sums.
_SAME_MARGIN = 1e-9  # Margins that differ by less are equal, and a smaller one is none.


class Cuts(NamedTuple):
    """These hold the latest cuts, the oldest first.

    They count in whole *ticks*, which the compiler may add up in any order without changing the
    sum.
    """

    tick: float  # The level that one tick stands for.
    constants: Ints  # [cut]
    gains: Ints  # [node, cut]: by how much a cache there lowers the bound.
    is_intact: Flags  # [cut]: whether its case has no failure.
    made: int = 0  # How many there have been, the forgotten ones included.

    @classmethod
    def none(cls, nodes: int, most_streams: float) -> "Cuts":
        """Start with no cuts. No level may be far above `most_streams`."""
        return cls(
            tick=most_streams / _TICKS,
            constants=np.empty(0, np.int64),
            gains=np.empty((nodes, 0), np.int64),
            is_intact=np.empty(0, np.bool_),
        )

    def excess(self, placement: Ints, level: float, intact_level: float) -> Ints:
        """Give the ticks by which each cut puts a placement above the level wanted in its case."""
        wanted = np.where(self.is_intact, int(intact_level / self.tick), int(level / self.tick))
        return np.asarray(self.constants - self.gains[placement].sum(axis=0) - wanted)

    def with_cut_from(
        self, steering: Steering, level: float, placement: Ints, factor: float
    ) -> "Cuts":
        """Give these cuts and that of the new caches just solved, less the oldest if many.

        The `factor` turns a level of this steering into a level as the cuts count it.
        """
        gains = np.rint(factor * _gains_of(steering) / self.tick).astype(np.int64)
        # The cut is tight at the placement that it was made from.
        constant = round(factor * level / self.tick) + gains[placement].sum()
        first_kept = 1 - tuning.CUTS_KEPT
        return Cuts(
            self.tick,
            np.append(self.constants[first_kept:], constant),
            np.column_stack([self.gains[:, first_kept:], gains]),
            np.append(self.is_intact[first_kept:], steering.view.case.is_intact),
            self.made + 1,
        )

    def joined(self, branches: list["Cuts"]) -> "Cuts":
        """Give these cuts and those that each branch has added to them, less the oldest if many."""
        constants = [self.constants]
        gains = [self.gains]
        is_intact = [self.is_intact]
        made = self.made
        for branch in branches:
            added = branch.made - self.made
            first_new = max(0, len(branch.constants) - added)
            constants.append(branch.constants[first_new:])
            gains.append(branch.gains[:, first_new:])
            is_intact.append(branch.is_intact[first_new:])
            made += added
        first_kept = -tuning.CUTS_KEPT
        return Cuts(
            self.tick,
            np.concatenate(constants)[first_kept:],
            np.ascontiguousarray(np.hstack(gains)[:, first_kept:]),
            np.concatenate(is_intact)[first_kept:],
            made,
        )


def _gains_of(steering: Steering) -> Floats:
    """Give the most that one cache at each node could earn at the prices of a solved steering."""
    view = steering.view
    worth, rent, tolls = steering.duals()
    # Sites that must run full may have a rent below zero. Only its differences matter there.
    lowest_rent = min(0.0, rent.min())
    worth = np.where(steering.is_short, worth - lowest_rent, worth)
    sites = view.compiled.network.sites
    margins = worth - steering.route_prices(sites, tolls)  # [site, node]
    gains = np.zeros(len(worth))
    _best_gains(margins, sites, steering.demand, view.cache_streams, gains)
    gains[view.dead_site] = 0
    return gains


@kernel
def _best_gains(margins: Floats, sites: Ints, demand: Ints, capacity: int, gains: Floats) -> None:
    """Fill in the most that one cache at each site could earn, serving the best margins first."""
    for row in range(len(sites)):
        room = capacity
        ceiling = np.inf  # The nodes with this margin or more have been served.
        while room > 0:
            # Find the best margin that is left, and the demand of all the nodes that have it.
            best = _SAME_MARGIN
            streams = 0
            for node in range(len(demand)):
                margin = margins[row, node]
                if best - _SAME_MARGIN <= margin < ceiling:
                    if margin > best + _SAME_MARGIN:
                        streams = 0
                    streams += demand[node]
                    best = max(best, margin)
            if best <= _SAME_MARGIN:
                break
            gains[sites[row]] += best * min(room, streams)
            room -= streams
            ceiling = best - _SAME_MARGIN
