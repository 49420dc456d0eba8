"""Putting off each purchase for as long as that makes the plan no worse."""

from solver.common import tuning
from solver.input.scenario.cases import cases_of
from solver.model.caches import YEAR_STEP
from solver.model.gauges import UTILISATION
from solver.model.survey import limits_of, survey
from solver.search.best import Best
from solver.search.checking import Checker
from solver.search.pinning import with_pins
from solver.search.problem import Problem


def postponed(checker: Checker, placement: tuple[int, ...]) -> Best:
    """Of plans that are as good, find one that commits little money to the forecast."""
    problem = checker.problem
    start = checker.check(placement)
    if not all(_keeps_limits(problem, placement, year) for year in problem.years):
        # The worst year alone sets a level, so the search may have let the others wait for nothing.
        at_once = checker.check(
            with_pins(problem.compiled, problem.years, bought_at_once(placement))
        )
        start = at_once if at_once.is_as_good_as(start) else start
        if not all(_keeps_limits(problem, start.placement, year) for year in problem.years):
            return start  # Waiting would make the earlier years as bad as the worst one.
    for _ in range(tuning.POSTPONING_ROUNDS):
        found = checker.check(_postponed_on_the_working_set(checker, start.placement))
        if found.is_as_good_as(start):
            return found
    return start


def bought_at_once(placement: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted(cache % YEAR_STEP for cache in placement))


def _postponed_on_the_working_set(checker: Checker, placement: tuple[int, ...]) -> tuple[int, ...]:
    caches = list(placement)
    best = checker.estimate(placement)
    for year in checker.problem.years[:-1]:
        for index in (at for at, cache in enumerate(caches) if cache // YEAR_STEP == year):
            trial = (*caches[:index], caches[index] + YEAR_STEP, *caches[index + 1 :])
            later = checker.estimate(trial)
            if later.is_as_good_as(best) and _keeps_limits(checker.problem, trial, year):
                caches[index] = trial[index]
                best = later
    return tuple(sorted(caches))


def _keeps_limits(problem: Problem, placement: tuple[int, ...], year: int) -> bool:
    """Say whether no link is past its limit in a year. An objective with prices buys ports."""
    compiled = problem.compiled
    if problem.objective.buys_ports or not any(k.capacity_gbps for k in compiled.scenario.links):
        return True
    caches = problem.caches_with(placement)
    found = survey(compiled, UTILISATION, caches, cases_of(compiled.scenario, caches, years=[year]))
    return not (found.levels > limits_of(compiled, found.cases)).any()
