"""Print the findings of a sweep: the decision first, on one screen for each scenario."""

from rich.table import Table

from runner.analysis import link_listings, listings
from runner.analysis.claiming import claims_of, headlines_first
from runner.analysis.claims import Claim
from runner.analysis.findings import Findings, Target
from runner.analysis.sentences import Line, in_words
from runner.analysis.variants.overview import Overview
from runner.analysis.variants.sentences import left_out_in_words, lines_about, table_of
from runner.analysis.wording import UNLIMITED
from runner.terminal.console import out, plain, say, show

_LINES = 21  # A screen has 24, but the paths of the tables and the report follow, and the prompt.
_OTHER_LINES = 2  # These are the heading above the findings, and the hint below them.
_TABLE_FRAME = 4  # A table takes so many lines beside its rows.
_FEWEST_ROWS = 3  # A screen with room for fewer rows of the trade-off gets none.
_FEWEST_VARIANTS = 12  # So many are listed, even if they do not fit on the screen.
_SITE_ROOM = 120  # A list of sites is cut short past so many letters.
_LABEL_ROOM = 16  # The column of labels is at most so many letters wide.

# A sentence that starts with one of these is shown in its style.
_MARKS = {"DOES NOT HOLD": "bold white on red", "AT RISK": "bold yellow"}


def print_findings(overview: Overview, target: Target | None, details: bool) -> None:
    """Print an overview of each family of variants, and then the scenarios that stand alone."""
    for family in overview.families:
        lines = lines_about(family, target)
        if family is overview.families[-1]:
            lines += left_out_in_words(overview.left_out)
        out.rule(plain(family.base, "bold"), align="left")
        print_labelled(lines)
        room = UNLIMITED if details else max(_FEWEST_VARIANTS, _rows_left_under(lines))
        show(table_of(family, room))
        say()
    if overview.families:
        say("`runner report DIR --scenario NAME` gives the findings of one variant.", "dim")
    if overview.alone:
        _print_scenarios(overview.alone, target, details)


def _print_scenarios(all_findings: list[Findings], target: Target | None, details: bool) -> None:
    """Print just the headlines on a screen. A file gets all findings, with the headlines first."""
    if details:
        _print_in_detail(all_findings, target)
    elif out.is_terminal:
        _print_headlines(all_findings, target)
    else:
        _print_for_a_file(all_findings, target)


def _print_headlines(all_findings: list[Findings], target: Target | None) -> None:
    """Print what fits on one screen. If scenarios share it, each gets one line for its sites."""
    is_alone = len(all_findings) == 1
    site_room = _SITE_ROOM if is_alone else _SITE_ROOM // 2
    for findings in all_findings:
        headlines, _ = headlines_first(claims_of(findings, target))
        lines = _print_claims(findings, headlines, site_room)
        room = _rows_left_under(lines)
        if is_alone and room >= _FEWEST_ROWS:
            show(listings.tradeoff(findings, room))
    say("--details has the rest.", "dim")


def _print_for_a_file(all_findings: list[Findings], target: Target | None) -> None:
    """Print all the findings, and a short trade-off table."""
    for findings in all_findings:
        headlines, rest = headlines_first(claims_of(findings, target))
        lines = _print_claims(findings, headlines + rest, _SITE_ROOM)
        show(listings.tradeoff(findings, _rows_left_under(lines)))
        if findings is not all_findings[-1]:
            say()


def _print_in_detail(all_findings: list[Findings], target: Target | None) -> None:
    """Print all the findings and tables in full, and then what the comparisons mean."""
    for findings in all_findings:
        headlines, rest = headlines_first(claims_of(findings, target))
        _print_claims(findings, headlines + rest, UNLIMITED)
        show(listings.tradeoff(findings))
        _print_further_tables(findings)
        say()
    for line in listings.method(all_findings):
        say(line, "dim")


def _print_claims(findings: Findings, claims: list[Claim], site_room: int) -> list[Line]:
    """Print the claims under the scenario's name, and return their lines."""
    lines = in_words(findings.scenario, claims, site_room)
    out.rule(plain(findings.scenario.name, "bold"), align="left")
    print_labelled(lines)
    return lines


def print_labelled(lines: list[Line]) -> None:
    """Print sentences beside their labels. In a file each stays on one line, to be found there."""
    if out.is_terminal:
        out.print(_grid(lines))
        return
    longest = max((len(label) for label, _ in lines), default=0)
    width = min(_LABEL_ROOM, longest)
    for label, text in lines:
        say(f"{label:<{width}} {text}")


def _grid(lines: list[Line]) -> Table:
    grid = Table.grid(padding=(0, 1))
    grid.add_column(style="bold", no_wrap=True, max_width=_LABEL_ROOM)
    grid.add_column(overflow="fold")
    for label, text in lines:
        marks = (style for start, style in _MARKS.items() if text.startswith(start))
        grid.add_row(plain(label), plain(text, next(marks, "")))
    return grid


def _rows_left_under(lines: list[Line]) -> int:
    """Give the number of a table's rows that fit on a screen under these sentences."""
    height = len(out.render_lines(_grid(lines)))
    return _LINES - _OTHER_LINES - height - _TABLE_FRAME


def _print_further_tables(findings: Findings) -> None:
    """Print the tables that only --details shows, unless they are empty."""
    scenario = findings.scenario
    tables = [listings.comparisons(findings)]
    levels = listings.availabilities(findings)
    if len(levels.rows) > 1:
        tables.append(levels)
    tables += [
        listings.shopping_list(scenario, findings.rows("purchases")),
        listings.alternatives(findings),
        link_listings.gateways(scenario, findings.rows("gateways")),
        link_listings.measurements(scenario),
        *link_listings.running_out(scenario, findings.review.run_out),
    ]
    for table in tables:
        if table.rows:
            show(table)
