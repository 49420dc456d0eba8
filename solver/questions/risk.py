"""A plan's hardest days with the exact forecast: those that it was made for, and the others."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.input.scenario.cases import Case
from solver.model.gauges import UTILISATION
from solver.model.survey import SAME, Survey, limits_of, survey
from solver.model.unserved import shares_unserved
from solver.planning.built import Built

USUAL_FAILURES = ("link", "site")


class Day(NamedTuple):
    """A figure, and the first case that has it."""

    value: float
    case: Case


class Overload(NamedTuple):
    """The link that is furthest past its limit, in the first year that has one past it."""

    link: int
    day: Day  # Its utilisation.
    needs_no_video: bool  # Whether the other traffic alone takes it past its limit.


class Risk(NamedTuple):
    """Levels are loads or utilisations, as the objective has them, with the ports bought."""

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
    scenario, planned = built.scenario, built.deciding(built.cases())
    other_cases = built.cases(kind for kind in USUAL_FAILURES if kind not in scenario.protect)
    other = built.deciding(other_cases)
    failures = np.flatnonzero(other.cases["kind"])
    worst = Day(*planned.worst())
    unplanned = Day(*other.worst(among=failures)) if len(failures) else None
    normal = Day(*built.deciding([Case(year=built.last_year)]).worst())
    bare = Built(built.quick.at_availability(0), built.caches)

    def worst_of_all(figure: str) -> Day:
        return max((Day(*each.worst(figure)) for each in (planned, other)), key=lambda d: d.value)

    return Risk(
        normal,
        bare.deciding([normal.case]).worst()[0] if scenario.gateways else None,
        worst,
        unplanned,
        worst_of_all("unserved"),
        worst_of_all("lost"),
        cut_off=max(_cut_off(built, planned), _cut_off(built, other), key=lambda day: day.value),
        planned_cut_off=_cut_off(built, planned),
        with_fixed_ranks=_worst_with_fixed_ranks(built),
        fullest_by_year=[_fullest(built, planned, year) for year in range(len(scenario.years))],
        overload=_first_overload(built, built.cases()),
        unplanned_overload=_first_overload(built, [c for c in other_cases if not c.is_intact]),
        planned_link=highest_link(built, worst.case),
        unplanned_link=highest_link(built, unplanned.case) if unplanned else None,
    )


def _cut_off(built: Built, found: Survey) -> Day:
    shares = shares_unserved(built.quick, found)
    return Day(float(shares.max()), found.case(int((shares * SAME >= shares.max()).argmax())))


def _worst_with_fixed_ranks(built: Built) -> Day | None:
    """Try the failures of links with no new ranks. Only those count that then go worse.

    If none is planned for, one must also be worse than any of them is with new ranks.
    """
    scenario = built.scenario
    if scenario.assignment != "fluid" or scenario.ranks == "fixed":
        return None
    planned = [case for case in built.cases() if case.damage(scenario)]
    cases = planned or built.cases(["link"])
    fixed = replace(built.quick, scenario=replace(scenario, ranks="fixed"))
    found = survey(fixed, UTILISATION, built.caches, cases)
    usual = survey(built.quick, UTILISATION, built.caches, cases).levels
    is_worse = found.levels > (usual if planned else usual.max()) * (1 + 1e-9)
    past = np.flatnonzero(is_worse & (found.levels > limits_of(fixed, found.cases)))
    return Day(*found.worst(among=past)) if len(past) else None


def _fullest(built: Built, found: Survey, year: int) -> tuple[int, Day]:
    day = Day(*found.worst(among=np.flatnonzero(found.cases["year"] == year)))
    return highest_link(built, day.case), day


def highest_link(built: Built, case: Case) -> int:
    """Find the link that sets a case's level."""
    outcome = built.outcome(case)
    return int((outcome.totals if built.gauge.channel_shift else outcome.utilisation).argmax())


def _first_overload(built: Built, cases: list[Case]) -> Overload | None:
    if not cases or not any(link.capacity_gbps for link in built.scenario.links):
        return None
    found = survey(built.compiled, UTILISATION, built.caches, built.affordable(cases))
    excess, years = found.levels / limits_of(built.compiled, found.cases), found.cases["year"]
    if not (excess > 1).any():
        return None
    at = (excess * (years == years[excess > 1].min())).argmax()
    outcome = built.outcome(found.case(at))
    link = int(np.nanargmax(outcome.utilisation))
    other = (outcome.other / outcome.capacity)[link].max() * excess[at] / found.levels[at]
    return Overload(link, Day(float(found.levels[at]), outcome.case), bool(other > 1))
