"""A plain annealer on our own evaluator and memo: one cache moves, and it cools on our guide."""

import math

import numba

from solver.search.randomness import below, uniform
from solver.search.scoring import is_done, key_of, node_key, score
from solver.search.space import any_vacancy, count_into, has_vacancy, move

NEAR_SHARE, NEAR_NODES = 0.55, 6


@numba.njit(_nrt=False)
def anneal(space, random, scorer, placement, steps, hottest):
    count_into(space.held, placement, 1)
    key = key_of(placement)
    _, current = score(scorer, placement, key, math.inf)
    for step in range(steps):
        if is_done(scorer.tally):
            break
        cache = below(random, len(placement))
        origin = placement[cache]
        if uniform(random) < NEAR_SHARE:
            node = int(space.nearby[origin, 1 + below(random, NEAR_NODES)])
        else:
            node = any_vacancy(space, random, origin)
        if has_vacancy(space, node):
            move(space, placement, cache, node)
            moved = key - node_key(origin) + node_key(node)
            limit = current * (1 - uniform(random)) ** -(hottest * 0.03 ** (step / steps))
            _, guide = score(scorer, placement, moved, limit)
            if guide <= limit:
                key, current = moved, guide
            else:
                move(space, placement, cache, origin)
    count_into(space.held, placement, -1)
