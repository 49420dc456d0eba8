"""Where a problem has few placements, they can all be counted and listed."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, combinations_with_replacement, product
from math import comb

import numpy as np

from solver.common.arrays import Ints
from solver.input.scenario.providers import Cache
from solver.model.caches import packed
from solver.search.problem import Problem


def few_placements(problem: Problem, counts: range, most: int) -> list[tuple[int, ...]] | None:
    """List every placement with one of these counts of new caches, each of them sorted.

    Return None if there are more than `most`.
    """
    vacancies = problem.compiled.vacancies
    models = range(len(problem.compiled.cache_streams))
    # A kind is a model in a year. Adding a node's number to it gives the number of a cache.
    kinds = packed(Cache(0, model, year) for year in problem.years for model in models).tolist()
    if count_placements(vacancies, counts, len(kinds), most + 1) > most:
        return None
    placements: list[tuple[int, ...]] = []
    for count in counts:
        for nodes in _choices_of_nodes(vacancies, count):
            placements.extend(tuple(sorted(chain(*filling))) for filling in _fillings(nodes, kinds))
    return list(filter(problem.has_pins, placements))


def count_placements(vacancies: Ints, counts: range, kinds: int, ceiling: int) -> int:
    """Count the placements, or give `ceiling` if there are at least that many."""
    most_caches = counts[-1]
    ways = np.ones(1)  # [caches]: the ways to put so many at the nodes so far.
    for vacant in vacancies[vacancies > 0].tolist():
        counts_here = range(min(vacant, most_caches) + 1)
        ways_here = [min(ceiling, comb(count + kinds - 1, count)) for count in counts_here]
        ways = np.convolve(ways, ways_here)[: most_caches + 1].clip(max=ceiling)
    return int(min(ceiling, ways[counts[0] :].sum()))


def _choices_of_nodes(vacancies: Ints, caches: int) -> Iterator[list[int]]:
    """Yield each way to choose nodes for so many caches, within the nodes' vacancies."""
    slots = np.repeat(np.arange(len(vacancies)), vacancies)  # The node of each vacancy.
    node_at = slots.tolist()
    next_node_start = np.searchsorted(slots, slots, side="right").tolist()
    chosen = list(range(caches))  # Positions in `slots`; each node's are taken from its first on.
    while True:
        yield [node_at[slot] for slot in chosen]
        # Find the last cache that can go on to the next node, with room for those after it.
        cache = caches - 1
        while cache >= 0 and next_node_start[chosen[cache]] + caches - cache > len(slots):
            cache -= 1
        if cache < 0:
            return
        first = next_node_start[chosen[cache]]
        chosen[cache:] = range(first, first + caches - cache)


def _fillings(nodes: list[int], kinds: list[int]) -> Iterator[tuple[tuple[int, ...], ...]]:
    """Yield each way to give the caches at these nodes a model and a year."""
    if len(kinds) == 1:
        caches = tuple(node + kinds[0] for node in nodes)
        return iter([(caches,)])
    ways_by_node = [
        combinations_with_replacement([node + kind for kind in kinds], count)
        for node, count in Counter(nodes).items()
    ]
    return product(*ways_by_node)
