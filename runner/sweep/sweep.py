"""This module runs a sweep from start to finish."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from runner.backends.interrupts import stop_requests
from runner.backends.pool import Call
from runner.backends.scheduler import Task
from runner.store.folder import Folder
from runner.sweep.backlog import Backlog
from runner.sweep.display import Display
from runner.sweep.earlier_folders import set_aside_doubtful_runs
from runner.sweep.executor import Executor, open_executor
from runner.sweep.flags import ExecutionOptions
from runner.sweep.progress import Progress
from runner.sweep.request import Sweep
from solver import Scenario

if TYPE_CHECKING:
    from runner.analysis.results import Results
    from runner.analysis.variants.overview import Overview


def run_sweep(
    sweep: Sweep,
    folder: Folder,
    execution: ExecutionOptions,
    overwrite: bool,
    display: Display,
    conclude: "Callable[[Overview], None]",
) -> None:
    """Work out and store all that the folder lacks, and then write its tables.

    If the sweep runs to its end, `conclude` is called while the folder is still locked.
    """
    from runner.analysis.results import rebuild_results  # Polars is slow to import.
    from runner.analysis.variants.overview import write_overview

    with folder.locked(), stop_requests() as stop:
        with open_executor(execution, display, stop) as executor:
            _prepare_folder(sweep, folder, executor, overwrite)
            _work_off_backlog(sweep, folder, executor)
            results = None
            if folder.variants and not executor.is_stopping:
                results = rebuild_results(folder)
                executor.answer(_about_variants(results))
        if executor.is_stopping:
            from runner.sweep.interim import store_interim_plans  # It brings in Numba.

            store_interim_plans(folder, display.log)
            results = None
        results = results or rebuild_results(folder)
        if results.scenarios and not executor.is_stopping:
            conclude(write_overview(results))
    executor.raise_if_stopped(folder.path)
    executor.raise_if_failed()


def _prepare_folder(sweep: Sweep, folder: Folder, executor: Executor, overwrite: bool) -> None:
    """Make the folder ready for the sweep's runs, or refuse if they do not fit in it."""
    if overwrite:
        # Only once the workers are there, lest a wrong address cost the old results.
        executor.start()
        executor.raise_if_stopped(folder.path)
        folder.clear()
    folder.check_fits(sweep.settings, list(sweep.counts), sweep.variants)
    set_aside_doubtful_runs(sweep, folder)
    folder.admit(sweep.settings, list(sweep.counts), sweep.remarks, sweep.variants)


def _work_off_backlog(sweep: Sweep, folder: Folder, executor: Executor) -> None:
    backlog = Backlog(sweep, folder, executor.progress)
    pending = backlog.take()
    stored = backlog.runs_stored
    if stored:
        runs = stored + executor.progress.total
        executor.display.log(f"{stored} of {runs} runs are already in {folder.path}.")
    can_grow = None in sweep.counts.values()
    more = backlog.take if can_grow else list
    executor.work_off(pending, more, afterwards=partial(_reviews, folder, sweep))


def _reviews(folder: Folder, sweep: Sweep) -> list[Task]:
    """List the questions about the recommended plans, where draws make them worth sharing out."""
    if folder.variants or not any(scenario.has_forecast_error for scenario in sweep.counts):
        return []
    from runner.analysis.findings import Findings
    from runner.analysis.results import rebuild_results
    from runner.analysis.review import detail_of, review_of

    results = rebuild_results(folder)
    questions = [detail_of, review_of] if sweep.has_report else [review_of]
    tasks = []
    for scenario in results.scenarios:
        for question in questions:
            best = Findings(results, scenario).best
            tasks.append(_task(question(results, scenario, best)))
    return tasks


def _about_variants(results: "Results") -> list[Task]:
    """List each variant's review, and the trials of the other variants' plans under it."""
    from runner.analysis.findings import Findings
    from runner.analysis.review import review_of
    from runner.analysis.variants.crossing import crossings_of

    known = results.folder.variants
    variants = [Findings(results, each) for each in results.scenarios if each.name in known]
    tasks = []
    for crossing in crossings_of(variants):
        for variant in crossing.variants:
            review = review_of(results, variant.scenario, variant.best)
            tasks.append(_task(review, crossing.outcomes_under(variant)))
    return tasks


def _task(*questions: Generator[list[Call], list[Any], object]) -> Task:
    """Make one task that asks these questions in turn, and drops their answers."""
    for question in questions:
        yield from question
    return None


class Workload(NamedTuple):
    """A workload is one scenario's part of a dry run. None stands for a free count."""

    scenario: Scenario
    counts_to_do: list[int | None]
    counts_complete: list[int | None]
    runs_to_do: int
    runs_stored: int


def dry_run(sweep: Sweep, folder: Folder, overwrite: bool) -> Iterator[Workload]:
    """Say what `run_sweep` would do for each scenario. Nothing is written."""
    if not overwrite:
        folder.check_fits(sweep.settings, list(sweep.counts), sweep.variants)
    for scenario, counts in sweep.counts.items():
        # A folder that is to be replaced is as good as one that is not there.
        looked_at = Folder(folder.path / "absent", folder.warn) if overwrite else folder
        backlog = Backlog(replace(sweep, counts={scenario: counts}), looked_at, Progress())
        missing = {count.caches: len(count.seeds) for count in backlog.take()}
        complete = list(backlog.counts[scenario] - set(missing))
        yield Workload(
            scenario, list(missing), complete, sum(missing.values()), backlog.runs_stored
        )
