"""What a search that follows the genetic one must offer."""

from collections.abc import Callable
from typing import Any, Protocol

from solver.model.model import Model
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation

Part = Callable[[Model], Any]
"""A piece of a step that may run on any worker, beside the others."""


class Stage(Protocol):
    """A dataclass of plain data, so that it can be saved between any two steps."""

    state: GeneticSearch  # Its best placement, its effort, and why it stopped.
    is_finished: bool

    def advance(self, model: Model) -> list[Generation]: ...

    def parts(self) -> list[Part]:
        """The next step in pieces, if it has any. `absorb` of their results equals `advance`."""

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]: ...
