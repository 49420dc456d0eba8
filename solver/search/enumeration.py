"""Trying every placement, where there are few."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver.common.compiled import Ints
from solver.model.model import Model
from solver.model.rules import AssignmentRule
from solver.search.judging import Best, Judge
from solver.search.population import Population


def count_placements(vacancies: Ints, caches: int, ceiling: int) -> int:
    """How many placements there are, or `ceiling` if there are at least that many."""
    caches = min(caches, int(vacancies.sum()) - caches)  # Choosing the gaps is as good.
    ways = np.zeros(caches + 1, np.int64)
    ways[0] = 1
    for vacant in vacancies[vacancies > 0].tolist():
        running = np.cumsum(ways)
        ways = running.copy()
        ways[vacant + 1 :] -= running[: -vacant - 1]
        np.minimum(ways, ceiling, out=ways)
    return int(ways[caches])


def all_placements(vacancies: Ints, caches: int) -> Iterator[Ints]:
    slots = np.repeat(np.arange(len(vacancies), dtype=np.int32), vacancies)
    next_node = np.searchsorted(slots, slots, side="right").tolist()
    chosen = list(range(caches))  # Positions in `slots`; each node's are taken from its first on.
    while True:
        yield slots.take(np.array(chosen, np.int64))
        cache = caches - 1
        while cache >= 0 and next_node[chosen[cache]] + caches - cache > len(slots):
            cache -= 1
        if cache < 0:
            return
        first = next_node[chosen[cache]]
        chosen[cache:] = range(first, first + caches - cache)


def best_of_all(model: Model, new_caches: int, rule: AssignmentRule | None) -> tuple[Best, int]:
    """The optimum, and the number of placements that were scored."""
    placements = all_placements(model.vacancies, new_caches)
    judge, count = Judge(model, new_caches, rule), 0
    while batch := list(islice(placements, 256)):
        best_among(judge, np.array(batch))
        count += len(batch)
    return judge.best, count


def best_among(judge: Judge, members: Ints) -> Best:
    """Of these and all that the judge has seen. Each member's caches must be in order."""
    while True:
        Population.scored(members, judge.scorer, limit=0.0)  # Only the best is of interest.
        if (flattered := judge.confirm()) is None:
            return judge.best
        members = members[(members != flattered).any(axis=1)]
