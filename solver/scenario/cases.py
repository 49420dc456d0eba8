"""The cases that a plan is judged on: each demand period, intact and with each single failure."""

from collections.abc import Iterable
from typing import NamedTuple

from solver.scenario.scenario import Scenario

KINDS = ("link", "cache", "site", "node", "group")
AT_A_SITE = ("cache", "site")  # These exist only where a plan has caches.
MAX_CASES = 20_000


class Case(NamedTuple):
    kind: str = "none"
    failed: int = 0  # The number of the link, the node or the group.
    period: int = 0  # 0 is the main one.

    @property
    def is_intact(self) -> bool:
        return self.kind == "none"

    def lost_links(self, scenario: Scenario) -> tuple[int, ...]:
        """A failed node loses its links. Cut off like that, it loads nothing."""
        if self.kind == "node":
            return scenario.links_at[self.failed]
        if self.kind == "group":
            return list(scenario.groups.values())[self.failed]
        return (self.failed,) if self.kind == "link" else ()

    def subject(self, scenario: Scenario) -> str:
        """What fails, by the ids of the input."""
        if self.kind == "link":
            link = scenario.links[self.failed]
            return f"{scenario.nodes[link.source].id}–{scenario.nodes[link.target].id}"
        if self.kind == "group":
            return list(scenario.groups)[self.failed]
        return "" if self.is_intact else scenario.nodes[self.failed].id

    def period_name(self, scenario: Scenario) -> str:
        return ("", *scenario.periods)[self.period]

    def name(self, scenario: Scenario) -> str:
        name = "intact" if self.is_intact else f"{self.kind} {self.subject(scenario)}"
        return f"{name} in {self.period_name(scenario)}" if self.period else name


INTACT = Case()


def cases_of(
    scenario: Scenario, placement: Iterable[int], kinds: Iterable[str] | None = None
) -> list[Case]:
    """The intact ones first. The kinds of failure default to those in `protect`."""
    wanted, sites = set(scenario.protect if kinds is None else kinds), sorted(set(placement))
    subjects: dict[str, Iterable[int]] = dict.fromkeys(AT_A_SITE, sites)
    subjects |= {"link": range(len(scenario.links)), "node": range(len(scenario.nodes))}
    subjects |= {"group": range(len(scenario.groups))}
    failures = [(kind, int(each)) for kind in KINDS if kind in wanted for each in subjects[kind]]
    periods = range(1 + len(scenario.periods))
    return [Case(*failure, period) for failure in [("none", 0), *failures] for period in periods]


def count_cases(scenario: Scenario, sites: int) -> int:
    """As `cases_of` would give for a plan with so many sites, without listing them."""
    subjects = {
        "link": len(scenario.links),
        "node": len(scenario.nodes),
        "group": len(scenario.groups),
    }
    failures = sum(subjects.get(kind, sites) for kind in scenario.protect)
    return (1 + failures) * (1 + len(scenario.periods))
