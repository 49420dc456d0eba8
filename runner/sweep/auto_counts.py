"""This module chooses counts round by round, for `--caches auto` when the objective is a level.

Each round follows from the results of the earlier ones alone, so the choice can be played again
from a folder, and is the same however the work was spread or interrupted.
"""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from solver import Scenario

Plan = Mapping[str, Any]  # As the store's `Summary`.
Curve = dict[int, Plan]  # Each count's best plan.

_FIRST_MULTIPLES = (1, 1.1, 1.25, 1.5, 2)  # The first round has these multiples of the fewest.
_PER_ROUND = 3  # A round adds at most this many counts at bends.
_LEAST_BUDGET = 8  # Counts are added at bends up to this many in all, or half of the usual ones.
_BEND = 0.02  # A bend matters if it is above this share of the first count's value.
_TOLERANCE = 1e-9  # A value that is within this share above a target meets it.


def usual_counts(scenario: Scenario) -> range:
    """Give the counts from the fewest that serve the demand, to twice that."""
    first = min(scenario.min_caches, scenario.max_caches)
    last = min(scenario.max_caches, 2 * scenario.min_caches)
    return range(first, last + 1)


def chosen_counts(
    scenario: Scenario, best_of: Callable[[int], Plan | None], targets: list[tuple[str, float]]
) -> list[int]:
    """List the counts of every round, up to the first round that lacks results.

    A target is a field of a plan and a value.
    """
    usual = usual_counts(scenario)
    budget = max(_LEAST_BUDGET, len(usual) // 2)
    counts = sorted({min(usual[-1], round(multiple * usual[0])) for multiple in _FIRST_MULTIPLES})
    while True:
        curve = _curve_of(counts, best_of)
        if len(curve) < len(counts):
            return counts
        urgent = _at_thresholds(curve, targets) + _beyond(scenario, curve)
        useful = _at_bends(curve)
        room = min(_PER_ROUND, max(0, budget - len(counts)))
        more = {*urgent, *useful[:room]} - set(counts)
        if not more:
            return counts
        counts = sorted({*counts, *more})


def _curve_of(counts: list[int], best_of: Callable[[int], Plan | None]) -> Curve:
    """Give the best plan of each of these counts that has one."""
    plans = {count: best_of(count) for count in counts}
    return {count: plan for count, plan in plans.items() if plan}


def _gaps(curve: Curve) -> list[tuple[int, int]]:
    """List the pairs of neighbouring counts that have room for another between them."""
    return [(low, high) for low, high in pairwise(curve) if high - low > 1]


def _beyond(scenario: Scenario, curve: Curve) -> list[int]:
    """List a larger count if the largest is the best so far, since that may be better still."""
    last = max(curve)
    best = min(curve, key=lambda count: curve[count]["objective"])
    if best != last or curve[last]["objective"] <= 0:
        return []
    return [min(scenario.max_caches, last + 1 + last // 4)]


def _at_thresholds(curve: Curve, targets: list[tuple[str, float]]) -> list[int]:
    """List the middle of the gap before the first count that meets each target.

    The lowest objective so far is a target too.
    """
    lowest = min(plan["objective"] for plan in curve.values())
    middles = []
    for field, value in [*targets, ("objective", lowest)]:
        limit = value * (1 + _TOLERANCE)
        meeting = (count for count, plan in curve.items() if plan[field] <= limit)
        first = next(meeting, None)
        middles += [(low + high) // 2 for low, high in _gaps(curve) if high == first]
    return middles


def _at_bends(curve: Curve) -> list[int]:
    """List the middles of the gaps beside the curve's bends, the sharpest bend first.

    A count's bend is how far it lies from the line between its neighbours.
    """
    values = {count: plan["objective"] for count, plan in curve.items()}
    counts = list(curve)
    bends = {}
    for before, count, after in zip(counts, counts[1:], counts[2:], strict=False):
        rise_of_line = (values[after] - values[before]) * (count - before) / (after - before)
        bends[count] = abs(values[count] - values[before] - rise_of_line)
    bend_beside = {}
    for low, high in _gaps(curve):
        bend_beside[(low + high) // 2] = max(bends.get(low, 0), bends.get(high, 0))
    ranked = sorted(bend_beside, key=lambda middle: (-bend_beside[middle], middle))
    return [middle for middle in ranked if bend_beside[middle] > _BEND * values[counts[0]]]
