"""Keeping every worker busy.

A task is a generator. It yields calls that may run side by side, is sent their results, and may
return further tasks. It knows nothing of where the calls run, or of their being bundled or retried.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from runner.backends.pool import Call, Outcome, Pool
from solver import Scenario

Task = Generator[list[Call], list[Any], "list[Task] | None"]

MAX_ATTEMPTS = 4
_BLAMELESS_PER_ATTEMPT = 25  # Lest a call that takes whole nodes down be tried for ever.
_DRIVER_SECONDS_PER_WORKER = 0.012  # A bundle lasts this long per worker, so the driver keeps up.
_USUAL_CALL_SECONDS = 0.3


class CallFailedError(Exception):
    """Raised inside a task when one of its calls has used up its attempts."""


@dataclass(eq=False)
class _Step:
    """The calls that a task is waiting for."""

    task: Task
    calls: list[Call]
    results: dict[int, Any]
    failures: list[float]
    abandoned: bool = False


class _Bundle(NamedTuple):
    """Calls that go to one worker together, each as its step and its place in that."""

    parts: list[tuple[_Step, int]]
    sent_at: float


class Scheduler:
    """Feeds tasks' calls to a pool, and repeats those that fail."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._waiting: deque[Task] = deque()
        self._active: set[Task] = set()
        self._ready: deque[tuple[_Step, int]] = deque()
        self._call_seconds = _USUAL_CALL_SECONDS

    @property
    def workers_per_task(self) -> int:
        """Above 1 when workers would stand idle unless a task spreads over them."""
        return -(-self.pool.size // max(1, len(self._active) + len(self._waiting)))

    def run(self, tasks: Iterable[Task], go_on: Callable[[], bool], width: int = 1) -> None:
        """Until all have ended or `go_on` says no. Tasks that are cut short are closed.

        `width` is how many workers one task can use.
        """
        self._waiting = deque(tasks)
        try:
            while go_on():
                self._hand_out()
                if not self._active and not self._waiting:
                    return
                self.pool.want(width * (len(self._active) + len(self._waiting)))
                for outcome in self.pool.collect(seconds=0.2):
                    self._take(outcome)
                    self._hand_out()
        finally:
            self._ready.clear()
            while self._active:
                self._active.pop().close()

    def _hand_out(self) -> None:
        while self.pool.has_idle() and (parts := self._next_bundle()):
            calls = [step.calls[index] for step, index in parts]
            bundled = Call(
                _one_by_one, calls[0].scenario, ([(c.function, c.arguments) for c in calls],)
            )
            self.pool.submit(
                _Bundle(parts, time.monotonic()), calls[0] if len(calls) == 1 else bundled
            )

    def _next_bundle(self) -> list[tuple[_Step, int]]:
        """Short calls go together while there are enough for all.

        One that has failed goes alone.
        """
        workers, parts = max(1, self.pool.size), list[tuple[_Step, int]]()
        plenty = (len(self._ready) + len(self._waiting)) // workers
        size = max(1, min(plenty, int(workers * _DRIVER_SECONDS_PER_WORKER / self._call_seconds)))
        # Tasks under way come first, so that few are open at once and each is stored early.
        while len(parts) < size and (self._ready or self._waiting):
            if not self._ready:
                self._active.add(task := self._waiting.popleft())
                self._resume(task, next, task)
                continue
            step, index = self._ready[0]
            first = parts[0][0].calls[parts[0][1]] if parts else None
            if first and (step.failures[index] or step.calls[index].scenario is not first.scenario):
                break
            self._ready.popleft()
            if not step.abandoned:
                parts.append((step, index))
            if parts and step.failures[index]:
                break
        return parts

    def _take(self, outcome: Outcome) -> None:
        parts, sent_at = outcome.ticket
        if outcome.error is None:
            self._call_seconds += (
                (time.monotonic() - sent_at) / len(parts) - self._call_seconds
            ) / 20
            for (step, index), value in zip(
                parts, outcome.value if len(parts) > 1 else [outcome.value], strict=True
            ):
                step.results[index] = value
                if len(step.results) == len(step.calls) and not step.abandoned:
                    results = [step.results[at] for at in range(len(step.calls))]
                    self._resume(step.task, step.task.send, results)
            return
        for step, index in parts:
            step.failures[index] += (
                1 / _BLAMELESS_PER_ATTEMPT if outcome.is_blameless or len(parts) > 1 else 1
            )
            if step.failures[index] < MAX_ATTEMPTS:
                self._ready.appendleft((step, index))
            elif not step.abandoned:
                step.abandoned = True
                self._resume(step.task, step.task.throw, CallFailedError(outcome.error))

    def _resume(self, task: Task, go: Callable[[Any], list[Call]], argument: Any) -> None:
        try:
            calls = go(argument)
        except StopIteration as ended:
            self._active.remove(task)
            self._waiting.extendleft(reversed(ended.value or []))
        else:
            step = _Step(task, calls, {}, [0] * len(calls))
            self._ready.extend((step, index) for index in range(len(calls)))


def _one_by_one(
    scenario: Scenario, calls: list[tuple[Callable[..., Any], tuple[Any, ...]]]
) -> list[Any]:
    return [function(scenario, *arguments) for function, arguments in calls]
