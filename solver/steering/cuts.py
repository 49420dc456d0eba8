"""A cheap guide to the `balanced` objective.

The duals of one solved placement give a cut: a bound on the level of *every* placement, which is
a constant less a gain for each cache. Only a placement that all the cuts allow to be better than
the best so far is worth solving.
"""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, kernel
from solver.model import programme
from solver.model.model import Model
from solver.steering.steering import Steering

_MOST = 1000


class Cuts(NamedTuple):
    """In whole ticks, which the compiler may add up in any order without changing the sum."""

    tick: float
    constants: Ints
    gains: Ints  # [node, cut]

    @classmethod
    def none(cls, model: Model) -> "Cuts":
        most_streams = model.streams.sum() + model.channels.base.max()
        tick = float(most_streams / programme.widths(model.channels)[0].min()) / 2**44
        return cls(tick, np.empty(0, np.int64), np.empty((len(model.demand), 0), np.int64))

    def excess(self, placement: Ints, level: float) -> Ints:
        """By how much each cut puts the placement above the level."""
        return np.asarray(
            self.constants - self.gains[placement].sum(axis=0) - int(level / self.tick)
        )

    def with_cut_from(self, steering: Steering) -> "Cuts":
        """These cuts, less the oldest if there are many, and that of the placement just solved."""
        model, (worth, _, tolls) = steering.model, steering.prices()
        gains = np.zeros(len(worth))
        margins = worth - steering.route_prices(model.sites, tolls)
        _best_gains(margins, model.sites, steering.demand, model.scenario.cache_streams, gains)
        terms = [tolls * steering.channels.base, worth * steering.demand, -gains[model.existing]]
        constant = np.concatenate(terms).sum()
        return Cuts(
            self.tick,
            np.append(self.constants[1 - _MOST :], round(constant / self.tick)),
            np.column_stack(
                [self.gains[:, 1 - _MOST :], np.rint(gains / self.tick).astype(np.int64)]
            ),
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
