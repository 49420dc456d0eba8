"""`runner compare`."""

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

    old, new = (read_results(Folder(path, warn)) for path in (before, after))
    for first, second in changes.paired(old, new):
        pair = Findings(old, first, caches), Findings(new, second, caches)
        text = changes.describe(*pair)
        out.rule(plain(" → ".join(dict.fromkeys([first.name, second.name])), "bold"), align="left")
        say(text)
        for listing in changes.listings_of(*pair):
            if listing.rows:
                show(listing)
            else:
                say(f"\n{listing.title}. Nothing changes.", "bold")
        say()
