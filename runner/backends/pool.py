"""This module says what the scheduler needs from a back end."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from solver import Scenario


class Call(NamedTuple):
    """A call is `function(scenario, *arguments)`. It has no side effects, so it can be repeated."""

    function: Callable[..., Any]
    scenario: Scenario
    arguments: tuple[Any, ...]

    def made_here(self) -> Any:
        """Make the call in this process, and return its result."""
        return self.function(self.scenario, *self.arguments)


class Outcome(NamedTuple):
    """An outcome holds a call's result, or says why it has none."""

    ticket: Any  # What the call was submitted with.
    value: Any = None
    error: str | None = None
    is_blameless: bool = False  # The call did not cause the error: its worker was gone anyway.


class Pool(Protocol):
    """A pool is a set of workers that take calls."""

    @property
    def size(self) -> int:
        """This is the number of workers that are ready, busy or not."""

    def want(self, workers: int) -> None:
        """Say how many workers the work could keep busy."""

    def has_idle(self) -> bool:
        """Say whether a worker is free to take a call."""

    def submit(self, ticket: Any, call: Call) -> None:
        """Hand a call to an idle worker. The ticket comes back with its outcome."""

    def collect(self, seconds: float) -> list[Outcome]:
        """List the outcomes of the calls that have ended. Wait up to `seconds` for the first."""


def describe(error: BaseException) -> str:
    """Give an error's type and message as one line."""
    return f"{type(error).__name__}: {error}"
