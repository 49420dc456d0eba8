"""Write numbers and names as people read them."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from solver import Scenario
from solver.api.inputs import Case, cases_by_name

UNLIMITED = 10**6  # As a number of rows or letters, it is room for everything.
UNSEARCHED_LEGEND = "† met on the way, with no search of its own"  # It follows a table's title.

_ROOM_FOR_THE_REST = 14  # The letters kept free for " and 12 more" after a list that is cut short.
_SECONDS_IN = {"year": 365 * 86_400, "day": 86_400, "hour": 3600, "minute": 60}
_MOST_UNITS = 10**6  # A longer time, even an endless one, is given as this many years.


class Listing(NamedTuple):
    """A listing is a table of text, for the terminal or the report."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # These come first, and are set flush left.

    def without_empty_columns(self) -> "Listing":
        kept = [at for at in range(len(self.headers)) if any(row[at] for row in self.rows)]
        headers = [self.headers[at] for at in kept]
        rows = [[row[at] for at in kept] for row in self.rows]
        text_columns = sum(1 for at in kept if at < self.text_columns)
        return Listing(self.title, headers, rows, text_columns)


def only_if(condition: object, text: str) -> str:
    """Give the text if the condition is true, and otherwise an empty string."""
    return text if condition else ""


def percent(share: float | None) -> str:
    """Write a share as a whole percentage, and None as an empty string."""
    return "" if share is None else f"{share:,.0%}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 site" or "2 sites"."""
    plural = only_if(count != 1, "s")
    return f"{count:,} {noun}{plural}"


def caches_in_words(caches: int | None) -> str:
    """Write a count of caches. None stands for a count that the search chooses."""
    return "a free count" if caches is None else counted(caches, "cache")


def format_counts(counts: list[int]) -> str:
    """Write sorted counts as --caches takes them, such as "3..5,8"."""
    starts = [count for count in counts if count - 1 not in counts]
    ends = [count for count in counts if count + 1 not in counts]
    ranges = []
    for start, end in zip(starts, ends, strict=True):
        ranges.append(f"{start}..{end}" if start < end else f"{start}")
    return ",".join(ranges)


def labels_of(scenario: Scenario) -> dict[str, str]:
    """Give each node's label by its id."""
    return {node.id: node.label for node in scenario.nodes}


def link_numbers(scenario: Scenario) -> dict[tuple[str, str], int]:
    """Give each link's position in the scenario by the ids of its ends."""
    return {scenario.ends(link): link for link in range(len(scenario.links))}


def sites_in_words(scenario: Scenario, sites: Iterable[str], room: int = UNLIMITED) -> str:
    """List sites in at most `room` letters: with their names, else by id, else the first few."""
    held = Counter(sites)
    ids = {site: site for site in held}
    for labels in (labels_of(scenario), ids):
        names = [labels[site] + only_if(count > 1, f" ×{count}") for site, count in held.items()]
        text = ", ".join(names)
        if len(text) <= room:
            return text
    lengths_so_far = accumulate(len(name) + len(", ") for name in names)
    shown = sum(1 for length in lengths_so_far if length <= room - _ROOM_FOR_THE_REST)
    return f"{', '.join(names[:shown])} and {len(names) - shown} more"


def link_in_words(scenario: Scenario, link: int) -> str:
    return "–".join(scenario.ends(link))


def case_in_words(scenario: Scenario, case: Case | str) -> str:
    """Word a case, or its name in the tables, as part of a sentence."""
    if isinstance(case, str):
        case = cases_by_name(scenario)[case]
    when = case.when(scenario)
    if case.is_intact:
        return f"the intact network{when}"
    subject = case.subject(scenario)
    if case.kind == "port":
        return f"the loss of one port on {subject}{when}"
    if case.kind in ("cache", "site", "node"):
        node = scenario.nodes[case.failed]
        subject = node.label + subject.removeprefix(node.id)
    kind = "one cache at" if case.kind == "cache" else case.kind
    return f"the loss of {kind} {subject}{when}"


def quarter_in_words(scenario: Scenario, quarter: int) -> str:
    """Say when a quarter is. Quarter 0 is the last of the first year, which the tables describe."""
    if not scenario.years:
        return f"in {counted(quarter, 'quarter')}" if quarter else "already"
    years_on, quarter_of_year = divmod(quarter + 3, 4)
    preposition = "in" if quarter else "by"
    return f"{preposition} {scenario.years[0] + years_on} Q{quarter_of_year + 1}"


def doubts_in_words(counts_by_reason: dict[str, list[int]]) -> str:
    """Say which stored plans a correction bears on, and what to do."""
    doubts = (
        f"At count {format_counts(counts)}, an earlier release {reason}."
        for reason, counts in counts_by_reason.items()
    )
    return " ".join([*doubts, "Sweep into this folder again to correct that."])


def duration_in_words(seconds: float) -> str:
    """Give a guess at a time, in a unit that suits it."""
    for unit, length in _SECONDS_IN.items():
        if seconds >= 2 * length:
            return counted(round(min(seconds / length, _MOST_UNITS)), unit)
    return counted(max(1, round(seconds)), "second")


def value_in_words(value: object) -> str:
    """Write a key's value as `--vary` takes it."""
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
