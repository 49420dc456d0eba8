"""A whole run, whichever the assignment rule, as steps that can be paused between any two."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solver.compiled import Ints
from solver.model.model import Model
from solver.model.rules import AssignmentRule
from solver.planning import plan_for
from solver.search.island import Generation
from solver.search.run import Run

if TYPE_CHECKING:
    from solver.steering.run import SteeredRun


@dataclass
class Solving:
    """The genetic search under `nearest`, and then, for `balanced`, the steered one.

    The first half is the same under both rules, so `balanced` can never end up behind it.
    """

    genetic: Run
    balanced: bool = False
    relaxed: tuple[int, ...] = ()  # The bound's placement, if there is one.
    steered: "SteeredRun | None" = None

    @property
    def run(self) -> Run:
        return self.genetic if self.steered is None else self.steered.run

    @property
    def is_finished(self) -> bool:
        return self.run.stop_reason is not None and self.balanced == (self.steered is not None)

    def advance(self, model: Model, rule: AssignmentRule | None = None) -> list[Generation]:
        if self.genetic.stop_reason is None:
            return self.genetic.advance(model, rule)
        if self.steered is None:
            from solver.steering.run import SteeredRun

            self.steered = SteeredRun.after(self.genetic, self.relaxed)
        return self.steered.advance(model)

    def placement(self, model: Model) -> Ints:
        """All the caches of the best placement."""
        found = dict.fromkeys([self.run.best.placement, self.genetic.best.placement])
        placements = [model.with_existing(np.array(new, np.int32)) for new in found]
        if len(placements) == 1:
            return placements[0]
        # Rounding to whole streams could reverse a narrow lead.
        return min(placements, key=lambda placement: plan_for(model, placement).objective)
