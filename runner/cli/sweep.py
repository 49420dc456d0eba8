"""`runner sweep`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from runner.analysis.wording import Listing, format_counts
from runner.cli.parameters import Job, with_flags
from runner.sweep.flags import ExecutionOptions, SweepOptions
from runner.terminal.console import say, say_path, show, warn
from solver import SearchSettings

if TYPE_CHECKING:
    from runner.store.folder import Folder
    from runner.sweep.request import Sweep

Overwrite = Annotated[
    bool,
    typer.Option(
        "--overwrite", help="Replace the results that the folder holds.", rich_help_panel="Sweep"
    ),
]
DryRun = Annotated[
    bool,
    typer.Option(
        "--dry-run", help="List what would run and what is already there.", rich_help_panel="Sweep"
    ),
]


@with_flags((SweepOptions, "Sweep"), (ExecutionOptions, "Where"), (SearchSettings, "Search"))
def sweep(
    keys: dict[str, Any], job: Job = None, dry_run: DryRun = False, overwrite: Overwrite = False
) -> None:
    """Find where the caches should go, for each number of caches.

    The same command resumes an interrupted sweep, and a wider one computes only what is new.

    \b
    Examples:
      runner sweep --caches 15..42 --seeds 3
      runner sweep --network core.graphml --nodes pops.csv --cache-gbps 80
      runner sweep --job mine/job.toml --protect link,site --objective cost
    """
    from runner.sweep import request
    from runner.sweep.earlier_folders import with_its_folder
    from runner.sweep.sweep import run_sweep
    from runner.terminal.dashboard import TERMINAL

    keys = request.with_job(keys, job, request.SWEEP_GROUPS, warn)
    execution, wanted = request.pick(ExecutionOptions, keys), request.plan_sweep(keys, warn)
    may_adopt = not overwrite and keys.get("failed_background") != "reroute"
    wanted, folder = with_its_folder(wanted, execution.out, may_adopt, warn)
    if dry_run:
        _print_outlook(wanted, folder, overwrite)
    else:
        conclude = partial(_conclude, folder, request.pick(SweepOptions, keys))
        run_sweep(wanted, folder, execution, overwrite, TERMINAL, conclude)


def _conclude(folder: "Folder", options: SweepOptions, is_complete: bool) -> None:
    """The files are written before anything is printed."""
    from runner.analysis.findings import Target, write_findings
    from runner.analysis.results import rebuild_results
    from runner.terminal.summary import print_findings

    results = rebuild_results(folder)
    if is_complete and results.scenarios:
        target = Target(options.target_gbps, None) if options.target_gbps else None
        findings, paths = write_findings(results), {"Tables": folder.path}
        if options.report:
            from runner.report.page import write_report

            paths["Report"] = write_report(findings, target)
        print_findings(findings, target, options.details)
        for label, path in paths.items():
            say_path(label, path)


def _counts(counts: list[int | None]) -> str:
    named = format_counts(sorted(count for count in counts if count is not None))
    return "any" if None in counts else named or "none"


def _print_outlook(wanted: "Sweep", folder: "Folder", overwrite: bool) -> None:
    from runner.sweep.sweep import dry_run

    rows = [
        [
            scenario.name,
            _counts(to_do),
            _counts(complete),
            str(runs),
            str(stored),
        ]
        for scenario, to_do, complete, runs, stored in dry_run(wanted, folder, overwrite)
    ]
    headers = ["Scenario", "Counts to do", "Counts complete", "Runs to do", "Runs stored"]
    show(Listing("Dry run", headers, rows, text_columns=3))
    say()
    if None in wanted.counts.values():
        say("Further counts are chosen as the results come in.")
    say_path("Folder (its results would be replaced)" if overwrite else "Folder", folder.path)
