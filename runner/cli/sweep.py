"""`runner sweep` finds the best plan for each count of caches."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from runner.analysis.wording import Listing, counted, format_counts, only_if
from runner.cli.parameters import Job, with_flags
from runner.sweep.flags import ExecutionOptions, SweepOptions
from runner.terminal.console import say, say_path, show, warn
from solver import SearchSettings

if TYPE_CHECKING:
    from runner.analysis.variants.overview import Overview
    from runner.store.folder import Folder
    from runner.sweep.request import Sweep

_MOST_ROWS = 100  # A dry run lists at most this many scenarios.
Overwrite = Annotated[
    bool,
    typer.Option(
        "--overwrite", help="Replace the results that the folder holds.", rich_help_panel="Sweep"
    ),
]
HelpAll = Annotated[bool, typer.Option("--help-all", help="Show every option, and exit.")]
DryRun = Annotated[
    bool,
    typer.Option(
        "--dry-run", help="List what would run and what is already there.", rich_help_panel="Sweep"
    ),
]


@with_flags((SweepOptions, "Sweep"), (ExecutionOptions, "Where"), (SearchSettings, "Search"))
def sweep(
    keys: dict[str, Any],
    job: Job = None,
    dry_run: DryRun = False,
    overwrite: Overwrite = False,
    help_all: HelpAll = False,
) -> None:
    """Find where the caches should go, for each number of caches.

    The same command resumes an interrupted sweep, and a wider one computes only what is new.

    \b
    Examples:
      runner sweep --caches 15..42 --seeds 3
      runner sweep --network core.graphml --nodes pops.csv --cache-gbps 80
      runner sweep --job mine/job.toml --protect link,site --objective cost
      runner sweep --job mine/job.toml --vary demand_scale=1,1.2,1.5
    """
    from runner.sweep import request
    from runner.sweep.earlier_folders import with_its_folder
    from runner.sweep.sweep import run_sweep
    from runner.terminal.dashboard import TERMINAL

    keys = request.with_job(keys, job, request.SWEEP_GROUPS, warn)
    execution = request.pick(ExecutionOptions, keys)
    wanted = request.plan_sweep(keys, warn)
    may_adopt = not overwrite and keys.get("failed_background") != "reroute"
    wanted, folder = with_its_folder(wanted, execution.out, may_adopt, warn)
    if dry_run:
        _print_workload(wanted, folder, overwrite)
    else:
        conclude = partial(_conclude, folder, request.pick(SweepOptions, keys))
        run_sweep(wanted, folder, execution, overwrite, TERMINAL, conclude)


def _conclude(folder: "Folder", options: SweepOptions, overview: "Overview") -> None:
    """Print the findings of a finished sweep, but write its report before anything is printed."""
    from runner.analysis.findings import Target
    from runner.terminal.summary import print_findings

    target = Target(options.target_gbps, None) if options.target_gbps else None
    paths = {"Tables": folder.path}
    if options.report:
        from runner.report.page import write_report

        paths["Report"] = write_report(overview, target)
    print_findings(overview, target, options.details)
    for label, path in paths.items():
        say_path(label, path)


def _counts_in_words(counts: list[int | None]) -> str:
    if None in counts:
        return "any"
    return format_counts(sorted(count for count in counts if count is not None)) or "none"


def _print_workload(wanted: "Sweep", folder: "Folder", overwrite: bool) -> None:
    from runner.sweep.sweep import dry_run

    workloads = list(dry_run(wanted, folder, overwrite))
    rows = [
        [
            workload.scenario.name,
            _counts_in_words(workload.counts_to_do),
            _counts_in_words(workload.counts_complete),
            str(workload.runs_to_do),
            str(workload.runs_stored),
        ]
        for workload in workloads
    ]
    headers = ["Scenario", "Counts to do", "Counts complete", "Runs to do", "Runs stored"]
    if wanted.variants:
        to_do = sum(workload.runs_to_do for workload in workloads)
        stored = sum(workload.runs_stored for workload in workloads)
        say(f"{counted(len(rows), 'variant')}: {counted(to_do, 'run')} to do, {stored:,} stored.")
    title = "Dry run" + only_if(len(rows) > _MOST_ROWS, f", the first {_MOST_ROWS}")
    show(Listing(title, headers, rows[:_MOST_ROWS], text_columns=3))
    say()
    if None in wanted.counts.values():
        say("Further counts are chosen as the results come in.")
    say_path("Folder (its results would be replaced)" if overwrite else "Folder", folder.path)
