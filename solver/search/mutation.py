"""Mutations. Each changes placements in place and keeps the number of caches."""

import numpy as np

from solver.common.compiled import Floats, Ints, kernel
from solver.search.randomness import RandomState, below, weighted
from solver.search.scoring import Scorer, is_done, key_of, node_key, score
from solver.search.settings import SearchSettings
from solver.search.space import Space, any_vacancy, count_into, has_vacancy, move

HYPERMUTATED_SHARE = 0.1


def interchange_weights(settings: SearchSettings) -> Floats:
    """How likely it is that 1, 2, … caches move."""
    most = settings.max_interchanges if settings.mutation == "multiple-interchange" else 1
    return np.arange(1.0, most + 1) ** -settings.interchange_alpha


@kernel
def interchange(space: Space, random: RandomState, members: Ints, weights: Floats) -> None:
    """Move some caches, each to a random node that had a vacancy before any of them moved."""
    for placement in members:
        count_into(space.held, placement, 1)
        moves = min(len(placement), 1 + weighted(random, weights))
        for cache in range(moves):
            chosen = cache + below(random, len(placement) - cache)
            origin, placement[chosen] = placement[chosen], placement[cache]
            placement[cache] = any_vacancy(space, random, origin)
            space.held[placement[cache]] += 1
        space.held[:] = 0


@kernel
def hypermutate(space: Space, scorer: Scorer, placement: Ints) -> None:
    """For each node with a vacancy in turn, make the best move to it that lowers the peak."""
    count_into(space.held, placement, 1)
    key = key_of(placement)
    lowest, _ = score(scorer, placement, key, np.inf)
    for node in space.candidates:
        if not has_vacancy(space, node) or is_done(scorer.tally):
            continue
        best = -1
        for cache in range(len(placement)):
            origin, placement[cache] = placement[cache], node
            peak, _ = score(scorer, placement, key - node_key(origin) + node_key(node), np.inf)
            placement[cache] = origin
            if peak < lowest:
                lowest, best = peak, cache
        if best >= 0:
            move(space, placement, best, node)
            key = key_of(placement)
    count_into(space.held, placement, -1)
