"""The driver's side of a sweep: which calls to make, and what to store."""

import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from typing import Any

from runner.backends.pool import Call
from runner.backends.scheduler import MAX_ATTEMPTS, CallFailedError, Scheduler, Task
from runner.errors import FailureError
from runner.store import checkpoints
from runner.store.files import pack
from runner.store.shelf import checkpoint_record, run_record
from runner.sweep import calls
from runner.sweep.backlog import Count
from runner.terminal.progress import Progress, RunId, Running
from solver.search.island import Generation
from solver.search.run import Run
from solver.search.stopping import progress as used_shares
from solver.solving import Solving
from solver.version import source_digest

CHECKPOINT_SECONDS = 10.0
_WORTH_A_CALL_SECONDS = 0.03

_Step = Generator[list[Call], list[Any], calls.Advanced | calls.Finished]


def call_seconds(workers: int) -> float:
    """How long one call searches: longer on a large cluster, so that the driver keeps up."""
    return max(0.25, 0.005 * workers)


class SweepTasks:
    def __init__(self, scheduler: Scheduler, progress: Progress) -> None:
        self._scheduler, self._progress = scheduler, progress

    def for_backlog(self, backlog: Iterable[Count]) -> Iterator[Task]:
        for count in backlog:
            where = f"{count.scenario.name}, {count.caches} caches"
            if count.needs_bound:
                yield self._reported(f"{where}: the bound", self._bound(count))
            else:
                yield from self._runs(count, count.bound)
            if count.needs_baselines:
                yield self._reported(f"{where}: the baselines", self._baselines(count))

    def _reported(self, what: object, task: Task) -> Task:
        try:
            return (yield from task)
        except CallFailedError as error:
            self._progress.failures.append(f"{what} failed {MAX_ATTEMPTS} times: {error}")
            return None

    def _bound(self, count: Count) -> Task:
        """The runs wait for it, since they stop when they meet it."""
        [bound] = yield [Call(calls.compute_bound, count.scenario, (count.caches,))]
        count.shelf.write(count.caches, "bound", pack(bound))
        return self._runs(count, bound)

    def _baselines(self, count: Count) -> Task:
        [baselines] = yield [Call(calls.compute_baselines, count.scenario, (count.caches,))]
        count.shelf.write(count.caches, "baselines", pack(baselines))
        return None

    def _runs(self, count: Count, bound: dict[str, Any] | None) -> list[Task]:
        runs = [RunId(count.scenario, count.caches, seed, count.variant) for seed in count.seeds]
        return [self._reported(run, self._run(count, run, bound or {})) for run in runs]

    def _run(self, count: Count, run_id: RunId, bound: dict[str, Any]) -> Task:
        scenario, sweep, seed = count.scenario, count.sweep, run_id.seed
        run = Run(sweep.search, count.caches, seed, bound.get("value", 0.0))
        fresh = Solving(run, scenario.assignment == "balanced", tuple(bound.get("placement", ())))
        solving, history = _resume(count, seed) or (fresh, [])
        saved_at = time.monotonic()
        self._progress.running[run_id] = Running()
        try:
            while True:
                before = solving.run.effort.evaluations
                step = yield from self._step(count, solving, history)
                if isinstance(step, calls.Finished):
                    break
                solving = step.solving
                history += step.history
                self._show(run_id, solving.run, before)
                if time.monotonic() > saved_at + CHECKPOINT_SECONDS:
                    _save(count, solving, history)
                    saved_at = time.monotonic()
        except GeneratorExit:
            with suppress(FailureError):  # A full disk may be why we are stopping.
                _save(count, solving, history)
            raise
        finally:
            del self._progress.running[run_id]
        count.shelf.write(count.caches, run_record(seed), step.record)
        count.shelf.remove(count.caches, checkpoint_record(seed))
        self._progress.evaluations += step.effort.evaluations - before
        self._progress.finish(run_id, step.effort.generation, step.objective)
        return None

    def _step(self, count: Count, solving: Solving, history: list[Generation]) -> _Step:
        """Some epochs on one worker, one epoch with the islands spread over several, or the end."""
        wanted = calls.Wanted(count.sweep.availabilities_of(count.scenario), count.sweep.baselines)
        steps: list[calls.Advanced | calls.Finished]
        if solving.is_finished:
            steps = yield [Call(calls.finish, count.scenario, (solving, history, wanted))]
            return steps[0]
        run, workers = solving.genetic, self._scheduler.workers_per_task
        spread = min(workers, run.settings.islands) if _is_worth_spreading(run) else 1
        if spread > 1 and run.islands:
            epoch = run.next_epoch(spread)
            evolved = yield [
                Call(calls.evolve_island, count.scenario, (epoch, island)) for island in run.islands
            ]
            return calls.Advanced(solving, run.absorb(evolved, spread))
        # A run that is about to spread needs only to have its islands set up.
        seconds = call_seconds(self._scheduler.pool.size) if spread == 1 else 0.0
        arguments = (solving, seconds, None if history else wanted)
        steps = yield [Call(calls.advance, count.scenario, arguments)]
        return steps[0]

    def _show(self, run_id: RunId, run: Run, evaluations_before: int) -> None:
        progress = self._progress
        progress.evaluations += run.effort.evaluations - evaluations_before
        if run.best.placement or run.stop_reason:
            share = max(
                progress.running[run_id].share_done, *used_shares(run.effort, run.settings).values()
            )
            progress.running[run_id] = Running(
                run.effort.generation, run.best.peak, min(share, 0.95)
            )


def _is_worth_spreading(run: Run) -> bool:
    epochs = run.effort.generation / run.settings.migration_interval * run.settings.islands
    return run.stop_reason is None and run.cpu_seconds >= _WORTH_A_CALL_SECONDS * epochs


def _save(count: Count, solving: Solving, history: list[Generation]) -> None:
    if history:
        record = {
            "code": source_digest(),
            "solving": checkpoints.encode(solving),
            "history": history,
        }
        count.shelf.write(count.caches, checkpoint_record(solving.run.seed), pack(record))


def _resume(count: Count, seed: int) -> tuple[Solving, list[Generation]] | None:
    record = count.shelf.read(count.caches, checkpoint_record(seed))
    if record is None or record["code"] != source_digest():  # Other code would go on otherwise.
        return None
    return checkpoints.decode(record["solving"]), [Generation(*row) for row in record["history"]]
