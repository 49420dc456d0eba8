"""A sweep from start to finish."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from runner.backends.interrupts import stop_requests
from runner.backends.pool import Call
from runner.backends.scheduler import Task
from runner.store.folder import Folder
from runner.sweep.backlog import Backlog
from runner.sweep.display import Display
from runner.sweep.earlier_folders import set_aside_doubtful_runs
from runner.sweep.executor import open_executor
from runner.sweep.flags import ExecutionOptions
from runner.sweep.progress import Progress
from runner.sweep.request import Sweep
from solver import Scenario


def run_sweep(
    sweep: Sweep,
    folder: Folder,
    execution: ExecutionOptions,
    overwrite: bool,
    display: Display,
    conclude: Callable[[bool], None],
) -> None:
    """`conclude` is told whether the sweep ran to its end, while the folder is still locked."""
    with folder.locked(), stop_requests() as stop:
        with open_executor(execution, display, stop) as executor:
            if overwrite:
                # Only once the workers are there, lest a wrong address cost the old results.
                executor.start()
                executor.raise_if_stopped(folder.path)
                folder.clear()
            folder.check_fits(sweep.settings, list(sweep.counts))
            set_aside_doubtful_runs(sweep, folder)
            folder.admit(sweep.settings, list(sweep.counts), sweep.remarks)
            backlog = Backlog(sweep, folder, executor.progress)
            pending = backlog.take()
            if stored := backlog.runs_stored:
                runs = stored + executor.progress.total
                display.log(f"{stored} of {runs} runs are already in {folder.path}.")
            more = backlog.take if None in sweep.counts.values() else list
            executor.work_off(pending, more, partial(_reviews, folder, sweep))
        if executor.is_stopping:
            from runner.sweep.interim import store_interim_plans  # It brings in Numba.

            store_interim_plans(folder, display.log)
        conclude(not executor.is_stopping)
    executor.raise_if_stopped(folder.path)
    executor.raise_if_failed()


def _reviews(folder: Folder, sweep: Sweep) -> list[Task]:
    """List the questions about the recommended plans, where draws make them worth sharing out."""
    if not any(scenario.has_forecast_error for scenario in sweep.counts):
        return []
    from runner.analysis.findings import Findings
    from runner.analysis.results import rebuild_results
    from runner.analysis.review import detail_of, review_of

    def task(asking: Generator[list[Call], list[Any], object]) -> Task:
        yield from asking
        return None

    results = rebuild_results(folder)
    questions = [detail_of, review_of] if sweep.has_report else [review_of]
    return [
        task(question(results, scenario, Findings(results, scenario).best))
        for scenario in results.scenarios
        for question in questions
    ]


class Outlook(NamedTuple):
    """One scenario's part of a dry run. None stands for a free count."""

    scenario: Scenario
    counts_to_do: list[int | None]
    counts_complete: list[int | None]
    runs_to_do: int
    runs_stored: int


def dry_run(sweep: Sweep, folder: Folder, overwrite: bool) -> Iterator[Outlook]:
    """What `run_sweep` would do. Nothing is written."""
    if not overwrite:
        folder.check_fits(sweep.settings, list(sweep.counts))
    for scenario, counts in sweep.counts.items():
        # A folder that is to be replaced is as good as one that is not there.
        looked_at = Folder(folder.path / "absent", folder.warn) if overwrite else folder
        backlog = Backlog(replace(sweep, counts={scenario: counts}), looked_at, Progress())
        missing = {count.caches: len(count.seeds) for count in backlog.take()}
        whole = list(backlog.counts[scenario] - set(missing))
        yield Outlook(scenario, list(missing), whole, sum(missing.values()), backlog.runs_stored)
