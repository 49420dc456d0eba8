"""What must be true of any placement with so many caches that beats a given plan.

The search decides one *slot* at a time: how many caches of one model and year a node gets. The
slots go node by node, and a node's *position* is its place in that order.
"""

import numpy as np

from solver.common.arrays import Floats, Ints
from solver.common.structs import Struct
from solver.exact.proofs.needs import caches_needed
from solver.exact.proofs.regions import Regions, regions_of
from solver.input.scenario.providers import Cache
from solver.model.caches import packed
from solver.search.best import Best
from solver.search.problem import Problem

SAME_VALUE = 1e-9  # A value that differs by less than this share is no other.


class Limits(Struct):
    """Arrays named `…_before` bound the number of caches before a position."""

    count: int
    is_possible: bool
    slots_per_node: int
    caches: Ints  # [slot]
    vacancies: Ints  # [position]
    pinned: Ints
    fewest_before: Ints  # [position]
    most_before: Ints
    fewest_between: Ints  # [position, earlier position]. Empty if there are no stretches.
    most_between: Ints

    # The other sets, by the position of their last node.
    first_set: Ints  # [position]
    first_member: Ints  # [set]
    members: Ints  # The positions of all its nodes but the last.
    fewest_in: Ints  # [set]
    most_in: Ints

    # In the tariff's unit. Without prices, all is free.
    cache_price: Floats  # [slot]
    site_price: Floats
    cheapest: float
    budget: float


def limits_of(problem: Problem, count: int, best: Best, may_tie: bool) -> Limits:
    """If a placement `may_tie`, nodes go by number, so that the first of equals is met first."""
    compiled = problem.compiled
    regions = regions_of(compiled.scenario, may_tie)
    # A plan that is past `max_unserved` can be beaten at any value.
    value = np.inf if best.excess else best.value
    slack = 1 + SAME_VALUE if may_tie else 1 - SAME_VALUE
    own, rest = caches_needed(problem, may_tie, count, value * slack, may_tie)
    vacancies = compiled.vacancies[regions.order].astype(np.int64)
    room_before = np.concatenate([[0], vacancies.cumsum()])
    pinned = compiled.pinned_at[regions.order].astype(np.int64)
    pinned_from = np.append(pinned[::-1].cumsum()[::-1], 0)
    most = _closure(regions, room_before, own, count - rest, count)
    stretches = len(regions.stretches)
    kinds = [(kind, year) for year in problem.years for kind in range(len(compiled.cache_streams))]
    slots = [Cache(node, *kind) for node in regions.order.tolist() for kind in kinds]
    cache_price, site_price = _prices(problem, slots)
    return Limits(
        count=count,
        is_possible=bool((most.diagonal() == 0).all() and count <= room_before[-1]),
        slots_per_node=len(kinds),
        caches=packed(slots),
        vacancies=vacancies,
        pinned=pinned,
        fewest_before=count - (room_before[-1] - room_before),
        most_before=np.minimum(count - pinned_from, room_before),
        fewest_between=-most,
        most_between=np.ascontiguousarray(most.T),
        **_other_sets(regions, own[stretches:], count - rest[stretches:], count),
        cache_price=cache_price,
        site_price=site_price,
        cheapest=float(cache_price.min()),
        budget=problem.objective.budget_for(value * slack),
    )


def _closure(regions: Regions, room_before: Ints, fewest: Ints, most: Ints, count: int) -> Ints:
    """Give, as [a, b], by how many the caches before b can exceed those before a.

    The limits of the stretches add up as distances do. After the shortest paths are taken, a choice
    that they allow can always be completed, and a negative cycle means that none can.
    """
    if not len(regions.stretches):
        return np.zeros((0, 0), np.int64)
    start, end = regions.stretches.T
    excess = np.zeros((len(room_before), len(room_before)), np.int64)
    excess[start, end] = np.minimum(most[: len(start)], room_before[end] - room_before[start])
    excess[end, start] = -fewest[: len(start)]
    excess[-1, 0] = min(excess[-1, 0], -count)
    for via in range(len(excess)):
        excess = np.minimum(excess, excess[:, via, None] + excess[via])
        if excess.diagonal().min() < 0:
            break
    return excess


def _other_sets(regions: Regions, fewest: Ints, most: Ints, count: int) -> dict[str, Ints]:
    by_position = regions.members[len(regions.stretches) :, regions.order]
    limiting = np.flatnonzero((fewest > 0) | (most < count))
    last = len(regions.order) - 1 - by_position[limiting, ::-1].argmax(axis=1)
    sets = limiting[np.argsort(last, kind="stable")]
    last.sort()
    others = by_position[sets]
    others[np.arange(len(sets)), last] = False
    return {
        "first_set": np.searchsorted(last, np.arange(len(regions.order) + 1)),
        "first_member": np.concatenate([[0], others.sum(axis=1).cumsum()]).astype(np.int64),
        "members": np.ascontiguousarray(np.nonzero(others)[1]),
        "fewest_in": fewest[sets],
        "most_in": most[sets],
    }


def _prices(problem: Problem, slots: list[Cache]) -> tuple[Floats, Floats]:
    """A node's slots begin with the earliest year, so its first cache pays for the site."""
    tariff = problem.objective.tariff
    if tariff is None:
        return np.zeros(len(slots)), np.zeros(len(slots))
    nodes, models, years = np.array(slots).T
    return tariff.cache[years, models], tariff.site[years, nodes]
