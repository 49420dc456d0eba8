"""What the sentences share."""

from functools import singledispatch

from runner.analysis.claims import Claim
from runner.analysis.wording import case_in_words, link_in_words, only_if
from solver import Scenario
from solver.api.inputs import money, objective_of
from solver.api.work import Day

Line = tuple[str, str]  # A label and a sentence.


class Wording:
    """How one scenario's figures are put."""

    def __init__(self, scenario: Scenario, site_room: int) -> None:
        self.scenario = scenario
        self.site_room = site_room
        self.objective = objective_of(scenario)
        self.level = self.objective.level
        self.in_last_year = "".join(f" in {year}" for year in scenario.years[-1:])

    def short(self, level: float) -> str:
        return self.level.amount(level).removesuffix(" of capacity")

    def money(self, amount: float) -> str:
        return joined(" ", money(amount), self.scenario.currency or "")

    def on_link(self, day: Day, link: int) -> str:
        level = self.level.amount(day.value)
        return f"{level} on {link_in_words(self.scenario, link)}, with {self.case(day)}"

    def case(self, day: Day) -> str:
        return case_in_words(self.scenario, day.case)


@singledispatch
def line_of(claim: Claim, words: Wording) -> Line:
    """Put a claim into words. The other modules here register a function for each type."""
    raise TypeError(f"{claim} has no wording")


def joined(between: str, *parts: str) -> str:
    return between.join(filter(None, parts))


def conditions_of(scenario: Scenario) -> str:
    """Say what a proof has taken as given, for the end of its sentence."""
    given = joined(
        " and ",
        only_if(scenario.pinned, "the pins kept"),
        only_if(scenario.forbidden, "no new cache at a forbidden node"),
        only_if(scenario.max_unserved < 1, "max_unserved put first"),
    )
    return only_if(given, f", with {given}")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
