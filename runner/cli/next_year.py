"""`runner next-year` writes the job that follows a year's purchases."""

from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated

import typer

from runner.cli.init import write_new_files
from runner.cli.report import ResultsFolder, opened
from runner.terminal.console import say, say_path
from solver import InputError
from solver.api.inputs import listing

if TYPE_CHECKING:
    from solver.api.work import Built


def next_year(
    folder: ResultsFolder,
    into: Annotated[
        Path, typer.Argument(metavar="NEW", help="Where to write the new job and its tables.")
    ],
    built: Annotated[
        int | None, typer.Option(help="The last year whose purchases are made. Default: the first.")
    ] = None,
    caches: Annotated[
        int | None, typer.Option(help="Start from this count, and not the recommended one.")
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="Which, if the folder has several.")] = None,
) -> None:
    """Write next year's job, with a plan's first purchases as existing caches and capacity.

    Example: runner next-year outputs/mine 2028 --built 2027
    """
    from runner.analysis.findings import Findings

    with opened(folder) as results:
        chosen, *others = results.chosen([scenario] if scenario else None)
        if others:
            raise InputError(f"{folder} has several scenarios. Name one with --scenario.")
        if not chosen.years:
            raise InputError(f"{chosen.name} has no `years`. Sweep it with --years first.")
        year = built or chosen.years[0]
        if year not in chosen.years:
            raise InputError(f"--built is {year}. Choose from {listing(chosen.years, 30)}.")
        plan = results.built(chosen, Findings(results, chosen, caches).best)
    written = write_job(plan, year, into)
    say(f"Wrote {', '.join(written)} to {into}. Bring their figures up to date, and add a year.")
    say_path("Next", f"runner sweep --job {quote(str(into / 'job.toml'))}")


def write_job(plan: "Built", year: int, folder: Path) -> list[str]:
    """Write the job that follows a year's purchases, and return the names of its files."""
    from runner.report.jobs import job_files
    from solver.api import work

    keys, tables = work.next_year(plan, plan.scenario.years.index(year))
    heading = (
        f"# The purchases up to {year} are in place, and the traffic is that of "
        f"{keys['years'][0]}.\n"
    )
    if any("demand" in provider for provider in keys.get("providers", {}).values()):
        heading += (
            "# In nodes.csv, `streams` is the whole demand, and each provider's `demand` names\n"
            "# its part. Change them together: what is in no part cannot be cached.\n"
        )
    files = job_files(heading, keys, tables)
    write_new_files(folder, files)
    return list(files)
