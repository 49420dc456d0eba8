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
    """These hold the fewest and the most new caches that each set of nodes may get, and a budget.

    Arrays named `…_before` bound the number of caches before a position, and those named
    `…_between` the number from an earlier position up to it.
    """

    count: int
    is_possible: bool  # If not, the limits contradict each other.
    slots_per_node: int
    caches: Ints  # [slot]: the packed cache that it stands for.
    vacancies: Ints  # [position]
    pinned: Ints
    fewest_before: Ints  # [position]
    most_before: Ints
    fewest_between: Ints  # [position, earlier position]. Empty if there are no stretches.
    most_between: Ints

    # The other sets, by the position of their last node.
    first_set: Ints  # [position]: where its sets start.
    first_member: Ints  # [set]: where its entries start in the next.
    members: Ints  # The positions of all its nodes but the last.
    fewest_in: Ints  # [set]
    most_in: Ints

    # In the tariff's unit. Without prices, all is free.
    cache_price: Floats  # [slot]
    site_price: Floats
    cheapest: float  # The lowest price of a cache.
    budget: float


def limits_of(problem: Problem, count: int, best: Best, may_tie: bool) -> Limits:
    """Give the limits on a placement of so many new caches that is to beat the `best`.

    If a placement `may_tie`, nodes go by number, so that the first of equals is met first.
    """
    compiled = problem.compiled
    regions = regions_of(compiled.scenario, may_tie)
    # A plan that is past `max_unserved` can be beaten at any value.
    value = np.inf if best.excess else best.value
    slack = 1 + SAME_VALUE if may_tie else 1 - SAME_VALUE
    value_to_reach = value * slack
    fewest, needed_elsewhere = caches_needed(
        problem, by_number=may_tie, count=count, level=value_to_reach, may_tie=may_tie
    )
    most = count - needed_elsewhere

    vacancies = compiled.vacancies[regions.order].astype(np.int64)
    room_before = np.concatenate([[0], vacancies.cumsum()])
    room_from = room_before[-1] - room_before
    pinned = compiled.pinned_at[regions.order].astype(np.int64)
    pinned_from = np.append(pinned[::-1].cumsum()[::-1], 0)
    most_excess = _closure(regions, room_before, fewest, most, count)
    is_consistent = (most_excess.diagonal() == 0).all()
    stretch_count = len(regions.stretches)

    models = range(len(compiled.cache_streams))
    kinds = [(model, year) for year in problem.years for model in models]
    slots = [Cache(node, model, year) for node in regions.order.tolist() for model, year in kinds]
    cache_price, site_price = _prices(problem, slots)
    return Limits(
        count=count,
        is_possible=bool(is_consistent and count <= room_before[-1]),
        slots_per_node=len(kinds),
        caches=packed(slots),
        vacancies=vacancies,
        pinned=pinned,
        fewest_before=count - room_from,
        most_before=np.minimum(count - pinned_from, room_before),
        fewest_between=-most_excess,
        most_between=np.ascontiguousarray(most_excess.T),
        **_other_sets(regions, fewest[stretch_count:], most[stretch_count:], count),
        cache_price=cache_price,
        site_price=site_price,
        cheapest=float(cache_price.min()),
        budget=problem.objective.budget_for(value_to_reach),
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
    excess[-1, 0] = min(excess[-1, 0], -count)  # All the caches must be placed.
    for via in range(len(excess)):
        excess = np.minimum(excess, excess[:, via, None] + excess[via])
        if excess.diagonal().min() < 0:
            break
    return excess


def _other_sets(regions: Regions, fewest: Ints, most: Ints, count: int) -> dict[str, Ints]:
    """Give the fields of `Limits` for the sets that are no stretches, if they limit anything."""
    by_position = regions.members[len(regions.stretches) :, regions.order]  # [set, position]
    limiting = np.flatnonzero((fewest > 0) | (most < count))
    from_the_end = by_position[limiting, ::-1].argmax(axis=1)
    last = len(regions.order) - 1 - from_the_end  # The position of each set's last node.
    sets = limiting[np.argsort(last, kind="stable")]
    last.sort()
    all_but_last = by_position[sets]
    all_but_last[np.arange(len(sets)), last] = False
    member_counts = all_but_last.sum(axis=1)
    _, positions = np.nonzero(all_but_last)
    return {
        "first_set": np.searchsorted(last, np.arange(len(regions.order) + 1)),
        "first_member": np.concatenate([[0], member_counts.cumsum()]).astype(np.int64),
        "members": np.ascontiguousarray(positions),
        "fewest_in": fewest[sets],
        "most_in": most[sets],
    }


def _prices(problem: Problem, slots: list[Cache]) -> tuple[Floats, Floats]:
    """Give the price of a cache in each slot, and that of its site in the slot's year.

    A node's slots begin with the earliest year, so its first cache pays for the site.
    """
    tariff = problem.objective.tariff
    if tariff is None:
        return np.zeros(len(slots)), np.zeros(len(slots))
    nodes, models, years = np.array(slots).T
    return tariff.cache[years, models], tariff.site[years, nodes]
