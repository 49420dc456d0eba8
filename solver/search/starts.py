"""First placements."""

import numpy as np

from solver.common.compiled import Floats, Ints, copy_into, kernel
from solver.search.randomness import RandomState, weighted
from solver.search.space import Space, any_vacancy, count_into, has_vacancy


def first_placements(
    space: Space, random: RandomState, start: str, count: int, caches: int
) -> Ints:
    members = np.zeros((count, caches), np.int32)
    if start == "random":
        _start_anywhere(space, random, members)
    else:
        _start_by_demand(
            space, random, members, np.zeros_like(space.pull), np.zeros_like(space.pull)
        )
    return members


@kernel
def _start_anywhere(space: Space, random: RandomState, members: Ints) -> None:
    for placement in members:
        for cache in range(len(placement)):
            placement[cache] = any_vacancy(space, random, -1)
            space.held[placement[cache]] += 1
        count_into(space.held, placement, -1)


@kernel
def _start_by_demand(
    space: Space, random: RandomState, members: Ints, unmet: Floats, weights: Floats
) -> None:
    """Each cache goes where much demand is unmet, and meets an equal share of it around there."""
    share = space.pull.sum() / (members.shape[1] + len(space.existing))
    for placement in members:
        copy_into(unmet, space.pull)
        for node in space.existing:
            _meet_demand(space.nearby[node], unmet, share)
        for cache in range(len(placement)):
            for node in range(len(weights)):
                weights[node] = unmet[node] * unmet[node] * has_vacancy(space, node)
            node = weighted(random, weights)
            placement[cache] = node if node >= 0 else any_vacancy(space, random, -1)
            space.held[placement[cache]] += 1
            _meet_demand(space.nearby[placement[cache]], unmet, share)
        count_into(space.held, placement, -1)


@kernel
def _meet_demand(nearby: Ints, unmet: Floats, streams: float) -> None:
    for node in nearby:
        met = min(streams, unmet[node])
        unmet[node] -= met
        streams -= met
        if streams <= 0:
            return
