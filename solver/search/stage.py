"""A search that goes on from the genetic one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.problem import Problem

Part = Callable[[Problem], Any]
"""A piece of a step that may run on any worker, beside the others."""


@dataclass
class Stage:
    """Plain data, so that it can be saved between any two steps."""

    state: GeneticSearch  # Its best placement, its effort, and why it stopped.
    is_finished: bool = field(default=False, kw_only=True)

    def advance(self, problem: Problem) -> list[Generation]:
        raise NotImplementedError

    def parts(self) -> list[Part]:
        """The next step in pieces, if it has any. `absorb` of their results equals `advance`."""
        return []

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]:
        raise NotImplementedError
