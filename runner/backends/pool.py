"""What the scheduler needs from a back end."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from solver import Scenario


class Call(NamedTuple):
    """`function(scenario, *arguments)`. It has no side effects, so it can always be repeated."""

    function: Callable[..., Any]
    scenario: Scenario
    arguments: tuple[Any, ...]

    def made_here(self) -> Any:
        return self.function(self.scenario, *self.arguments)


class Outcome(NamedTuple):
    """A call's result, or why it has none."""

    ticket: Any
    value: Any = None
    error: str | None = None
    is_blameless: bool = False  # The call did not cause the error: its worker was gone anyway.


class Pool(Protocol):
    """Workers that take calls."""

    @property
    def size(self) -> int:
        """How many workers are ready, busy or not."""

    def want(self, workers: int) -> None:
        """Say how many the work could keep busy."""

    def has_idle(self) -> bool: ...

    def submit(self, ticket: Any, call: Call) -> None: ...

    def collect(self, seconds: float) -> list[Outcome]:
        """The calls that have ended, waiting up to `seconds` for the first."""


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
