"""A plain annealer on our own evaluator and memo: one cache changes, and it cools on our guide."""

import time
from unittest.mock import patch

import numba
import numpy as np

from solver import SearchSettings
from solver.api.work import Run
from solver.input.scenario.cases import cases_of
from solver.input.scenario.providers import Cache
from solver.model.caches import MODEL_STEP, YEAR_STEP, node_of
from solver.planning.evaluation import problem_of
from solver.search.checking import Checker
from solver.search.randomness import below, uniform
from solver.search.scoring import is_done, score, score_as_start
from solver.search.space import (
    add,
    any_vacancy,
    drop,
    has_vacancy,
    key_of,
    load,
    move,
    placed,
    placement_in,
    put,
    space_of,
    store,
)
from solver.search.starts import first_placements

NEAR_SHARE, NEAR_NODES, RESHAPING_SHARE = 0.55, 6, 0.4


@numba.njit(_nrt=False)
def _change(space):
    """Move a cache; or where those are open, add or drop one, or change its model or year."""
    random, count = space.random, len(placed(space))
    at, models = below(random, max(1, count)), len(space.cache_streams)
    year = space.first_year + below(random, space.last_year - space.first_year + 1)
    if space.fewest < space.most and (not count or uniform(random) < RESHAPING_SHARE):
        kind = below(random, 2 + (models > 1 or space.first_year < space.last_year))
        sort = MODEL_STEP * below(random, models) + YEAR_STEP * year
        if kind == 0 or not count:
            add(space, max(0, any_vacancy(space, -1)) + sort)
        elif kind == 1 and count > space.fewest:
            drop(space, at)
        elif kind == 2:
            put(space, at, node_of(placed(space)[at]) + sort)
        return
    origin = node_of(placed(space)[at])
    if uniform(random) < NEAR_SHARE:
        node = np.int64(space.ranking.preference[origin, 1 + below(random, NEAR_NODES)])
    else:
        node = any_vacancy(space, origin)
    if has_vacancy(space, node):
        move(space, at, node)


@numba.njit(_nrt=False)
def anneal(scorer, row, steps, hottest):
    space = scorer.space
    load(space, row)
    _, current = score_as_start(scorer, key_of(space))
    for step in range(steps):
        if is_done(scorer.tally):
            break
        _change(space)
        limit = current * (1 - uniform(space.random)) ** -(hottest * 0.03 ** (step / steps))
        _, guide = score(scorer, key_of(space), limit, hottest)
        if guide <= limit:
            current = guide
            store(space, row)
        else:
            load(space, row)


def annealed(scenario, caches, seed, seconds, steps=20_000, hottest=0.06):
    """Restarted for so long, on every case. A move is given up at the first that rules it out."""
    problem, rng = problem_of(scenario), np.random.default_rng(seed)
    counts = Run.start(scenario, SearchSettings(), caches, seed, None).counts
    everywhere = [Cache(at, 0, 0) for at in range(len(scenario.nodes))]
    cases, kind = cases_of(scenario, everywhere), type(problem.objective)
    style = kind.style._replace(failures=len(cases))
    # The evaluator makes room for the largest working set that it expects, which is that of a cost.
    with patch.object(kind, "style", style), patch("solver.common.tuning.COST_STYLE", style):
        space = space_of(problem.compiled, counts, problem.years, rng)
        checker = Checker(problem, space, 0.8, cases)

    def once(steps):
        [row] = first_placements(problem.compiled, space, rng, "demand", 1)
        anneal(checker.scorer, row, steps, hottest)

    once(1)
    started = time.process_time()
    while time.process_time() < started + seconds:
        once(steps)
    return problem.assess(problem.caches_with(placement_in(checker.tally.favourite))).value
