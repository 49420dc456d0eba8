"""How far a sweep has come. Tasks write it; the dashboard reads it."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from runner.analysis.wording import caches_in_words
from runner.backends.scheduler import MAX_ATTEMPTS, CallFailedError, Task
from solver import Scenario

_SECONDS_TO_ESTIMATE = 25


class RunId(NamedTuple):
    """Which run a line of the display is about."""

    scenario: Scenario
    caches: int | None  # None where the run chooses it.
    seed: int
    variant: str = ""  # Which of a study's settings.

    def __str__(self) -> str:
        variant = f", {self.variant}" if self.variant else ""
        return f"{self.scenario.name}, {caches_in_words(self.caches)}, seed {self.seed}{variant}"


class Running(NamedTuple):
    """How far a run has come."""

    generation: int = 0
    best: float | None = None
    share_done: float = 0.0
    phase: str = ""


@dataclass
class Progress:
    """Of all the runs that this command has to do."""

    total: int = 0
    finished: int = 0
    workers: int = 0
    evaluations: int = 0
    running: dict[RunId, Running] = field(default_factory=dict)
    latest: deque[tuple[RunId, Running]] = field(default_factory=lambda: deque(maxlen=5))
    curves: dict[Scenario, dict[int, float | None]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    on_finish: Callable[[RunId, float], None] = lambda run, objective: None
    on_sample: Callable[[], None] = lambda: None
    _samples: deque[tuple[float, int]] = field(default_factory=lambda: deque(maxlen=25))
    _began: float | None = None

    def reported(self, what: object, task: Task) -> Task:
        """Let a task fail alone, and note the cause."""
        try:
            return (yield from task)
        except CallFailedError as error:
            self.failures.append(f"{what} failed {MAX_ATTEMPTS} times: {error}")
            return None

    def plot(self, scenario: Scenario, caches: int, objective: float | None) -> None:
        curve = self.curves.setdefault(scenario, {})
        known = [each for each in (curve.get(caches), objective) if each is not None]
        curve[caches] = min(known, default=None)

    def finish(self, run: RunId, generation: int, objectives: dict[int, float]) -> None:
        """With the objective of each count that the run has a plan for."""
        self.finished, objective = self.finished + 1, min(objectives.values())
        self.latest.appendleft((run, Running(generation, objective, 1.0)))
        for caches, value in objectives.items():
            self.plot(run.scenario, caches, value)
        self.on_finish(run, objective)

    def sample(self, workers: int) -> None:
        self.workers, now = workers, time.monotonic()
        if workers and self._began is None:
            self._began = now
        if workers and (not self._samples or now > self._samples[-1][0] + 0.2):
            self._samples.append((now, self.evaluations))

    @property
    def share_done(self) -> float:
        under_way = sum(run.share_done for run in list(self.running.values()))
        return min(1.0, (self.finished + under_way) / max(1, self.total))

    @property
    def seconds_left(self) -> float | None:
        done = self.share_done
        if self._began is None or done < 0.02:
            return None
        return (time.monotonic() - self._began) * (1 - done) / done

    @property
    def first_estimate(self) -> float | None:
        """The seconds left, from half a minute on.

        With nothing to go by, at least a run's worth.
        """
        if self._began is None or (spent := time.monotonic() - self._began) < _SECONDS_TO_ESTIMATE:
            return None
        done = self.share_done or min(1.0, self.workers / max(1, self.total))
        return spent * (1 - done) / done if done else None

    @property
    def evaluations_per_second(self) -> float:
        samples = list(self._samples)
        if len(samples) < 2:
            return 0.0
        return (samples[-1][1] - samples[0][1]) / (samples[-1][0] - samples[0][0])
