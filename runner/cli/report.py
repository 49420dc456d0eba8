"""`runner report` presents a results folder. Other commands open one with `opened` too."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from runner.cli.parameters import rate_option, share_option
from runner.terminal.console import log, say_path, warn
from solver import InputError

if TYPE_CHECKING:
    from runner.analysis.results import Results

ResultsFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A sweep's results folder.")]


def report(
    folder: ResultsFolder,
    target_gbps: Annotated[
        float | None,
        rate_option("target_gbps", "Name the cheapest count that stays under this load."),
    ] = None,
    availability: Annotated[
        float | None,
        share_option("availability", "The cache hit ratio for the target. Default: as planned."),
    ] = None,
    figures: Annotated[
        bool, typer.Option("--figures", help="Also save the figures as PNG and SVG.")
    ] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Also save the tables as CSV.")] = False,
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="Also save the plan as one workbook.")
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Print every table, and the method.")
    ] = False,
    caches: Annotated[
        int | None, typer.Option(help="Present this count, and not the recommended one.")
    ] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(help="A scenario or variant to present. Default: all.")
    ] = None,
) -> None:
    """Print the findings and write report.html, from a results folder alone.

    \b
    Examples:
      runner report outputs/mine --xlsx
      runner report outputs/mine --target-gbps 20 --availability 0.9
    """
    from runner.analysis.findings import Target, findings_of
    from runner.analysis.variants.overview import Overview, overview_of
    from runner.report import export, page, workbook
    from runner.terminal.summary import print_findings

    if target_gbps is None and availability is not None:
        raise InputError(f"--availability {availability:g} goes with --target-gbps. Give both.")
    if target_gbps is not None and not 0 < target_gbps < float("inf"):
        raise InputError(f"--target-gbps is {target_gbps:g}. Give a load above 0.")
    target = None if target_gbps is None else Target(target_gbps, availability)
    with opened(folder) as results:
        findings = findings_of(results, caches, scenario)
        overview = Overview.without_families(findings) if scenario else overview_of(findings)
        paths = {"Report": page.write_report(overview, target)}
        if xlsx:
            paths["Workbook"] = workbook.save_workbook(overview.presented)
        if figures:
            paths["Figures"] = export.save_figures(overview)
        if csv:
            paths["CSV"] = export.save_csv(results)
        print_findings(overview, target, details)
        for label, path in paths.items():
            say_path(label, path)


@contextmanager
def opened(path: Path) -> Iterator["Results"]:
    """Lock a results folder for as long as the block lasts, and give its tables, up to date."""
    from runner.analysis.results import read_results, rebuild_results
    from runner.store.folder import Folder
    from runner.sweep.interim import store_interim_plans

    folder = Folder(path, warn)
    folder.scenarios()  # Refuses any other folder before the lock would write to it.
    with folder.locked():
        # A sweep that was killed has left only checkpoints of the runs that were under way.
        has_changed = store_interim_plans(folder, log)
        yield rebuild_results(folder) if has_changed else read_results(folder)
