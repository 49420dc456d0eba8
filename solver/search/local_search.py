"""Improving children by short walks: moves that relieve the busiest links, and nearby ones."""

import math

import numpy as np

from solver.common.compiled import Ints, copy_into, inline_kernel, kernel
from solver.search.congestion import Congestion, relieving_move, survey
from solver.search.population import Population
from solver.search.randomness import RandomState, below, uniform
from solver.search.scoring import Scorer, is_done, key_of, node_key, score
from solver.search.space import Space, count_into, has_vacancy, move, nearby_vacancy

_RELIEVING_SHARE = 0.7
# Where sites cost money, caches also join a site nearby, and move together.
_JOINING_SHARE, _TOGETHER_SHARE = 0.15, 0.35
_FADING = 0.7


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
    heat = space.heat / (len(walker) * math.sqrt(len(walker)))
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
            known = _move_key(space, origin, node)
            if known >= 0 and space.setbacks[known] > heat:  # It is tried again once it has faded.
                space.setbacks[known] *= _FADING
                continue
            moving = space.moving[: _list_moving(space, random, walker, cache, node)]
            for each in moving:
                move(space, walker, each, node)
            moved = key + np.uint64(len(moving)) * (node_key(node) - node_key(origin))
            luck = uniform(random)
            limit = current * (1 + heat * luck * luck * (1 - step / steps))
            peak, guide = score(scorer, walker, moved, limit)
            if known >= 0:
                space.setbacks[known] = min(1.0, guide / current - 1)
            if guide > limit:
                for each in moving:
                    move(space, walker, each, origin)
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
    if space.has_site_costs and uniform(random) < _JOINING_SHARE:
        cache = below(random, len(walker))
        return cache, _nearby_site(space, random, walker[cache])
    if congestion.flows[0] and uniform(random) < _RELIEVING_SHARE:
        return relieving_move(congestion, space, random, walker, scorer.rule.cache_streams)
    cache = below(random, len(walker))
    return cache, nearby_vacancy(space, random, walker[cache])


@inline_kernel
def _nearby_site(space: Space, random: RandomState, origin: int) -> int:
    for node in space.nearby[origin]:
        is_site = space.held[node] > 0 or space.existing_at[node] > 0
        if node != origin and is_site and has_vacancy(space, node) and uniform(random) < 0.5:
            return int(node)
    return origin


@inline_kernel
def _list_moving(space: Space, random: RandomState, walker: Ints, cache: int, node: int) -> int:
    """The cache, and perhaps as many others of its site as the node has room for."""
    space.moving[0], count = cache, 1
    if space.has_site_costs and uniform(random) < _TOGETHER_SHARE:
        room = space.vacancies[node] - space.held[node]
        for other in range(len(walker)):
            if walker[other] == walker[cache] and other != cache and count < room:
                space.moving[count], count = other, count + 1
    return count


@inline_kernel
def _move_key(space: Space, origin: int, node: int) -> int:
    """Its place in `setbacks`, or -1 if those are not kept."""
    key = node_key(origin) + node_key(node) * np.uint64(
        3 + 2 * space.held[origin] + 32 * space.held[node]
    )
    return int(np.int64(key >> np.uint64(20))) % len(space.setbacks) if len(space.setbacks) else -1
