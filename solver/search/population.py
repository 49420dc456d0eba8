"""Scored placements."""

from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints, Keys
from solver.search.scoring import Scorer, score_all


class Population(NamedTuple):
    """Placements as rows, each with its key, its value and its guide."""

    members: Ints
    keys: Keys
    values: Floats
    guides: Floats

    @classmethod
    def unscored(cls, members: Ints) -> "Population":
        size = len(members)
        return cls(members, np.empty(size, np.uint64), np.empty(size), np.empty(size))

    @classmethod
    def scored(cls, members: Ints, scorer: Scorer, limit: float = np.inf) -> "Population":
        population = cls.unscored(members)
        score_all(scorer, *population, limit)
        return population

    def take(self, chosen: Ints | slice) -> "Population":
        return Population(
            self.members[chosen], self.keys[chosen], self.values[chosen], self.guides[chosen]
        )

    def joined(self, other: "Population") -> "Population":
        return Population._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

    def best(self, count: int, distinct: bool) -> "Population":
        """Sorted best first, without any that the budget left unscored."""
        guides = self.guides.tolist()
        order = sorted((at for at, g in enumerate(guides) if g < np.inf), key=guides.__getitem__)
        if distinct:
            keys = self.keys.tolist()
            order = list({keys[at]: at for at in order}.values())
        return self.take(np.array(order[:count], np.int64))
