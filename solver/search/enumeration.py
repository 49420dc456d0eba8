"""Listing every placement, where there are few."""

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
    """All those with one of these counts of new caches, each in order; None if there are more."""
    vacancies, models = problem.compiled.vacancies, range(len(problem.compiled.cache_streams))
    kinds = packed(Cache(0, model, year) for year in problem.years for model in models).tolist()
    if count_placements(vacancies, counts, len(kinds), most + 1) > most:
        return None
    every = [
        tuple(sorted(chain(*filling)))
        for count in counts
        for nodes in _choices_of_nodes(vacancies, count)
        for filling in _fillings(nodes, kinds)
    ]
    return list(filter(problem.has_pins, every))


def count_placements(vacancies: Ints, counts: range, kinds: int, ceiling: int) -> int:
    """How many placements there are, or `ceiling` if there are at least that many."""
    ways = np.ones(1)
    for vacant in vacancies[vacancies > 0].tolist():
        own = [min(ceiling, comb(n + kinds - 1, n)) for n in range(min(vacant, counts[-1]) + 1)]
        ways = np.convolve(ways, own)[: counts[-1] + 1].clip(max=ceiling)
    return int(min(ceiling, ways[counts[0] :].sum()))


def _choices_of_nodes(vacancies: Ints, caches: int) -> Iterator[list[int]]:
    slots = np.repeat(np.arange(len(vacancies)), vacancies)
    next_node, nodes = np.searchsorted(slots, slots, side="right").tolist(), slots.tolist()
    chosen = list(range(caches))  # Positions in `slots`; each node's are taken from its first on.
    while True:
        yield [nodes[slot] for slot in chosen]
        cache = caches - 1
        while cache >= 0 and next_node[chosen[cache]] + caches - cache > len(slots):
            cache -= 1
        if cache < 0:
            return
        first = next_node[chosen[cache]]
        chosen[cache:] = range(first, first + caches - cache)


def _fillings(nodes: list[int], kinds: list[int]) -> Iterator[tuple[tuple[int, ...], ...]]:
    """Each way to give the caches at these nodes a model and a year."""
    if len(kinds) == 1:
        return iter([(tuple(node + kinds[0] for node in nodes),)])
    held = Counter(nodes).items()
    return product(*(combinations_with_replacement([at + k for k in kinds], n) for at, n in held))
