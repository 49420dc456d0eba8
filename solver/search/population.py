"""An island keeps its placements, and their scores, as a `Population`."""

from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints, Keys
from solver.search.scoring import Scorer, score_all


class Population(NamedTuple):
    """A population holds placements as rows, each with its key, its value and its guide."""

    members: Ints
    keys: Keys
    values: Floats
    guides: Floats

    @classmethod
    def unscored(cls, members: Ints) -> "Population":
        """Make a population whose keys, values and guides are yet to be filled in."""
        size = len(members)
        return cls(members, np.empty(size, np.uint64), np.empty(size), np.empty(size))

    @classmethod
    def scored(cls, members: Ints, scorer: Scorer, limit: float = np.inf) -> "Population":
        """Score some placements. One whose guide is past the limit may get an infinite value."""
        population = cls.unscored(members)
        score_all(scorer, *population, limit)
        return population

    def take(self, chosen: Ints | slice) -> "Population":
        """Give the chosen rows as a population."""
        return Population(
            self.members[chosen], self.keys[chosen], self.values[chosen], self.guides[chosen]
        )

    def joined(self, other: "Population") -> "Population":
        """Give these rows followed by the other's."""
        return Population._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

    def best(self, count: int, distinct: bool) -> "Population":
        """Give so many with the lowest guides, the best first.

        Leave out any that the budget left unscored, and repeats if they must be `distinct`.
        """
        guides = self.guides.tolist()
        scored = [row for row, guide in enumerate(guides) if guide < np.inf]
        order = sorted(scored, key=guides.__getitem__)
        if distinct:
            keys = self.keys.tolist()
            row_of_key = {keys[row]: row for row in order}
            order = list(row_of_key.values())
        return self.take(np.array(order[:count], np.int64))
