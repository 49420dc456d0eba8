"""The objectives whose value is the highest reading of a gauge share their lower bound."""

from solver.exact.bounds.level import level_bound
from solver.exact.bounds.relaxation import can_be_bounded
from solver.model.compiled import CompiledScenario
from solver.planning.objectives.base import Objective
from solver.search.bound import Bound


class Level(Objective):
    """This objective keeps the highest reading low. The flow relaxation gives a bound on that."""

    @property
    def has_bound(self) -> bool:
        """This says whether `bound` can give one for this scenario."""
        return can_be_bounded(self.scenario)

    def bound(self, compiled: CompiledScenario, caches: int | None) -> Bound | None:
        assert caches is not None
        if not self.has_bound:
            return None
        return level_bound(compiled, self.gauge, caches)
