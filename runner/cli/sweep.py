"""`runner sweep`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from runner.cli.flags import with_flags
from runner.sweep.options import PlaceOptions, SweepOptions
from solver import SearchSettings

Job = Annotated[
    Path | None, typer.Option(help="A TOML file of these same options. Flags override it.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results that the folder holds.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="List what would run and what is already there.")
]


@with_flags((SweepOptions, "Sweep"), (PlaceOptions, "Where"), (SearchSettings, "Search"))
def sweep(
    keys: dict[str, Any], job: Job = None, dry_run: DryRun = False, overwrite: Overwrite = False
) -> None:
    """Search every scenario, count and seed; write the tables; print the findings.

    The same command resumes an interrupted sweep, and a wider one computes only what is new.

    \b
    Examples:
      runner sweep --caches 15..42 --seeds 3
      runner sweep --network core.graphml --nodes pops.csv --cache-gbps 80
      runner sweep --job jobs/thesis.toml --seeds 1
    """
    from runner.sweep import driver, request
    from runner.terminal.console import warn

    keys = request.with_job(keys, job, request.SWEEP_GROUPS, warn)
    place, wanted = request.pick(PlaceOptions, keys), request.plan_sweep(keys, warn)
    if dry_run:
        driver.rehearse(wanted, place, overwrite)
    else:
        driver.carry_out(wanted, place, overwrite, request.pick(SweepOptions, keys).report)
