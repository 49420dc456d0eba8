"""This module finds a plan's hardest days, planned for or not, with the exact forecast."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.input.scenario.cases import Case
from solver.model.gauges import UTILISATION
from solver.model.survey import SAME, Survey, limits_of, survey
from solver.model.unserved import shares_unserved
from solver.planning.assignments import assignment_of
from solver.planning.built import Built

USUAL_FAILURES = ("link", "site")  # These kinds are tried whether or not they are in `protect`.
_WITH_ROUNDING = 1 + 1e-9  # A level that is higher only by rounding is no worse.


class Day(NamedTuple):
    """A day is a figure, and the first case that has it."""

    value: float
    case: Case


class Overload(NamedTuple):
    """An overload names the link furthest past its limit, in the first year that has one."""

    link: int
    day: Day  # Its utilisation.
    needs_no_video: bool  # Whether the other traffic alone takes it past its limit.


class Risk(NamedTuple):
    """A risk holds a plan's hardest days, by several measures.

    Levels are loads or utilisations, as the objective has them, with the ports bought.
    """

    normal: Day  # With nothing failed, in the main period of the last year.
    uncached: float | None  # The level in that case with no caches, on the same links.
    planned: Day
    unplanned: Day | None  # Of the single link and site failures that `protect` leaves out.
    unserved: Day  # In streams, over all of these.
    lost: Day
    cut_off: Day  # The same as a share of the case's demand,
    planned_cut_off: Day  # and over the planned cases alone.
    with_fixed_ranks: Day | None  # The utilisation, if a link is then past its limit.
    fullest_by_year: list[tuple[int, Day]]  # The link, and its level, in the planned cases.
    overload: Overload | None  # In the planned cases,
    unplanned_overload: Overload | None  # and in the others.
    planned_link: int  # Those that have the levels of `planned` and `unplanned`.
    unplanned_link: int | None


def assess_risk(built: Built) -> Risk:
    """Find a plan's hardest days, in its own cases and in the usual failures that they omit."""
    scenario = built.scenario
    planned_cases = built.cases()
    planned = built.survey_worst(planned_cases)
    other_cases = built.cases(kind for kind in USUAL_FAILURES if kind not in scenario.protect)
    other = built.survey_worst(other_cases)
    other_failures = [case for case in other_cases if not case.is_intact]

    worst_planned = Day(*planned.worst())
    failure_numbers = np.flatnonzero(other.cases["kind"])
    worst_unplanned = Day(*other.worst(among=failure_numbers)) if len(failure_numbers) else None
    normal = Day(*built.survey_worst([Case(year=built.last_year)]).worst())
    uncached = None
    if scenario.gateways:
        uncached, _ = built.at_availability(0).survey_worst([normal.case]).worst()
    planned_cut_off = _cut_off(built, planned)
    return Risk(
        normal=normal,
        uncached=uncached,
        planned=worst_planned,
        unplanned=worst_unplanned,
        unserved=_worse(Day(*planned.worst("unserved")), Day(*other.worst("unserved"))),
        lost=_worse(Day(*planned.worst("lost")), Day(*other.worst("lost"))),
        cut_off=_worse(planned_cut_off, _cut_off(built, other)),
        planned_cut_off=planned_cut_off,
        with_fixed_ranks=_worst_with_fixed_ranks(built),
        fullest_by_year=[_fullest(built, planned, year) for year in range(len(scenario.years))],
        overload=_first_overload(built, planned_cases),
        unplanned_overload=_first_overload(built, other_failures),
        planned_link=highest_link(built, worst_planned.case),
        unplanned_link=highest_link(built, worst_unplanned.case) if worst_unplanned else None,
    )


def _worse(first: Day, second: Day) -> Day:
    """Give the day with the higher figure, or the first if they tie."""
    return second if second.value > first.value else first


def _cut_off(built: Built, surveyed: Survey) -> Day:
    """Find the surveyed case that leaves the highest share of its demand unserved."""
    shares = shares_unserved(built.quick, surveyed)
    is_highest = shares * SAME >= shares.max()
    return Day(float(shares.max()), surveyed.case(int(is_highest.argmax())))


def _worst_with_fixed_ranks(built: Built) -> Day | None:
    """Try the failures of links with no new ranks, and give the worst that passes a limit.

    Only those count that then go worse. If none is planned for, one must also be worse than any of
    them is with new ranks.
    """
    scenario = built.scenario
    if not assignment_of(scenario).goes_by_ranks or scenario.ranks == "fixed":
        return None
    planned = [case for case in built.cases() if case.damage(scenario)]
    cases = planned or built.cases(["link"])
    fixed = replace(built.quick, scenario=replace(scenario, ranks="fixed"))
    surveyed = survey(fixed, UTILISATION, built.caches, cases)
    with_new_ranks = survey(built.quick, UTILISATION, built.caches, cases).levels
    to_exceed = with_new_ranks if planned else with_new_ranks.max()
    is_worse = surveyed.levels > to_exceed * _WITH_ROUNDING
    is_past_limit = surveyed.levels > limits_of(fixed, surveyed.cases)
    numbers = np.flatnonzero(is_worse & is_past_limit)
    return Day(*surveyed.worst(among=numbers)) if len(numbers) else None


def _fullest(built: Built, surveyed: Survey, year: int) -> tuple[int, Day]:
    """Give the link that sets the level of a year's worst case, and that day."""
    in_year = np.flatnonzero(surveyed.cases["year"] == year)
    day = Day(*surveyed.worst(among=in_year))
    return highest_link(built, day.case), day


def highest_link(built: Built, case: Case) -> int:
    """Find the link that sets a case's level."""
    return int(built.link_levels(built.outcome(case)).argmax())


def _first_overload(built: Built, cases: list[Case]) -> Overload | None:
    """Find the worst overload in the first year in which any of these cases has one."""
    if not cases or not any(link.capacity_gbps for link in built.scenario.links):
        return None
    surveyed = survey(built.compiled, UTILISATION, built.caches, built.affordable(cases))
    shares_of_limit = surveyed.levels / limits_of(built.compiled, surveyed.cases)
    is_over = shares_of_limit > 1
    if not is_over.any():
        return None
    years = surveyed.cases["year"]
    first_year = years[is_over].min()
    worst = int(np.where(years == first_year, shares_of_limit, 0.0).argmax())
    level = surveyed.levels[worst]
    outcome = built.outcome(surveyed.case(worst))
    link = int(np.nanargmax(outcome.utilisation))
    other_utilisation = (outcome.other / outcome.capacity)[link].max()
    other_share_of_limit = other_utilisation * shares_of_limit[worst] / level
    day = Day(float(level), outcome.case)
    return Overload(link, day, needs_no_video=bool(other_share_of_limit > 1))
