"""A sweep from start to finish."""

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
from runner.sweep.executor import open_executor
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
    """If the sweep runs to its end, `conclude` is called while the folder is still locked."""
    from runner.analysis.results import rebuild_results  # Polars is slow to import.
    from runner.analysis.variants.overview import write_overview

    with folder.locked(), stop_requests() as stop:
        with open_executor(execution, display, stop) as executor:
            if overwrite:
                # Only once the workers are there, lest a wrong address cost the old results.
                executor.start()
                executor.raise_if_stopped(folder.path)
                folder.clear()
            folder.check_fits(sweep.settings, list(sweep.counts), sweep.variants)
            set_aside_doubtful_runs(sweep, folder)
            folder.admit(sweep.settings, list(sweep.counts), sweep.remarks, sweep.variants)
            backlog = Backlog(sweep, folder, executor.progress)
            pending = backlog.take()
            if stored := backlog.runs_stored:
                runs = stored + executor.progress.total
                display.log(f"{stored} of {runs} runs are already in {folder.path}.")
            more = backlog.take if None in sweep.counts.values() else list
            executor.work_off(pending, more, partial(_reviews, folder, sweep))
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


def _reviews(folder: Folder, sweep: Sweep) -> list[Task]:
    """List the questions about the recommended plans, where draws make them worth sharing out."""
    if folder.variants or not any(scenario.has_forecast_error for scenario in sweep.counts):
        return []
    from runner.analysis.findings import Findings
    from runner.analysis.results import rebuild_results
    from runner.analysis.review import detail_of, review_of

    results = rebuild_results(folder)
    questions = [detail_of, review_of] if sweep.has_report else [review_of]
    return [
        _task(question(results, scenario, Findings(results, scenario).best))
        for scenario in results.scenarios
        for question in questions
    ]


def _about_variants(results: "Results") -> list[Task]:
    """List each variant's review, and the trials of the other variants' plans under it."""
    from runner.analysis.findings import Findings
    from runner.analysis.review import review_of
    from runner.analysis.variants.crossing import crossings_of

    known = results.folder.variants
    variants = [Findings(results, each) for each in results.scenarios if each.name in known]
    return [
        _task(review_of(results, each.scenario, each.best), crossing.outcomes_under(each))
        for crossing in crossings_of(variants)
        for each in crossing.variants
    ]


def _task(*askings: Generator[list[Call], list[Any], object]) -> Task:
    for asking in askings:
        yield from asking
    return None


class Workload(NamedTuple):
    """One scenario's part of a dry run. None stands for a free count."""

    scenario: Scenario
    counts_to_do: list[int | None]
    counts_complete: list[int | None]
    runs_to_do: int
    runs_stored: int


def dry_run(sweep: Sweep, folder: Folder, overwrite: bool) -> Iterator[Workload]:
    """What `run_sweep` would do. Nothing is written."""
    if not overwrite:
        folder.check_fits(sweep.settings, list(sweep.counts), sweep.variants)
    for scenario, counts in sweep.counts.items():
        # A folder that is to be replaced is as good as one that is not there.
        looked_at = Folder(folder.path / "absent", folder.warn) if overwrite else folder
        backlog = Backlog(replace(sweep, counts={scenario: counts}), looked_at, Progress())
        missing = {count.caches: len(count.seeds) for count in backlog.take()}
        whole = list(backlog.counts[scenario] - set(missing))
        yield Workload(scenario, list(missing), whole, sum(missing.values()), backlog.runs_stored)
