"""The obvious placements, which show what a search is worth."""

from functools import lru_cache

import numpy as np

from solver.common.compiled import Ints
from solver.model.model import Model
from solver.search.judging import plain_scorer
from solver.search.population import Population

_NODES_TIMES_TRIALS = 100_000  # Past 316 nodes, greedy tries only those with the most unmet demand.


def largest_demands(model: Model, caches: int) -> Ints:
    """Each new cache goes to the node with the most demand that its own caches do not cover."""
    placed: list[int] = []
    while len(placed) + len(model.existing) < caches:
        placed.append(int(_by_unmet_demand(model, placed)[0]))
    return np.array(placed, np.int32)


def greedy(model: Model, caches: int) -> Ints:
    """Each new cache goes where it does most for the intact network under `nearest`, and stays.

    While there are too few to serve the demand, they are taken to be just large enough.
    """
    placed = _greedy_so_far(model)
    while (count := len(placed) + len(model.existing) + 1) <= caches:
        trials = _by_unmet_demand(model, placed)[: _NODES_TIMES_TRIALS // len(model.demand)]
        members = np.array([[*placed, node] for node in trials], np.int32)
        size = max(model.scenario.cache_streams, -(-int(model.demand.sum()) // count))
        scorer = plain_scorer(model, len(placed) + 1)
        scorer = scorer._replace(rule=scorer.rule._replace(cache_streams=size))
        scored = Population.scored(members, scorer)
        placed.append(int(trials[np.lexsort((scored.guides, scored.peaks))[0]]))
    return np.array(placed[: caches - len(model.existing)], np.int32)


@lru_cache(maxsize=2)
def _greedy_so_far(model: Model) -> list[int]:
    """Kept between counts, since each greedy placement extends the one before."""
    return []


def _by_unmet_demand(model: Model, placed: list[int]) -> Ints:
    size = len(model.demand)
    held = np.bincount(model.with_existing(np.array(placed, np.int32)), minlength=size)
    order = np.argsort(held * model.scenario.cache_streams - model.demand, kind="stable")
    vacant = model.vacancies > np.bincount(np.array(placed, np.int64), minlength=size)
    return order[vacant[order]]


BASELINES = {"largest_demands": largest_demands, "greedy": greedy}
