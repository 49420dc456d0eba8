"""This module keeps how far a sweep has come. Tasks write it, and the dashboard reads it."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from runner.analysis.wording import caches_in_words
from runner.backends.scheduler import MAX_ATTEMPTS, CallFailedError, Task
from solver import Scenario

_SECONDS_TO_ESTIMATE = 25  # The first estimate of the time left is made after this long.
_LEAST_SHARE_TO_ESTIMATE = 0.02  # The running estimate waits until this share is done.
_LATEST_RUNS = 5  # This many finished runs are kept for the display.
_SAMPLES = 25  # The rate of evaluations is taken over this many samples.
_SECONDS_BETWEEN_SAMPLES = 0.2  # Samples are at least this far apart.


class RunId(NamedTuple):
    """This says which run a line of the display is about."""

    scenario: Scenario
    caches: int | None  # None where the run chooses it.
    seed: int
    setting: str = ""  # Which of a study's settings.

    def __str__(self) -> str:
        setting = f", {self.setting}" if self.setting else ""
        return f"{self.scenario.name}, {caches_in_words(self.caches)}, seed {self.seed}{setting}"


class Running(NamedTuple):
    """This says how far a run has come."""

    generation: int = 0
    best: float | None = None
    share_done: float = 0.0
    phase: str = ""


@dataclass
class Progress:
    """This holds the progress of all the runs that a command has to do."""

    total: int = 0
    finished: int = 0
    workers: int = 0
    evaluations: int = 0
    running: dict[RunId, Running] = field(default_factory=dict)
    latest: deque[tuple[RunId, Running]] = field(default_factory=lambda: deque(maxlen=_LATEST_RUNS))
    curves: dict[Scenario, dict[int, float | None]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    on_finish: Callable[[RunId, float], None] = lambda run, objective: None
    on_sample: Callable[[], None] = lambda: None
    # Each sample is a time, and the number of evaluations by then.
    _samples: deque[tuple[float, int]] = field(default_factory=lambda: deque(maxlen=_SAMPLES))
    _began: float | None = None

    def reported(self, what: object, task: Task) -> Task:
        """Let a task fail alone, and note the cause."""
        try:
            return (yield from task)
        except CallFailedError as error:
            self.failures.append(f"{what} failed {MAX_ATTEMPTS} times: {error}")
            return None

    def plot(self, scenario: Scenario, caches: int, objective: float | None) -> None:
        """Put a count on its scenario's curve, with the lowest objective that it has had."""
        curve = self.curves.setdefault(scenario, {})
        known = [each for each in (curve.get(caches), objective) if each is not None]
        curve[caches] = min(known, default=None)

    def finish(self, run: RunId, generation: int, objectives: dict[int, float]) -> None:
        """Count a run as finished, with the objective of each count that it has a plan for."""
        objective = min(objectives.values())
        self.finished += 1
        self.latest.appendleft((run, Running(generation, objective, 1.0)))
        for caches, value in objectives.items():
            self.plot(run.scenario, caches, value)
        self.on_finish(run, objective)

    def sample(self, workers: int) -> None:
        """Note the number of workers, and now and then the evaluations so far."""
        self.workers = workers
        if not workers:
            return
        now = time.monotonic()
        if self._began is None:
            self._began = now
        if not self._samples or now > self._samples[-1][0] + _SECONDS_BETWEEN_SAMPLES:
            self._samples.append((now, self.evaluations))

    @property
    def share_done(self) -> float:
        under_way = sum(run.share_done for run in list(self.running.values()))
        return min(1.0, (self.finished + under_way) / max(1, self.total))

    @property
    def seconds_left(self) -> float | None:
        done = self.share_done
        if self._began is None or done < _LEAST_SHARE_TO_ESTIMATE:
            return None
        return (time.monotonic() - self._began) * (1 - done) / done

    @property
    def first_estimate(self) -> float | None:
        """This is the number of seconds left, from about half a minute on.

        With nothing to go by, it takes each worker to have done one run in the time so far.
        """
        if self._began is None:
            return None
        spent = time.monotonic() - self._began
        if spent < _SECONDS_TO_ESTIMATE:
            return None
        done = self.share_done or min(1.0, self.workers / max(1, self.total))
        return spent * (1 - done) / done if done else None

    @property
    def evaluations_per_second(self) -> float:
        samples = list(self._samples)
        if len(samples) < 2:
            return 0.0
        first_time, first_evaluations = samples[0]
        last_time, last_evaluations = samples[-1]
        return (last_evaluations - first_evaluations) / (last_time - first_time)
