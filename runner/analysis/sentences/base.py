"""Provide the phrases that the sentences share, and `line_of`, which finds a claim's sentence."""

from functools import singledispatch

from runner.analysis.claims import Claim
from runner.analysis.wording import case_in_words, link_in_words, only_if
from solver import Scenario
from solver.api.inputs import money, objective_of
from solver.api.work import Day

Line = tuple[str, str]  # A label and a sentence.


class Wording:
    """A wording puts one scenario's figures into words, in its units and its currency."""

    def __init__(self, scenario: Scenario, site_room: int) -> None:
        self.scenario = scenario
        self.site_room = site_room  # The most letters that a list of sites may take.
        self.objective = objective_of(scenario)
        self.level = self.objective.level_objective
        self.in_last_year = f" in {scenario.years[-1]}" if scenario.years else ""

    def short(self, level: float) -> str:
        """Write a level with its unit, but without "of capacity"."""
        return self.level.amount(level).removesuffix(" of capacity")

    def money(self, amount: float) -> str:
        """Write an amount with the currency, if the scenario names one."""
        return joined(" ", money(amount), self.scenario.currency or "")

    def on_link(self, day: Day, link: int) -> str:
        """Write a day's level with the link that has it, and its case."""
        level = self.level.amount(day.value)
        return f"{level} on {link_in_words(self.scenario, link)}, with {self.case(day)}"

    def case(self, day: Day) -> str:
        """Word a day's case as part of a sentence."""
        return case_in_words(self.scenario, day.case)


@singledispatch
def line_of(claim: Claim, words: Wording) -> Line:
    """Put a claim into words. The other modules here register a function for each type."""
    raise TypeError(f"{claim} has no wording")


def joined(between: str, *parts: str) -> str:
    """Join those of the parts that are not empty."""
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


def limit_in_words(scenario: Scenario, day: Day) -> str:
    """Name the limit on a link's utilisation in that day's case."""
    limit = scenario.utilisation_limit if day.case.is_intact else scenario.failure_limit
    return f"a limit of {100 * limit:g}%"


def capital(text: str) -> str:
    """Raise the first letter, and leave the others as they are."""
    return text[:1].upper() + text[1:]
