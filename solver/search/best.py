"""Plans are ranked by the figures of a `Best`."""

import math
from typing import NamedTuple

from solver.search.objective import rounded
from solver.search.problem import Assessment


class Best(NamedTuple):
    """A placement with its figures. Of two, the lesser is the better plan."""

    excess: float = math.inf  # As `unserved` if the plan is past `max_unserved`, and otherwise 0.
    value: float = math.inf
    unserved: float = math.inf
    tie: float = math.inf
    placement: tuple[int, ...] = ()

    @classmethod
    def of(cls, found: Assessment, placement: tuple[int, ...]) -> "Best":
        """Take the figures of a placement from its assessment."""
        excess = found.unserved.excess
        streams = found.unserved.streams
        return cls(excess, rounded(found.value), streams, rounded(found.tie), placement)

    @property
    def figures(self) -> tuple[float, float, float, float]:
        """Give all that ranks a plan, the most important first."""
        return self.excess, self.value, self.unserved, self.tie

    def reaches(self, target: float) -> bool:
        """Say whether its value meets a target, with no more unserved than is allowed."""
        return self.value <= target and not self.excess

    def is_as_good_as(self, other: "Best") -> bool:
        """Say whether it ranks at least as high, whatever their ties."""
        return self.figures[:-1] <= other.figures[:-1]


NO_PLAN = Best()
