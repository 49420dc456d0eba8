"""Numbers and names as people read them."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from solver import Scenario


class Listing(NamedTuple):
    """A table of text, for the terminal or the report."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # These come first, and are set flush left.


def percent(share: float | None) -> str:
    return "" if share is None else f"{share:,.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def caches_in_words(caches: int) -> str:
    return counted(caches, "cache")


def format_counts(counts: list[int]) -> str:
    starts = [count for count in counts if count - 1 not in counts]
    ends = [count for count in counts if count + 1 not in counts]
    return ",".join(f"{a}..{b}" if a < b else f"{a}" for a, b in zip(starts, ends, strict=True))


def labels_of(scenario: Scenario) -> dict[str, str]:
    return {node.id: node.label for node in scenario.nodes}


def sites_in_words(scenario: Scenario, sites: Iterable[str], room: int = 10**6) -> str:
    """With their names if there is room for so many letters, else by id, else the first few."""
    held = Counter(sites)
    for labels in (labels_of(scenario), {site: site for site in held}):
        names = [labels[site] + f" ×{n}" * (n > 1) for site, n in held.items()]
        if len(text := ", ".join(names)) <= room:
            return text
    shown = sum(length <= room - 14 for length in accumulate(len(name) + 2 for name in names))
    return f"{', '.join(names[:shown])} and {len(names) - shown} more"


def case_in_words(scenario: Scenario, name: str) -> str:
    """A case's name from the tables, as part of a sentence."""
    period = next((p for p in scenario.periods if name.endswith(f" in {p}")), "")
    when = f" in {period}" * bool(period)
    kind, _, failed = name.removesuffix(when).partition(" ")
    if kind == "intact":
        return f"the intact network{when}"
    label = labels_of(scenario).get(failed, failed) if kind not in ("link", "group") else failed
    return f"the loss of {'one cache at' if kind == 'cache' else kind} {label}{when}"
