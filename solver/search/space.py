"""The placements that a search may try.

Inside the search, a placement lists the node of each new cache, in any order. Operators keep
`held`, the count per node of the placement being changed, and leave it all zero when they finish.
"""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, inline_kernel, kernel
from solver.model.model import Model
from solver.search.randomness import RandomState, below, uniform

_HEAT, _HEAT_WITH_CASES = 5.0, 2.5  # A move that is accepted must be scored on every case.
_LARGE = 180  # Nodes.
_SETBACKS = 1 << 17
_REACH = 16  # A nearby move goes to one of about this many nearest nodes.


class Space(NamedTuple):
    vacancies: Ints
    candidates: Ints  # The nodes with any vacancy.
    nearby: Ints  # [node]: the possible sites, nearest first.
    pull: Floats  # The demand for which a site is the nearest possible one.
    existing: Ints
    existing_at: Ints  # [node]
    has_site_costs: bool
    heat: float  # How large a setback a walk may accept.
    setbacks: Floats  # By a move's key: how much worse it last made things. Empty if not kept.
    moving: Ints  # Working space: which caches a move takes.
    held: Ints
    other: Ints  # A second such count, for a second parent.


def is_large(model: Model) -> bool:
    """Whether a move does much the same in any good placement, since most of that is far away."""
    return len(model.vacancies) >= _LARGE


def space_of(model: Model) -> Space:
    size, nearby = len(model.vacancies), model.nearest.preference
    return Space(
        vacancies=model.vacancies,
        candidates=np.flatnonzero(model.vacancies).astype(np.int32),
        nearby=nearby,
        pull=np.bincount(nearby[:, 0], weights=model.demand, minlength=size).astype(np.float64),
        existing=model.existing,
        existing_at=np.bincount(model.existing, minlength=size),
        has_site_costs=bool(model.tariff and model.tariff.site_cost.any()),
        heat=_HEAT if model.is_plain else _HEAT_WITH_CASES,
        moving=np.zeros(max(1, model.vacancies.max()), np.int32),
        setbacks=np.zeros(_SETBACKS * is_large(model)),
        held=np.zeros(size, np.int32),
        other=np.zeros(size, np.int32),
    )


@kernel
def count_into(counts: Ints, placement: Ints, step: int) -> None:
    for node in placement:
        counts[node] += step


@inline_kernel
def has_vacancy(space: Space, node: int) -> bool:
    return bool(space.held[node] < space.vacancies[node])


@inline_kernel
def move(space: Space, placement: Ints, cache: int, node: int) -> None:
    space.held[placement[cache]] -= 1
    space.held[node] += 1
    placement[cache] = node


@kernel
def any_vacancy(space: Space, random: RandomState, avoid: int) -> int:
    """A random node with a vacancy other than `avoid`; `avoid` itself if there is none."""
    candidates = space.candidates
    for _ in range(8):
        node = int(candidates[below(random, len(candidates))])
        if node != avoid and has_vacancy(space, node):
            return node
    chosen, seen = avoid, 0
    for node in candidates:
        if node != avoid and has_vacancy(space, node):
            seen += 1
            if below(random, seen) == 0:
                chosen = node
    return chosen


@inline_kernel
def nearby_vacancy(space: Space, random: RandomState, origin: int) -> int:
    """A node with a vacancy near `origin`, the nearer the likelier; `origin` if there is none."""
    nearby = space.nearby[origin]
    for position in range(1 + int(uniform(random) * uniform(random) * _REACH), len(nearby)):
        if has_vacancy(space, nearby[position]):
            return int(nearby[position])
    return any_vacancy(space, random, origin)


@kernel
def diversity(space: Space, members: Ints) -> float:
    """The mean share of a member's caches that the first member does not have."""
    held, missing = space.held, 0
    count_into(held, members[0], 1)
    for member in members:
        for node in member:
            held[node] -= 1
            missing += held[node] < 0
        count_into(held, member, 1)
    count_into(held, members[0], -1)
    return missing / max(1, members.size)
