"""`--caches auto` for a level: choosing counts round by round.

Each round follows from the results of the earlier ones alone, so the choice can be played again
from a folder, and is the same however the work was spread or interrupted.
"""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from solver import Scenario

Plan = Mapping[str, Any]  # As the store's `Summary`.
Curve = dict[int, Plan]  # Each count's best plan.

_PER_ROUND = 3
_BEND = 0.02  # Of the first count's value.


def usual_counts(scenario: Scenario) -> range:
    """From what serves the demand, to twice that."""
    return range(
        min(scenario.min_caches, scenario.max_caches),
        min(scenario.max_caches, 2 * scenario.min_caches) + 1,
    )


def chosen_counts(
    scenario: Scenario, best_of: Callable[[int], Plan | None], targets: list[tuple[str, float]]
) -> list[int]:
    """Up to the first round that lacks results. A target is a field of a plan and a value."""
    usual = usual_counts(scenario)
    budget = max(8, len(usual) // 2)
    counts = sorted({min(usual[-1], round(each * usual[0])) for each in (1, 1.1, 1.25, 1.5, 2)})
    while len(curve := {k: plan for k in counts if (plan := best_of(k))}) == len(counts):
        urgent, useful = _at_thresholds(curve, targets) + _beyond(scenario, curve), _at_bends(curve)
        room = min(_PER_ROUND, max(0, budget - len(counts)))
        if not (more := {*urgent, *useful[:room]} - set(counts)):
            break
        counts = sorted({*counts, *more})
    return counts


def _gaps(curve: Curve) -> list[tuple[int, int]]:
    return [(low, high) for low, high in pairwise(curve) if high - low > 1]


def _beyond(scenario: Scenario, curve: Curve) -> list[int]:
    """While the largest count is the best, a larger one may be better still."""
    last, best = max(curve), min(curve, key=lambda count: curve[count]["objective"])
    if best != last or curve[last]["objective"] <= 0:
        return []
    return [min(scenario.max_caches, last + 1 + last // 4)]


def _at_thresholds(curve: Curve, targets: list[tuple[str, float]]) -> list[int]:
    """Just before the first count that meets each target, and the first that reaches the lowest."""
    lowest, middles = min(plan["objective"] for plan in curve.values()), []
    for field, value in [*targets, ("objective", lowest)]:
        met = (k for k, plan in curve.items() if plan[field] <= value * (1 + 1e-9))
        first = next(met, None)
        middles += [(low + high) // 2 for low, high in _gaps(curve) if high == first]
    return middles


def _at_bends(curve: Curve) -> list[int]:
    """Beside the counts that lie farthest from the line between their neighbours."""
    value, counts = {count: plan["objective"] for count, plan in curve.items()}, list(curve)
    bend = {
        b: abs(value[b] - value[a] - (value[c] - value[a]) * (b - a) / (c - a))
        for a, b, c in zip(counts, counts[1:], counts[2:], strict=False)
    }
    ranked = sorted((-max(bend.get(a, 0), bend.get(b, 0)), (a + b) // 2) for a, b in _gaps(curve))
    return [middle for most, middle in ranked if -most > _BEND * value[counts[0]]]
