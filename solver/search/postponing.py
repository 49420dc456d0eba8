"""Putting off each purchase for as long as that makes the plan no worse."""

from solver.common import tuning
from solver.model.caches import YEAR_STEP
from solver.model.gauges import UTILISATION
from solver.model.survey import limits_of, survey
from solver.scenario.cases import cases_of
from solver.search.problem import Problem
from solver.search.referee import Best, Referee
from solver.search.space import rows_of


def postponed(referee: Referee, placement: tuple[int, ...]) -> Best:
    """Of plans that are as good, this one commits the least money to the forecast."""
    start, width = referee.check(placement), referee.scorer.space.most
    if _passes_a_limit(referee.problem, placement):
        return start  # Waiting would make the earlier years as bad as the worst one.
    for _ in range(tuning.POSTPONING_ROUNDS):
        caches = list(placement)
        value = referee.scored(rows_of([placement], width)).values[0]
        for year in referee.problem.years[:-1]:
            for index in (at for at, cache in enumerate(caches) if cache // YEAR_STEP == year):
                trial = (*caches[:index], caches[index] + YEAR_STEP, *caches[index + 1 :])
                if (later := referee.scored(rows_of([trial], width)).values[0]) <= value:
                    caches[index], value = trial[index], later
        if (found := referee.check(tuple(sorted(caches)))).value <= start.value:
            return found
    return start


def bought_at_once(placement: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted(cache % YEAR_STEP for cache in placement))


def _passes_a_limit(problem: Problem, placement: tuple[int, ...]) -> bool:
    model, caches = problem.model, problem.caches_with(placement)
    if problem.objective.is_priced or not model.scenario.has_capacities:
        return False
    found = survey(model, UTILISATION, caches, cases_of(model.scenario, caches))
    return bool((found.levels > limits_of(model, found.cases)).any())
