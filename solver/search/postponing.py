"""Putting off each purchase for as long as that makes the plan no worse."""

from solver.common import tuning
from solver.input.scenario.cases import cases_of
from solver.model.caches import YEAR_STEP
from solver.model.gauges import UTILISATION
from solver.model.survey import limits_of, survey
from solver.search.best import Best
from solver.search.checking import Referee
from solver.search.pinning import with_pins
from solver.search.problem import Problem


def postponed(referee: Referee, placement: tuple[int, ...]) -> Best:
    """Of plans that are as good, find one that commits little money to the forecast."""
    problem = referee.problem
    start = referee.check(placement)
    if not all(_keeps_limits(problem, placement, year) for year in problem.years):
        # The worst year alone sets a level, so the search may have let the others wait for nothing.
        at_once = referee.check(with_pins(problem.model, problem.years, bought_at_once(placement)))
        start = at_once if at_once.is_as_good_as(start) else start
        if not all(_keeps_limits(problem, start.placement, year) for year in problem.years):
            return start  # Waiting would make the earlier years as bad as the worst one.
    for _ in range(tuning.POSTPONING_ROUNDS):
        found = referee.check(_postponed_on_the_working_set(referee, start.placement))
        if found.is_as_good_as(start):
            return found
    return start


def bought_at_once(placement: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted(cache % YEAR_STEP for cache in placement))


def _postponed_on_the_working_set(referee: Referee, placement: tuple[int, ...]) -> tuple[int, ...]:
    caches = list(placement)
    best = referee.estimate(placement)
    for year in referee.problem.years[:-1]:
        for index in (at for at, cache in enumerate(caches) if cache // YEAR_STEP == year):
            trial = (*caches[:index], caches[index] + YEAR_STEP, *caches[index + 1 :])
            later = referee.estimate(trial)
            if later.is_as_good_as(best) and _keeps_limits(referee.problem, trial, year):
                caches[index] = trial[index]
                best = later
    return tuple(sorted(caches))


def _keeps_limits(problem: Problem, placement: tuple[int, ...], year: int) -> bool:
    """Say whether no link is past its limit in a year. An objective with prices buys ports."""
    model = problem.model
    if problem.objective.is_priced or not any(k.capacity_gbps for k in model.scenario.links):
        return True
    caches = problem.caches_with(placement)
    found = survey(model, UTILISATION, caches, cases_of(model.scenario, caches, years=[year]))
    return not (found.levels > limits_of(model, found.cases)).any()
