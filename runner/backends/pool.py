"""What the scheduler needs from a back end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from solver import Scenario


class Call(NamedTuple):
    """`function(scenario, *arguments)`. It has no side effects, so it can always be repeated."""

    function: Callable[..., Any]
    scenario: Scenario
    arguments: tuple[Any, ...]


class Outcome(NamedTuple):
    ticket: Any
    value: Any = None
    error: str | None = None


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many workers are ready, busy or not."""

    def has_idle(self) -> bool: ...

    def submit(self, ticket: Any, call: Call) -> None: ...

    def collect(self, seconds: float) -> list[Outcome]:
        """The calls that have ended, waiting up to `seconds` for the first."""


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


@contextmanager
def open_pool(
    backend: str, workers: int | None, address: str | None, warn: Callable[[str], None]
) -> Iterator[Pool]:
    if backend == "local":
        from runner.backends.local import LocalPool

        yield LocalPool()
        return
    from runner.backends.connection import joined_ray, private_ray

    with joined_ray(address) if address else private_ray(workers):
        from runner.backends.actors import ActorPool  # Ray reads its settings when imported.

        yield ActorPool(workers, warn)
