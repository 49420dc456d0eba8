"""Keeping every worker busy.

A task is a generator. It yields calls that may run side by side, is sent their results, and may
return further tasks. It knows nothing of where the calls run, or of their being retried.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any

from runner.backends.pool import Call, Outcome, Pool

Task = Generator[list[Call], list[Any], "list[Task] | None"]

MAX_ATTEMPTS = 4


class CallFailedError(Exception):
    """Raised inside a task when one of its calls has used up its attempts."""


@dataclass(eq=False)
class _Batch:
    task: Task
    calls: list[Call]
    results: dict[int, Any]
    failures: list[int]
    abandoned: bool = False


class Scheduler:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._waiting: deque[Task] = deque()
        self._active: set[Task] = set()
        self._ready: deque[tuple[_Batch, int]] = deque()

    @property
    def workers_per_task(self) -> int:
        """Above 1 when workers would stand idle unless a task spreads over them."""
        return -(-self.pool.size // max(1, len(self._active) + len(self._waiting)))

    def run(self, tasks: Iterable[Task], go_on: Callable[[], bool]) -> None:
        """Until all have ended or `go_on` says no. Tasks that are cut short are closed."""
        self._waiting = deque(tasks)
        try:
            while go_on():
                self._hand_out()
                if not self._active and not self._waiting:
                    return
                for outcome in self.pool.collect(seconds=0.2):
                    self._take(outcome)
        finally:
            self._ready.clear()
            while self._active:
                self._active.pop().close()

    def _hand_out(self) -> None:
        # Tasks under way come first, so that few are open at once and each is stored early.
        while self.pool.has_idle() and (self._ready or self._waiting):
            if self._ready:
                batch, index = ticket = self._ready.popleft()
                if not batch.abandoned:
                    self.pool.submit(ticket, batch.calls[index])
            else:
                task = self._waiting.popleft()
                self._active.add(task)
                self._resume(task, next, task)

    def _take(self, outcome: Outcome) -> None:
        batch, index = outcome.ticket
        if batch.abandoned:
            return
        if outcome.error is None:
            batch.results[index] = outcome.value
            if len(batch.results) == len(batch.calls):
                results = [batch.results[at] for at in range(len(batch.calls))]
                self._resume(batch.task, batch.task.send, results)
            return
        batch.failures[index] += 1
        if batch.failures[index] < MAX_ATTEMPTS:
            self._ready.appendleft(outcome.ticket)
        else:
            batch.abandoned = True
            self._resume(batch.task, batch.task.throw, CallFailedError(outcome.error))

    def _resume(self, task: Task, step: Callable[[Any], list[Call]], argument: Any) -> None:
        try:
            calls = step(argument)
        except StopIteration as ended:
            self._active.remove(task)
            self._waiting.extendleft(reversed(ended.value or []))
        else:
            batch = _Batch(task, calls, {}, [0] * len(calls))
            self._ready.extend((batch, index) for index in range(len(calls)))
