"""A search ends by putting off each purchase for as long as that makes the plan no worse."""

import numpy as np

from solver.input.scenario.cases import cases_of
from solver.model.caches import YEAR_STEP
from solver.model.gauges import UTILISATION
from solver.model.survey import limits_of, survey
from solver.search.best import Best
from solver.search.checking import Checker
from solver.search.pinning import pinned_space, with_pins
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
    # One cache that waits may let another do so, which could not before.
    tried: set[tuple[int, ...]] = set()
    while True:
        later = _after_one_pass(checker, start, tried)
        if later.placement == start.placement:
            return start
        start = later


def postponed_afresh(problem: Problem, placement: tuple[int, ...]) -> tuple[int, ...]:
    """Put off the purchases of a placement for which no search has a checker at hand."""
    if len(problem.years) == 1 or not placement:
        return placement
    counts = range(len(placement), len(placement) + 1)
    space = pinned_space(problem.compiled, counts, problem.years, np.random.default_rng(0))
    return postponed(Checker(problem, space), placement).placement


def bought_at_once(placement: tuple[int, ...]) -> tuple[int, ...]:
    """Give the same caches, all bought in the first year."""
    return tuple(sorted(cache % YEAR_STEP for cache in placement))


def _after_one_pass(checker: Checker, best: Best, tried: set[tuple[int, ...]]) -> Best:
    """Put off each cache a year at a time, for as long as that does no harm.

    The best never gets worse, so a placement that has been `tried` need not be tried again.
    """
    for year in checker.problem.years[:-1]:
        due = [cache for cache in best.placement if cache // YEAR_STEP == year]
        for cache in due:
            trial = _with_one_later(best.placement, cache)
            if trial in tried:
                continue
            tried.add(trial)
            if _looks_worse(checker, trial, best):
                continue
            if not _keeps_limits(checker.problem, trial, year):
                continue
            later = checker.check(trial)
            if later.is_as_good_as(best):
                best = later
    return best


def _looks_worse(checker: Checker, trial: tuple[int, ...], best: Best) -> bool:
    """Say whether the working set rules a trial out, which spares it a check on every case."""
    if checker.problem.draws:  # A draw of the working set may not count for this placement.
        return False
    return not checker.estimate(trial).is_as_good_as(best)


def _with_one_later(placement: tuple[int, ...], cache: int) -> tuple[int, ...]:
    """Give the placement in which this cache is bought a year later."""
    caches = list(placement)
    caches[caches.index(cache)] += YEAR_STEP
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
