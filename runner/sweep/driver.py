"""A sweep from start to finish."""

from dataclasses import replace
from pathlib import Path

from runner.analysis.wording import Listing, format_counts
from runner.backends.interrupts import stop_requests
from runner.store.folder import Folder
from runner.sweep.backlog import find_backlog
from runner.sweep.options import PlaceOptions
from runner.sweep.request import Sweep
from runner.sweep.workshop import open_workshop
from runner.terminal.console import log, say, say_path, show, warn
from runner.terminal.progress import Progress


def carry_out(sweep: Sweep, place: PlaceOptions, overwrite: bool, report: bool) -> None:
    folder = _folder_for(sweep, place)
    with folder.locked(), stop_requests() as stop:
        with open_workshop(place, stop) as workshop:
            if overwrite:
                # Only once the workers are there, lest a wrong address cost the old results.
                workshop.start()
                workshop.raise_if_stopped(folder.path)
                folder.clear()
            folder.check_fits(sweep.settings, list(sweep.counts))
            folder.admit(sweep.settings, list(sweep.counts))
            backlog = find_backlog(sweep, folder, workshop.progress)
            if stored := _run_count(sweep) - workshop.progress.total:
                log(f"{stored} of {_run_count(sweep)} runs are already in {folder.path}.")
            workshop.work_off(backlog)
        _conclude(folder, is_complete=not workshop.is_stopping, report=report)
    workshop.raise_if_stopped(folder.path)
    workshop.raise_if_failed()


def _conclude(folder: Folder, is_complete: bool, report: bool) -> None:
    from runner.analysis.results import rebuild_results
    from runner.terminal.summary import print_findings

    results = rebuild_results(folder)
    if is_complete and results.scenarios:
        print_findings(results)
        say_path("Tables", folder.path)
        if report:
            from runner.report.page import write_report

            say_path("Report", write_report(results))


def rehearse(sweep: Sweep, place: PlaceOptions, overwrite: bool) -> None:
    """Say what `carry_out` would do, and write nothing."""
    folder, rows = _folder_for(sweep, place), []
    if not overwrite:
        folder.check_fits(sweep.settings, list(sweep.counts))
    for scenario, counts in sweep.counts.items():
        backlog = find_backlog(replace(sweep, counts={scenario: counts}), folder, Progress())
        missing = {count.caches: len(count.seeds) for count in backlog}
        if overwrite:
            missing = dict.fromkeys(counts, len(sweep.seeds))
        runs, whole = sum(missing.values()), [count for count in counts if count not in missing]
        stored = len(counts) * len(sweep.seeds) - runs
        lists = (format_counts(each) or "none" for each in (sorted(missing), whole))
        rows.append([scenario.name, *lists, str(runs), str(stored)])
    headers = ["Scenario", "Counts to do", "Counts complete", "Runs to do", "Runs stored"]
    show(Listing("Dry run", headers, rows, text_columns=3))
    say()
    say_path("Folder" + " (its results would be replaced)" * overwrite, folder.path)


def _folder_for(sweep: Sweep, place: PlaceOptions) -> Folder:
    return Folder(Path(place.out) if place.out else sweep.default_folder(), warn)


def _run_count(sweep: Sweep) -> int:
    return sum(map(len, sweep.counts.values())) * len(sweep.seeds)
