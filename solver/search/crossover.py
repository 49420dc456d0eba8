"""Crossovers. Each turns the mothers into children, in place. A fixed count stays as it is."""

from solver.common.arrays import Ints
from solver.common.kernels import copy_into, inline_kernel, kernel
from solver.model.caches import node_of
from solver.search.randomness import below
from solver.search.space import EMPTY, Space, add, length_of, load, placed, store


@kernel
def exchange(space: Space, mothers: Ints, fathers: Ints) -> None:
    """Keep the caches that both parents have, and draw the rest from those that only one has."""
    for pair in range(len(mothers)):
        mother, pool = mothers[pair, : length_of(mothers[pair])], space.scratch[0]
        copy_into(pool, fathers[pair])
        unshared = drawn = length_of(fathers[pair])
        load(space, mother[:0])
        for cache in mother:
            twin = 0
            while twin < unshared and pool[twin] != cache:
                twin += 1
            if twin < unshared:
                add(space, cache)
                pool[twin] = EMPTY
            else:
                pool[drawn], drawn = cache, drawn + 1
        while len(placed(space)) < len(mother):
            at, drawn = below(space.random, drawn), drawn - 1
            cache, pool[at] = pool[at], pool[drawn]
            if cache != EMPTY:
                add(space, cache)
        store(space, mothers[pair])


@kernel
def region(space: Space, mothers: Ints, fathers: Ints) -> None:
    """Take the father's caches nearest to a random centre, and the mother's farthest from it."""
    for pair in range(len(mothers)):
        count = length_of(fathers[pair])
        if not count:
            continue
        centre, rank = node_of(fathers[pair, below(space.random, count)]), space.ranking.rank
        father, mother = space.scratch[0, :count], space.scratch[1, : length_of(mothers[pair])]
        _sort_outwards(space, fathers[pair], centre, father)
        _sort_outwards(space, mothers[pair], centre, mother)
        inner, is_free = 1 + below(space.random, max(1, count - 1)), space.fewest < space.most
        border = rank[node_of(father[inner - 1]), centre]
        while is_free and inner < count and rank[node_of(father[inner]), centre] == border:
            inner += 1
        load(space, father[:inner])
        for cache in mother[::-1]:
            if not is_free or rank[node_of(cache), centre] > border:
                add(space, cache)
        store(space, mothers[pair])


@inline_kernel
def _sort_outwards(space: Space, row: Ints, centre: int, into: Ints) -> None:
    """The row's caches, the nearest to the centre first."""
    rank = space.ranking.rank
    for at, cache in enumerate(row[: len(into)]):
        while at and rank[node_of(into[at - 1]), centre] > rank[node_of(cache), centre]:
            into[at], at = into[at - 1], at - 1
        into[at] = cache


CROSSOVERS = {"exchange": exchange, "region": region}
