"""A search ends by putting off each purchase for as long as that makes the plan no worse."""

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
    """Find a plan that is as good as this one, and commits little money to the forecast."""
    problem = checker.problem
    start = checker.check(placement)
    if not _keeps_limits_every_year(problem, placement):
        # The worst year alone sets a level, so the search may have let the others wait for nothing.
        earliest = with_pins(problem.compiled, problem.years, bought_at_once(placement))
        at_once = checker.check(earliest)
        if at_once.is_as_good_as(start):
            start = at_once
        if not _keeps_limits_every_year(problem, start.placement):
            return start  # Waiting would make the earlier years as bad as the worst one.
    for _ in range(tuning.POSTPONING_ROUNDS):
        found = checker.check(_postponed_on_the_working_set(checker, start.placement))
        if found.is_as_good_as(start):
            return found
    return start


def bought_at_once(placement: tuple[int, ...]) -> tuple[int, ...]:
    """Give the same caches, all bought in the first year."""
    return tuple(sorted(cache % YEAR_STEP for cache in placement))


def _postponed_on_the_working_set(checker: Checker, placement: tuple[int, ...]) -> tuple[int, ...]:
    """Put off each cache a year at a time, while the working set shows no harm in that."""
    caches = list(placement)
    best = checker.estimate(placement)
    for year in checker.problem.years[:-1]:
        for index, cache in enumerate(caches):
            if cache // YEAR_STEP != year:
                continue
            trial = (*caches[:index], cache + YEAR_STEP, *caches[index + 1 :])
            later = checker.estimate(trial)
            if later.is_as_good_as(best) and _keeps_limits(checker.problem, trial, year):
                caches[index] = trial[index]
                best = later
    return tuple(sorted(caches))


def _keeps_limits_every_year(problem: Problem, placement: tuple[int, ...]) -> bool:
    return all(_keeps_limits(problem, placement, year) for year in problem.years)


def _keeps_limits(problem: Problem, placement: tuple[int, ...], year: int) -> bool:
    """Say whether no link is past its limit in a year. An objective with prices buys ports."""
    compiled = problem.compiled
    scenario = compiled.scenario
    if problem.objective.buys_ports or not any(link.capacity_gbps for link in scenario.links):
        return True
    caches = problem.caches_with(placement)
    cases = cases_of(scenario, caches, years=[year])
    found = survey(compiled, UTILISATION, caches, cases)
    return not (found.levels > limits_of(compiled, found.cases)).any()
