"""These tasks are the driver's side of a sweep: they say which calls to make and what to store."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from typing import Any

from runner.analysis.wording import caches_in_words
from runner.backends.pool import Call
from runner.backends.scheduler import Scheduler, Task
from runner.errors import FailureError
from runner.store.records import BoundRecord, CheckpointRecord, InterimRecord, LevelRecord
from runner.sweep import calls
from runner.sweep.backlog import PendingCount
from runner.sweep.interim import resumed
from runner.sweep.progress import Progress, RunId, Running
from solver import Scenario
from solver.api import work
from solver.api.inputs import Bound, source_digest
from solver.api.work import Generation, Run

CHECKPOINT_SECONDS = 10.0  # A run is saved this often.
_LARGE_POOL = 50  # With more workers than this, a run of one call does not wait for the disk.
_LEAST_CALL_SECONDS = 0.25  # A call searches for this long on a small pool.
_CALL_SECONDS_PER_WORKER = 0.005  # On a large one, it searches this long for each worker.
# The display takes the search for this share of a run's time. The rest goes to checking its plans.
_SEARCH_SHARE = 0.95
_SEARCH_SHARE_WITH_DRAWS = 0.7

_Step = Generator[list[Call], list[Any], calls.Advanced | calls.Finished]


def call_seconds(workers: int) -> float:
    """Give how long one call searches: longer on a large cluster, so that the driver keeps up."""
    return max(_LEAST_CALL_SECONDS, _CALL_SECONDS_PER_WORKER * workers)


class SweepTasks:
    """This turns pending counts into tasks for the scheduler."""

    def __init__(
        self,
        scheduler: Scheduler,
        progress: Progress,
        more: Callable[[], list[PendingCount]],
        afterwards: Callable[[], list[Task]] = list,
    ) -> None:
        """Set up the tasks of one backlog.

        `more` is asked for further work whenever a count's runs are all stored. `afterwards` is
        asked for the tasks that several workers share once the last run is.
        """
        self._scheduler = scheduler
        self._progress = progress
        self._more = more
        self._afterwards = afterwards

    def levels(self, backlog: Iterable[PendingCount]) -> Iterator[Task]:
        """Find each scenario's level for any count, which the bounds of its counts begin with."""
        one_per_scenario = {count.store.path: count for count in backlog if count.needs_bound}
        for count in one_per_scenario.values():
            if work.has_window_bound(count.scenario) and not count.store.read(LevelRecord, None):
                yield self._progress.reported(
                    f"{count.scenario.name}: the bound", self._level(count)
                )

    def _level(self, count: PendingCount) -> Task:
        [level] = yield [Call(work.find_level, count.scenario, ())]
        count.store.write(LevelRecord(level), None)
        return None

    def for_backlog(self, backlog: Iterable[PendingCount]) -> Iterator[Task]:
        """Give the tasks of each count: its bound or else its runs, and its baselines."""
        for count in backlog:
            where = f"{count.scenario.name}, {caches_in_words(count.caches)}"
            if count.needs_bound:
                yield self._progress.reported(f"{where}: the bound", self._bound(count))
            else:
                yield from self._runs(count, count.bound)
            if count.needs_baselines:
                yield self._progress.reported(f"{where}: the baselines", self._baselines(count))

    def _bound(self, count: PendingCount) -> Task:
        """Find a count's bound, and then start its runs, since they stop when they meet it."""
        level = count.store.read(LevelRecord, None)
        arguments = (count.caches, level.value if level else None)
        [bound] = yield [Call(calls.compute_bound, count.scenario, arguments)]
        count.store.write(bound, count.caches)
        return self._runs(count, bound)

    def _baselines(self, count: PendingCount) -> Task:
        arguments = (count.caches, count.sweep.search)
        [baselines] = yield [Call(calls.compute_baselines, count.scenario, arguments)]
        count.store.write(baselines, count.caches)
        return None

    def _runs(self, count: PendingCount, bound: BoundRecord | None) -> list[Task]:
        runs = [RunId(count.scenario, count.caches, seed, count.setting) for seed in count.seeds]
        return [self._progress.reported(run, self._run(count, run, bound)) for run in runs]

    def _run(self, count: PendingCount, run_id: RunId, stored: BoundRecord | None) -> Task:
        """Take a run step by step, with a checkpoint now and then and when it is stopped."""
        seed = run_id.seed
        bound = Bound(stored.value, stored.solved, tuple(stored.placement)) if stored else None
        fresh = Run.start(
            count.scenario, count.sweep.search, count.caches, seed, bound, count.sweep.bounds
        )
        has_checkpoint = seed in count.checkpoints
        saved = resumed(count.store, count.caches, seed) if has_checkpoint else None
        run, history = saved or (fresh, [])
        saved_at = time.monotonic()
        self._progress.running[run_id] = Running()
        try:
            while True:
                before = run.state.effort.evaluations
                step = yield from self._step(count, run, history)
                if isinstance(step, calls.Finished):
                    break
                run = step.run
                history += step.history
                self._show(run_id, run, before)
                if time.monotonic() > saved_at + CHECKPOINT_SECONDS:
                    _save_checkpoint(count, run, history)
                    saved_at = time.monotonic()
                    has_checkpoint = True
        except GeneratorExit:
            with suppress(FailureError):  # A full disk may be why we are stopping.
                _save_checkpoint(count, run, history)
            raise
        finally:
            del self._progress.running[run_id]
        # A run of one call costs less to repeat after a power cut than a large pool loses waiting.
        is_cheap = not history and self._scheduler.pool.size > _LARGE_POOL
        count.store.write(step.record, count.caches, seed, wait_for_disk=not is_cheap)
        if has_checkpoint:
            count.store.remove(CheckpointRecord, count.caches, seed)
            count.store.remove(InterimRecord, count.caches, seed)
        self._progress.evaluations += step.evaluations - before
        self._progress.finish(run_id, step.generations, step.objectives)
        count.seeds.remove(seed)
        return None if count.seeds else self._next_tasks()

    def _next_tasks(self) -> list[Task]:
        """List the tasks that can begin now that a count's runs are all stored."""
        tasks = list(self.for_backlog(self._more()))
        is_searched = self._progress.finished == self._progress.total
        if is_searched and self._scheduler.pool.size > 1:
            tasks += [
                self._progress.reported("Examining a plan", task) for task in self._afterwards()
            ]
        return tasks

    def _step(self, count: PendingCount, run: Run, history: list[Generation]) -> _Step:
        """Take one step: some epochs on one worker, a part each on several, or the run's end."""
        wanted = calls.Wanted(
            availabilities=count.sweep.availabilities_of(count.scenario),
            has_baselines=count.sweep.baselines,
            is_free=count.caches is None,
        )
        steps: list[calls.Advanced | calls.Finished]
        workers = self._scheduler.workers_per_task
        if run.is_finished and workers > 1 and count.scenario.has_forecast_error:
            return (yield from _finish_side_by_side(count.scenario, run, history, wanted))
        if run.is_finished:
            steps = yield [Call(calls.finish, count.scenario, (run, history, wanted))]
            return steps[0]
        parts = run.parts(workers) if workers > 1 else []
        if len(parts) > 1:
            results = yield [Call(work.do_part, count.scenario, (part,)) for part in parts]
            return calls.Advanced(run, run.absorb(results, workers))
        # A run that is about to spread needs only to have its islands set up.
        is_spreading = workers > 1 and not history and count.sweep.search.islands > 1
        seconds = 0.0 if is_spreading else call_seconds(self._scheduler.pool.size)
        arguments = (run, seconds, None if history else wanted)
        steps = yield [Call(calls.advance, count.scenario, arguments)]
        return steps[0]

    def _show(self, run_id: RunId, run: Run, evaluations_before: int) -> None:
        """Enter a run's latest step in the progress."""
        progress = self._progress
        state = run.state
        progress.evaluations += state.effort.evaluations - evaluations_before
        if state.best.value < math.inf:
            has_draws = run_id.scenario.has_forecast_error
            search_share = _SEARCH_SHARE_WITH_DRAWS if has_draws else _SEARCH_SHARE
            share = max(progress.running[run_id].share_done, search_share * run.share_done)
            progress.running[run_id] = Running(
                state.effort.generation, state.best.value, share, run.activity
            )


def _finish_side_by_side(
    scenario: Scenario, run: Run, history: list[Generation], wanted: calls.Wanted
) -> _Step:
    """Do what `calls.finish` does, with its parts spread over the workers."""
    checked = yield from _check_finalists(scenario, run)
    [results] = yield [Call(work.results_of, scenario, (run, checked))]
    beside, *records = yield [
        Call(calls.beside_the_best, scenario, (run, results[0].plan, wanted)),
        *(Call(calls.record_of, scenario, (result, wanted)) for result in results),
    ]
    return calls.finished(records, beside, history, wanted)


def _check_finalists(
    scenario: Scenario, run: Run
) -> Generator[list[Call], list[Any], list[list[work.Survey]]]:
    """Share out the draws on which each of a finished run's plans is checked."""
    parts = work.checking_parts(scenario)
    surveys = yield [
        Call(work.check_part, scenario, (placement, draws))
        for placement in run.finalists(scenario)
        for draws in parts
    ]
    return [surveys[start : start + len(parts)] for start in range(0, len(surveys), len(parts))]


def _save_checkpoint(count: PendingCount, run: Run, history: list[Generation]) -> None:
    """Write a run's checkpoint, unless it has not taken a step yet."""
    if history:
        record = CheckpointRecord(source_digest(), work.encode(run), history)
        count.store.write(record, count.caches, run.seed)
