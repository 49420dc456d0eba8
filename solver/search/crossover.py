"""Crossovers. Each turns the mothers into children, in place, and keeps the number of caches."""

from solver.common.compiled import Ints, kernel
from solver.search.randomness import RandomState, below
from solver.search.space import Space, count_into, has_vacancy


@kernel
def exchange(space: Space, random: RandomState, mothers: Ints, fathers: Ints) -> None:
    """Keep the caches that both parents have, and draw the rest from those that only one has."""
    for pair in range(len(mothers)):
        child, father = mothers[pair], fathers[pair]
        shared = _move_shared_to_front(space, child, father)
        _move_shared_to_front(space, father, child[:shared])
        # Reservoir sampling, with the mother's own caches as the first reservoir.
        own = len(child) - shared
        for index in range(own):
            slot = below(random, own + index + 1)
            if slot < own:
                child[shared + slot] = father[shared + index]


@kernel
def _move_shared_to_front(space: Space, placement: Ints, other: Ints) -> int:
    count_into(space.other, other, 1)
    shared = 0
    for cache in range(len(placement)):
        node = placement[cache]
        if space.other[node] > 0:
            space.other[node] -= 1
            placement[cache], placement[shared] = placement[shared], node
            shared += 1
    for node in other:
        space.other[node] = 0
    return shared


@kernel
def region(space: Space, random: RandomState, mothers: Ints, fathers: Ints) -> None:
    """Take the father's caches nearest to a random centre, and the mother's farthest from it."""
    for pair in range(len(mothers)):
        child, father = mothers[pair], fathers[pair]
        outwards = space.nearby[father[below(random, len(father))]]
        inner = 1 + below(random, max(1, len(child) - 1))
        count_into(space.other, child, 1)
        count_into(space.held, father, 1)
        placed = 0
        for node in outwards:
            space.held[node] = min(space.held[node], inner - placed)
            for _ in range(space.held[node]):
                child[placed] = node
                placed += 1
        for node in outwards[::-1]:
            while space.other[node] > 0 and placed < len(child) and has_vacancy(space, node):
                space.other[node] -= 1
                space.held[node] += 1
                child[placed] = node
                placed += 1
            space.other[node] = space.held[node] = 0


CROSSOVERS = {"exchange": exchange, "region": region}
