"""What a search that follows the genetic one must offer."""

from typing import Protocol

from solver.model.model import Model
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation


class Stage(Protocol):
    """A dataclass of plain data, so that it can be saved between any two steps."""

    state: GeneticSearch  # Its best placement, its effort, and why it stopped.

    def advance(self, model: Model) -> list[Generation]: ...
