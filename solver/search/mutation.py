"""Mutations make random changes to placements, in place."""

import numpy as np

from solver.common.arrays import Floats, Ints
from solver.common.kernels import kernel
from solver.model.caches import node_of
from solver.search.moves import Moves, make_a_move
from solver.search.picking import NO_CACHE
from solver.search.randomness import below, weighted
from solver.search.scoring import Scorer, is_done, score
from solver.search.settings import SearchSettings
from solver.search.space import Space, any_vacancy, has_vacancy, key_of, load, move, placed, store


def interchange_weights(settings: SearchSettings) -> Floats:
    """Give the weights with which 1, 2, … caches move."""
    most = settings.max_interchanges if settings.mutation == "multiple-interchange" else 1
    return np.arange(1.0, most + 1) ** -settings.interchange_alpha


@kernel
def interchange(space: Space, members: Ints, weights: Floats, reshaping: Moves) -> None:
    """Move some caches, each to a random node that had a vacancy before any of them moved.

    Where the count, the models or the years are open, one of those changes too.
    """
    for member in members:
        load(space, member)
        caches = placed(space)
        moving = min(len(caches), 1 + weighted(space.random, weights))
        for at in range(moving):
            # Those that have moved are kept at the front, so that none moves twice.
            chosen = at + below(space.random, len(caches) - at)
            caches[at], caches[chosen] = caches[chosen], caches[at]
            origin = node_of(caches[at])
            move(space, at, any_vacancy(space, origin))
            space.held[origin] += 1  # The vacancy that it leaves is not for the others.
        store(space, member)
        if len(reshaping.weights):
            load(space, member)
            make_a_move(reshaping, space)
            store(space, member)


@kernel
def hypermutate(scorer: Scorer, member: Ints) -> None:
    """For each node with a vacancy in turn, make the best move to it that lowers the value."""
    space = scorer.space
    load(space, member)
    lowest, _ = score(scorer, key_of(space), np.inf, 0.0)
    for node in space.candidates:
        if not has_vacancy(space, node) or is_done(scorer.tally):
            continue
        best_index = NO_CACHE
        for index, cache in enumerate(placed(space)):
            move(space, index, node)
            value, _ = score(scorer, key_of(space), np.inf, 0.0)
            move(space, index, node_of(cache))
            if value < lowest:
                lowest = value
                best_index = index
        if best_index != NO_CACHE:
            move(space, best_index, node)
    store(space, member)
