"""An assignment may follow the genetic search with a search of its own, which is a `Stage`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.problem import Problem

Part = Callable[[Problem], Any]
"""A part is a piece of a step that may run on any worker, beside the others."""


@dataclass
class Stage:
    """A stage is a search that goes on from the genetic one, step by step.

    It is plain data, so that it can be saved between any two steps.
    """

    state: GeneticSearch  # Its best placement, its effort, and why it stopped.
    is_finished: bool = field(default=False, kw_only=True)

    def advance(self, problem: Problem) -> list[Generation]:
        """Take the next step in this process, and return its history."""
        raise NotImplementedError

    def parts(self) -> list[Part]:
        """List the pieces of the next step, if it has any.

        Running them and passing their results to `absorb` does the same as `advance`.
        """
        return []

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]:
        """Take in the results of the parts, of which so many ran at once. Return the history."""
        raise NotImplementedError
