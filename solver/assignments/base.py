"""What every assignment knows.

`--help` lists the assignments, so their modules import the compiled model only when it is used.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from solver.scenario.cases import Case

if TYPE_CHECKING:
    from solver.common.compiled import Ints
    from solver.model.envelope import Envelope
    from solver.model.model import Model
    from solver.model.outcomes import Worst
    from solver.search.genetic import GeneticSearch
    from solver.search.stage import Stage


class Assignment(ABC):
    name: ClassVar[str]
    remark: ClassVar[str] = ""  # What a reader of its trade-off curve should know.
    # Whether it chooses the best flows. Those cost a programme, and beat the `nearest` rule's.
    is_steered: ClassVar[bool] = False

    @abstractmethod
    def flows(self, model: "Model", placement: "Ints") -> "Ints":
        """Rows of (node, site, streams). Demand that finds no room is left out."""

    def worst(self, model: "Model", placement: "Ints", cases: list[Case]) -> "Worst":
        from solver.model.outcomes import outcomes_of, worst_of

        return worst_of(outcomes_of(model, placement, cases, self.flows))

    def envelope(
        self, model: "Model", placement: "Ints", cases: list[Case]
    ) -> tuple["Envelope", "Model"]:
        """The loads to build for, and the model with any ports that the flows count on."""
        from solver.model.envelope import Envelope
        from solver.model.outcomes import outcomes_of

        return Envelope(model, outcomes_of(model, placement, cases, self.flows)), model

    def next_stage(
        self, model: "Model", genetic: "GeneticSearch", start: tuple[int, ...]
    ) -> "Stage | None":
        """A search that goes on from the genetic one, which scores by the `nearest` rule.

        `start` is a further placement worth trying, or empty.
        """
        return None
