"""The findings of a sweep, printed: the decision first, on one screen for each scenario."""

from rich.table import Table

from runner.analysis import link_listings, listings
from runner.analysis.claiming import claims_of, headlines_first
from runner.analysis.findings import Findings, Target
from runner.analysis.sentences import Line, in_words
from runner.analysis.variants.overview import Overview
from runner.analysis.variants.sentences import left_out_in_words, lines_about, table_of
from runner.terminal.console import out, plain, say, show

_LINES = 21  # Of 24, before the paths of the tables and the report, and the prompt.
_TABLE_FRAME, _FEWEST_ROWS = 4, 3
_FEWEST_VARIANTS = 12
_MARKS = {"DOES NOT HOLD": "bold white on red", "AT RISK": "bold yellow"}
_SITE_ROOM, _LABEL_ROOM = 120, 16


def print_findings(overview: Overview, target: Target | None, details: bool) -> None:
    for family in overview.families:
        is_last = family is overview.families[-1]
        lines = lines_about(family, target) + (
            left_out_in_words(overview.left_out) if is_last else []
        )
        out.rule(plain(family.base, "bold"), align="left")
        print_labelled(lines)
        room = max(_FEWEST_VARIANTS, _LINES - 2 - _height(lines) - _TABLE_FRAME)
        show(table_of(family, 10**6 if details else room))
        say()
    if overview.families:
        say("`runner report DIR --scenario NAME` gives the findings of one variant.", "dim")
    if overview.alone:
        _print_scenarios(overview.alone, target, details)


def _print_scenarios(all_findings: list[Findings], target: Target | None, details: bool) -> None:
    """A screen gets the headlines. A file gets all the findings, with the headlines first."""
    is_brief = out.is_terminal and not details
    for findings in all_findings:
        first, rest = headlines_first(claims_of(findings, target))
        claims = first if is_brief else first + rest
        lines = in_words(findings.scenario, claims, 10**6 if details else _site_room(all_findings))
        out.rule(plain(findings.scenario.name, "bold"), align="left")
        print_labelled(lines)
        room = 10**6 if details else _LINES - 2 - _height(lines) - _TABLE_FRAME
        if not is_brief or (len(all_findings) == 1 and room >= _FEWEST_ROWS):
            show(listings.tradeoff(findings, room))
        if details:
            _print_details(findings)
        if details or (not is_brief and findings is not all_findings[-1]):
            say()
    if is_brief:
        say("--details has the rest.", "dim")
    for line in listings.method(all_findings) if details else ():
        say(line, "dim")


def _site_room(all_findings: list[Findings]) -> int:
    """Several scenarios share one screen, so each gets one line for its sites."""
    return _SITE_ROOM // 2 if out.is_terminal and len(all_findings) > 1 else _SITE_ROOM


def print_labelled(lines: list[Line]) -> None:
    """In a file, each sentence stays on one line, to be found there."""
    if out.is_terminal:
        out.print(_grid(lines))
    for label, text in () if out.is_terminal else lines:
        say(f"{label:<{min(_LABEL_ROOM, max(len(each) for each, _ in lines))}} {text}")


def _grid(lines: list[Line]) -> Table:
    grid = Table.grid(padding=(0, 1))
    grid.add_column(style="bold", no_wrap=True, max_width=_LABEL_ROOM)
    grid.add_column(overflow="fold")
    for label, text in lines:
        marks = (style for start, style in _MARKS.items() if text.startswith(start))
        grid.add_row(plain(label), plain(text, next(marks, "")))
    return grid


def _height(lines: list[Line]) -> int:
    return len(out.render_lines(_grid(lines)))


def _print_details(findings: Findings) -> None:
    scenario, run_out = findings.scenario, findings.review.run_out
    levels = listings.availabilities(findings)
    tables = [listings.comparisons(findings), *([levels] if len(levels.rows) > 1 else [])]
    tables += [
        listings.shopping_list(scenario, findings.rows("purchases")),
        listings.alternatives(findings),
        link_listings.gateways(scenario, findings.rows("gateways")),
        link_listings.measurements(scenario),
    ]
    if run_out:
        tables += [
            link_listings.links_running_out(scenario, *run_out),
            link_listings.sites_filling(scenario, *run_out),
        ]
    for table in (table for table in tables if table.rows):
        show(table)
