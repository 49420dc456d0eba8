"""The scheduler keeps every worker busy.

A task is a generator. It yields calls that may run side by side, is sent their results, and may
return further tasks. It knows nothing of where the calls run, or of their being bundled or retried.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from runner.backends.pool import Call, Outcome, Pool
from solver import Scenario

Task = Generator[list[Call], list[Any], "list[Task] | None"]

MAX_ATTEMPTS = 4  # A call is given up after this many failures.
POLL_SECONDS = 0.2  # The driver waits this long for a pool, before it sees whether to stop.
# This many failures for which a call is not to blame count as one, lest a call that takes whole
# nodes down be tried for ever.
_BLAMELESS_PER_ATTEMPT = 25
_DRIVER_SECONDS_PER_WORKER = 0.012  # A bundle lasts this long per worker, so the driver keeps up.
_USUAL_CALL_SECONDS = 0.3  # The running mean of a call's duration starts here.
_BUNDLES_AVERAGED = 20  # That mean follows about this many of the latest bundles.


class CallFailedError(Exception):
    """This is raised inside a task when one of its calls has used up its attempts."""


@dataclass(eq=False)
class _Step:
    """A step holds the calls that a task is waiting for."""

    task: Task
    calls: list[Call]
    results: dict[int, Any]  # By the index of the call.
    failures: list[float]  # The attempts that each call has used up.
    abandoned: bool = False  # Whether the task has been told that a call has failed.


class _Bundle(NamedTuple):
    """A bundle holds calls that go to one worker together, each as its step and index there."""

    parts: list[tuple[_Step, int]]
    sent_at: float


class Scheduler:
    """A scheduler feeds tasks' calls to a pool, and repeats those that fail."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._waiting: deque[Task] = deque()  # The tasks that have not begun.
        self._active: set[Task] = set()
        self._ready: deque[tuple[_Step, int]] = deque()  # The calls that need a worker.
        self._call_seconds = _USUAL_CALL_SECONDS

    @property
    def workers_per_task(self) -> int:
        """This is above 1 when workers would stand idle unless a task spreads over them."""
        tasks = len(self._active) + len(self._waiting)
        return math.ceil(self.pool.size / max(1, tasks))

    def run(self, tasks: Iterable[Task], go_on: Callable[[], bool], width: int = 1) -> None:
        """Run the tasks until all have ended or `go_on` says no. Close any that are cut short.

        `width` is how many workers one task can use.
        """
        self._waiting = deque(tasks)
        try:
            while go_on():
                self._hand_out()
                if not self._active and not self._waiting:
                    return
                self.pool.want(width * (len(self._active) + len(self._waiting)))
                for outcome in self.pool.collect(seconds=POLL_SECONDS):
                    self._take(outcome)
                    self._hand_out()
        finally:
            self._ready.clear()
            while self._active:
                self._active.pop().close()

    def _hand_out(self) -> None:
        """Give a bundle to each idle worker, for as long as there are calls to make."""
        while self.pool.has_idle():
            parts = self._next_bundle()
            if not parts:
                return
            calls = [step.calls[index] for step, index in parts]
            self.pool.submit(_Bundle(parts, time.monotonic()), _as_one_call(calls))

    def _bundle_size(self) -> int:
        """Give the most calls to bundle. Short calls go together while there are enough for all."""
        workers = max(1, self.pool.size)
        fair_share = (len(self._ready) + len(self._waiting)) // workers
        long_enough = int(workers * _DRIVER_SECONDS_PER_WORKER / self._call_seconds)
        return max(1, min(fair_share, long_enough))

    def _next_bundle(self) -> list[tuple[_Step, int]]:
        """Take the next calls that can go together, which are all on one scenario.

        A call that has failed before goes alone.
        """
        size = self._bundle_size()
        parts: list[tuple[_Step, int]] = []
        scenario = None
        # Tasks under way come first, so that few are open at once and each is stored early.
        while len(parts) < size and (self._ready or self._waiting):
            if not self._ready:
                task = self._waiting.popleft()
                self._active.add(task)
                self._resume(task, next, task)
                continue
            step, index = self._ready[0]
            call = step.calls[index]
            has_failed = step.failures[index] > 0
            if parts and (has_failed or call.scenario is not scenario):
                break
            self._ready.popleft()
            if step.abandoned:
                continue
            parts.append((step, index))
            scenario = call.scenario
            if has_failed:
                break
        return parts

    def _take(self, outcome: Outcome) -> None:
        if outcome.error is None:
            self._take_results(outcome)
        else:
            self._take_failure(outcome)

    def _take_results(self, outcome: Outcome) -> None:
        """Note a bundle's results, and resume each task that now has all of its own."""
        parts, sent_at = outcome.ticket
        seconds_each = (time.monotonic() - sent_at) / len(parts)
        self._call_seconds += (seconds_each - self._call_seconds) / _BUNDLES_AVERAGED
        values = outcome.value if len(parts) > 1 else [outcome.value]
        for (step, index), value in zip(parts, values, strict=True):
            step.results[index] = value
            if len(step.results) == len(step.calls) and not step.abandoned:
                results = [step.results[at] for at in range(len(step.calls))]
                self._resume(step.task, step.task.send, results)

    def _take_failure(self, outcome: Outcome) -> None:
        """Queue a failed bundle's calls again, or tell the task of one that has no attempt left."""
        parts = outcome.ticket.parts
        is_blameless = outcome.is_blameless or len(parts) > 1
        attempts_used = 1 / _BLAMELESS_PER_ATTEMPT if is_blameless else 1
        for step, index in parts:
            step.failures[index] += attempts_used
            if step.failures[index] < MAX_ATTEMPTS:
                self._ready.appendleft((step, index))
            elif not step.abandoned:
                step.abandoned = True
                self._resume(step.task, step.task.throw, CallFailedError(outcome.error))

    def _resume(self, task: Task, go: Callable[[Any], list[Call]], argument: Any) -> None:
        """Run a task on with `go(argument)`, and queue the calls or tasks that it gives."""
        try:
            calls = go(argument)
        except StopIteration as ended:
            self._active.remove(task)
            self._waiting.extendleft(reversed(ended.value or []))
            return
        if not calls:  # No outcome would ever come to resume it.
            self._resume(task, task.send, [])
            return
        step = _Step(task, calls, results={}, failures=[0] * len(calls))
        self._ready.extend((step, index) for index in range(len(calls)))


def _as_one_call(calls: list[Call]) -> Call:
    """Give a call that makes all of these, which must be on one scenario."""
    if len(calls) == 1:
        return calls[0]
    bundled = [(call.function, call.arguments) for call in calls]
    return Call(_one_by_one, calls[0].scenario, (bundled,))


def _one_by_one(
    scenario: Scenario, calls: list[tuple[Callable[..., Any], tuple[Any, ...]]]
) -> list[Any]:
    """Make a bundle's calls on its worker, and list their results."""
    return [function(scenario, *arguments) for function, arguments in calls]
