"""Numbers and names as people read them."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from solver import Scenario
from solver.api.inputs import Case, cases_by_name


class Listing(NamedTuple):
    """A table of text, for the terminal or the report."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # These come first, and are set flush left.

    def without_empty_columns(self) -> "Listing":
        kept = [at for at in range(len(self.headers)) if any(row[at] for row in self.rows)]
        rows = [[row[at] for at in kept] for row in self.rows]
        text_columns = sum(1 for at in kept if at < self.text_columns)
        return Listing(self.title, [self.headers[at] for at in kept], rows, text_columns)


def percent(share: float | None) -> str:
    return "" if share is None else f"{share:,.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{only_if(count != 1, 's')}"


def caches_in_words(caches: int | None) -> str:
    return "a free count" if caches is None else counted(caches, "cache")


def format_counts(counts: list[int]) -> str:
    """Sorted counts, as --caches takes them."""
    starts = [count for count in counts if count - 1 not in counts]
    ends = [count for count in counts if count + 1 not in counts]
    return ",".join(f"{a}..{b}" if a < b else f"{a}" for a, b in zip(starts, ends, strict=True))


def labels_of(scenario: Scenario) -> dict[str, str]:
    return {node.id: node.label for node in scenario.nodes}


def sites_in_words(scenario: Scenario, sites: Iterable[str], room: int = 10**6) -> str:
    """With their names if there is room for so many letters, else by id, else the first few."""
    held = Counter(sites)
    for labels in (labels_of(scenario), {site: site for site in held}):
        names = [labels[site] + only_if(n > 1, f" ×{n}") for site, n in held.items()]
        if len(text := ", ".join(names)) <= room:
            return text
    shown = sum(length <= room - 14 for length in accumulate(len(name) + 2 for name in names))
    return f"{', '.join(names[:shown])} and {len(names) - shown} more"


def link_in_words(scenario: Scenario, link: int) -> str:
    return "–".join(scenario.ends(link))


def case_in_words(scenario: Scenario, case: Case | str) -> str:
    """A case, or its name in the tables, as part of a sentence."""
    case = cases_by_name(scenario)[case] if isinstance(case, str) else case
    if case.is_intact:
        return f"the intact network{case.when(scenario)}"
    subject = case.subject(scenario)
    if case.kind == "port":
        return f"the loss of one port on {subject}{case.when(scenario)}"
    if case.kind in ("cache", "site", "node"):
        node = scenario.nodes[case.failed]
        subject = node.label + subject.removeprefix(node.id)
    return (
        f"the loss of {'one cache at' if case.kind == 'cache' else case.kind} "
        f"{subject}{case.when(scenario)}"
    )


def quarter_in_words(scenario: Scenario, quarter: int) -> str:
    """Quarter 0 is the last of the first year, which the tables describe."""
    if not scenario.years:
        return f"in {counted(quarter, 'quarter')}" if quarter else "already"
    year, number = divmod(quarter + 3, 4)
    return f"{'in' if quarter else 'by'} {scenario.years[0] + year} Q{number + 1}"


def only_if(condition: object, text: str) -> str:
    return text if condition else ""


def doubts_in_words(counts_by_reason: dict[str, list[int]]) -> str:
    """Say which stored plans a correction bears on, and what to do."""
    doubts = (
        f"At count {format_counts(counts)}, an earlier release {reason}."
        for reason, counts in counts_by_reason.items()
    )
    return " ".join([*doubts, "Sweep into this folder again to correct that."])


def duration_in_words(seconds: float) -> str:
    """Give a guess at a time, in a unit that suits it."""
    for unit, length in (("year", 365 * 86_400), ("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(min(seconds / length, 10**6)), unit)
    return counted(max(1, round(seconds)), "second")


def value_in_words(value: object) -> str:
    """Write a key's value as `--vary` takes it."""
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
