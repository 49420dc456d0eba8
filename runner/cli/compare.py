"""`runner compare` shows what changed between two results folders."""

from pathlib import Path
from typing import Annotated

import typer

from runner.terminal.console import out, plain, say, show, warn


def compare(
    before: Annotated[Path, typer.Argument(metavar="DIR", help="The earlier results folder.")],
    after: Annotated[Path, typer.Argument(metavar="DIR", help="The later one.")],
    caches: Annotated[
        int | None,
        typer.Option(help="Compare the plans of this count, and not the recommended ones."),
    ] = None,
) -> None:
    """Show what changed between two results: the curves, the caches, the ports and the links.

    Example: runner compare outputs/this-year outputs/next-year
    """
    from runner.analysis import changes
    from runner.analysis.findings import Findings
    from runner.analysis.results import read_results
    from runner.store.folder import Folder

    old = read_results(Folder(before, warn))
    new = read_results(Folder(after, warn))
    for old_scenario, new_scenario in changes.paired(old, new):
        old_findings = Findings(old, old_scenario, caches)
        new_findings = Findings(new, new_scenario, caches)
        text = changes.describe(old_findings, new_findings)
        distinct_names = dict.fromkeys([old_scenario.name, new_scenario.name])
        out.rule(plain(" → ".join(distinct_names), "bold"), align="left")
        say(text)
        for listing in changes.listings_of(old_findings, new_findings):
            if listing.rows:
                show(listing)
            else:
                say(f"\n{listing.title}. Nothing changes.", "bold")
        say()
