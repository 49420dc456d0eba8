"""A plan's hardest days with the exact forecast: those that it was made for, and the others."""

from typing import NamedTuple

import numpy as np

from solver.model.survey import Survey
from solver.scenario.cases import Case
from solver.whatif.built import Built

USUAL_FAILURES = ("link", "site")


class Day(NamedTuple):
    """A figure, and the first case that has it."""

    value: float
    case: Case


class Risk(NamedTuple):
    """Levels are loads or utilisations, as the objective has them, with the ports bought."""

    normal: Day  # With nothing failed, in the main period of the last year.
    uncached: float | None  # The level in that case with no caches, on the same links.
    planned: Day
    unplanned: Day | None  # Of the single link and site failures that `protect` leaves out.
    unserved: Day  # In streams, over all of these.
    lost: Day
    fullest_by_year: list[tuple[int, Day]]  # The link, and its level, in the planned cases.


def assess_risk(built: Built) -> Risk:
    scenario, planned = built.scenario, built.deciding(built.cases())
    other = built.deciding(
        built.cases(kind for kind in USUAL_FAILURES if kind not in scenario.protect)
    )
    failures = np.flatnonzero(other.cases["kind"])
    normal = Day(*built.deciding([Case(year=built.last_year)]).worst())
    bare = Built(built.quick.at_availability(0), built.caches)

    def worst_of_all(figure: str) -> Day:
        return max((Day(*each.worst(figure)) for each in (planned, other)), key=lambda d: d.value)

    return Risk(
        normal,
        bare.deciding([normal.case]).worst()[0] if scenario.gateways else None,
        Day(*planned.worst()),
        Day(*other.worst(among=failures)) if len(failures) else None,
        worst_of_all("unserved"),
        worst_of_all("lost"),
        fullest_by_year=[_fullest(built, planned, year) for year in range(len(scenario.years))],
    )


def _fullest(built: Built, found: Survey, year: int) -> tuple[int, Day]:
    day = Day(*found.worst(among=np.flatnonzero(found.cases["year"] == year)))
    outcome = built.outcome(day.case)
    return int((outcome.totals if built.gauge.fold else outcome.utilisation).argmax()), day
