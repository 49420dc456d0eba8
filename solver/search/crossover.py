"""Crossovers turn the mothers into children, in place. A fixed count stays as it is."""

from solver.common.arrays import Ints
from solver.common.kernels import copy_into, inline_kernel, kernel
from solver.model.caches import node_of
from solver.search.randomness import below
from solver.search.space import EMPTY, Space, add, length_of, load, placed, store


@kernel
def exchange(space: Space, mothers: Ints, fathers: Ints) -> None:
    """Keep the caches that both parents have, and draw the rest from those that only one has."""
    for pair in range(len(mothers)):
        mother = mothers[pair, : length_of(mothers[pair])]
        father_count = length_of(fathers[pair])
        pool = space.scratch[0]
        copy_into(pool, fathers[pair])
        pool_size = father_count
        load(space, mother[:0])  # The child starts empty.

        # A shared cache leaves the pool for the child. The mother's others join the pool.
        for cache in mother:
            twin = 0
            while twin < father_count and pool[twin] != cache:
                twin += 1
            if twin < father_count:
                add(space, cache)
                pool[twin] = EMPTY
            else:
                pool[pool_size] = cache
                pool_size += 1

        while len(placed(space)) < len(mother):
            drawn = below(space.random, pool_size)
            cache = pool[drawn]
            pool_size -= 1
            pool[drawn] = pool[pool_size]
            if cache != EMPTY:
                add(space, cache)
        store(space, mothers[pair])


@kernel
def region(space: Space, mothers: Ints, fathers: Ints) -> None:
    """Take the father's caches nearest to a random centre, and the mother's farthest from it."""
    rank = space.ranking.rank
    has_free_count = space.fewest < space.most
    for pair in range(len(mothers)):
        count = length_of(fathers[pair])
        if not count:
            continue
        centre = node_of(fathers[pair, below(space.random, count)])
        father = space.scratch[0, :count]
        mother = space.scratch[1, : length_of(mothers[pair])]
        _sort_outwards(space, fathers[pair], centre, father)
        _sort_outwards(space, mothers[pair], centre, mother)

        taken = 1 + below(space.random, max(1, count - 1))
        border = rank[node_of(father[taken - 1]), centre]
        # With a free count, the site on the border comes whole from the father.
        while has_free_count and taken < count and rank[node_of(father[taken]), centre] == border:
            taken += 1
        load(space, father[:taken])

        # With a fixed count, `add` takes the mother's caches until the child is full.
        for cache in mother[::-1]:
            if not has_free_count or rank[node_of(cache), centre] > border:
                add(space, cache)
        store(space, mothers[pair])


@inline_kernel
def _sort_outwards(space: Space, row: Ints, centre: int, into: Ints) -> None:
    """Copy a row's caches into an array, the nearest to the centre first."""
    rank = space.ranking.rank
    for at, cache in enumerate(row[: len(into)]):
        while at and rank[node_of(into[at - 1]), centre] > rank[node_of(cache), centre]:
            into[at] = into[at - 1]
            at -= 1
        into[at] = cache


CROSSOVERS = {"exchange": exchange, "region": region}
