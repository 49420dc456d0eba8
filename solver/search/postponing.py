"""Putting off each purchase for as long as that makes the plan no worse."""

from solver.common import tuning
from solver.model.caches import YEAR_STEP
from solver.search.referee import Best, Referee
from solver.search.space import rows_of


def postponed(referee: Referee, placement: tuple[int, ...]) -> Best:
    """Of plans that are as good, this one commits the least money to the forecast."""
    start, width = referee.check(placement), referee.scorer.space.most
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
