"""Improving children by short walks: moves that relieve the busiest links, and nearby ones."""

import math

from solver.common.compiled import Ints, copy_into, inline_kernel, kernel
from solver.search.congestion import Congestion, relieving_move, survey
from solver.search.population import Population
from solver.search.randomness import RandomState, below, uniform
from solver.search.scoring import Scorer, is_done, key_of, node_key, score
from solver.search.space import Space, count_into, move, nearby_vacancy

_RELIEVING_SHARE = 0.7
_HEAT = 5.0


@kernel
def improve(
    space: Space,
    random: RandomState,
    scorer: Scorer,
    congestion: Congestion,
    children: Population,
    steps: int,
    walker: Ints,
) -> None:
    """Replace each child by the best placement on a walk that accepts ever smaller setbacks."""
    # The more caches there are, the less one move changes, and the smaller a setback must be.
    heat = _HEAT / (len(walker) * math.sqrt(len(walker)))
    for child in range(len(children.members)):
        copy_into(walker, children.members[child])
        count_into(space.held, walker, 1)
        key = key_of(walker)
        peak, current = score(scorer, walker, key, math.inf)
        children.keys[child], children.peaks[child], children.guides[child] = key, peak, current
        is_best = True
        for step in range(steps):
            if is_done(scorer.tally):
                break
            if is_best and scorer.tally[0].measured == key:  # The memo keeps no flows.
                survey(congestion, scorer, scorer.cases, random)
            cache, node = _next_move(space, random, scorer, congestion, walker)
            origin, is_best = walker[cache], False
            move(space, walker, cache, node)
            moved = key - node_key(origin) + node_key(node)
            luck = uniform(random)
            limit = current * (1 + heat * luck * luck * (1 - step / steps))
            peak, guide = score(scorer, walker, moved, limit)
            if guide > limit:
                move(space, walker, cache, origin)
                continue
            key, current, is_best = moved, guide, guide < children.guides[child]
            if is_best:
                children.keys[child], children.peaks[child] = key, peak
                children.guides[child] = guide
                copy_into(children.members[child], walker)
        count_into(space.held, walker, -1)


@inline_kernel
def _next_move(
    space: Space, random: RandomState, scorer: Scorer, congestion: Congestion, walker: Ints
) -> tuple[int, int]:
    if congestion.flows[0] and uniform(random) < _RELIEVING_SHARE:
        return relieving_move(congestion, space, random, walker, scorer.rule.cache_streams)
    cache = below(random, len(walker))
    return cache, nearby_vacancy(space, random, walker[cache])
