"""The findings of a sweep, printed: the decision first, on one screen for each scenario."""

from rich.table import Table

from runner.analysis import listings
from runner.analysis.decision import decision
from runner.analysis.findings import Findings, Target
from runner.terminal.console import out, plain, say, show

_LINES = 21  # Of 24, before the paths of the tables and the report, and the prompt.
_TABLE_FRAME = 4
_SITE_ROOM = 120


def print_findings(all_findings: list[Findings], target: Target | None, details: bool) -> None:
    for findings in all_findings:
        parts = decision(findings, 10**6 if details else _SITE_ROOM)
        if target:
            parts = {"Target": findings.answer(target)} | parts
        out.rule(plain(findings.scenario.name, "bold"), align="left")
        used = 1 + _print_labelled(parts)
        show(listings.tradeoff(findings, 10**6 if details else _LINES - used - _TABLE_FRAME))
        if details:
            _print_details(findings)
        if details or findings is not all_findings[-1]:
            say()
    for line in listings.method(all_findings) if details else ():
        say(line, "dim")


def _print_labelled(parts: dict[str, str]) -> int:
    """Returns the lines that it takes. In a file, each sentence stays on one, to be found there."""
    grid, width = Table.grid(padding=(0, 1)), max(map(len, parts))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in parts.items():
        grid.add_row(label, plain(text))
        if not out.is_terminal:
            say(f"{label:<{width}} {text}")
    if out.is_terminal:
        out.print(grid)
    return len(out.render_lines(grid))


def _print_details(findings: Findings) -> None:
    show(listings.comparisons(findings))
    if len((levels := listings.availabilities(findings)).rows) > 1:
        show(levels)
    if purchases := findings.rows("purchases"):
        show(listings.shopping_list(findings.scenario, purchases))
    if findings.detail.alternatives:
        show(listings.alternatives(findings))
