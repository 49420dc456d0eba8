"""The `balanced` assignment for given sites, in whole streams."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.exact.programme.levels import round_up
from solver.exact.programme.programme import Programme
from solver.exact.steering.steering import OVERFLOW, Steering, UnsolvedError
from solver.model.case_view import CaseView, rule_from
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge

_NEARLY_WHOLE = 1e-4  # A flow within so many streams of a whole number counts as that number.
_SAME_LEVEL = 1e-12  # Levels that differ by less than this share are the same.
_LEVEL_PADDING = 1e-9  # In streams. It keeps the lowest level feasible when that is made a limit.
_AT_THE_LEVEL = 1e-9  # Whole flows within this share of the lowest level cannot be bettered.
_FLOOR_TOLERANCE = 1e-6  # In streams. HiGHS's bound on a rounding may fall short by so much.
# A rounding may stop so many streams above its bound: one with a leeway, and one without.
_QUICK_GAP = 1e-3
_EXACT_GAP = 1e-9


class Rounded(NamedTuple):
    """This holds steered flows in whole streams, and how low any such flows could get."""

    flows: Ints  # Rows of (node, site, streams).
    floor: float  # No assignment in whole streams has a lower objective.


class _Flows(NamedTuple):
    """These hold an assignment, its overflow included."""

    pairs: Ints  # Rows of (node, site).
    streams: Floats | Ints  # [pair]


def steered(compiled: CompiledScenario, gauge: Gauge) -> CompiledScenario:
    """Give the scenario under `balanced`. Where HiGHS gives up, nodes use their nearest sites."""

    def flows(view: CaseView, placement: Ints) -> Ints:
        try:
            return in_whole_streams(Steering(view, gauge, placement)).flows
        except UnsolvedError:
            return view.flows(placement)

    return replace(compiled, rule=rule_from(flows))


def in_whole_streams(steering: Steering) -> Rounded:
    """Solve the programme and round its solution. The result is never worse than `nearest`."""
    level = steering.lowest_level()
    if steering.is_whole:
        level = max(level, round_up(level))
    floor = level
    best = _rounded_solution(steering, level)
    reached = _level_of(steering, best)

    # A small problem can afford to look for whole flows among all its pairs.
    every_pair = _every_pair(steering)
    if reached > level * (1 + _AT_THE_LEVEL) and len(every_pair) <= tuning.EXACT_ROUNDING_PAIRS:
        exact, floor = _round(steering, every_pair, np.zeros(len(every_pair)), level, np.inf)
        exact_level = _level_of(steering, exact)
        if exact_level < reached * (1 - _SAME_LEVEL):
            best = exact
            reached = exact_level

    nearest = _Flows(steering.nearest_pairs, steering.nearest_streams)
    if _level_of(steering, nearest) < reached * (1 - _SAME_LEVEL):
        best = nearest

    is_from_a_cache = (best.streams > 0) & (best.pairs[:, 1] != OVERFLOW)
    flows = np.column_stack([best.pairs, best.streams])[is_from_a_cache]
    return Rounded(flows.astype(np.int32), floor * steering.per_stream)


def _rounded_solution(steering: Steering, level: float) -> _Flows:
    """Give whole flows near those that keep to the level with the least total load."""
    # This is a vertex of the programme, so it has at most one split per full site and per link at
    # the level.
    streams = steering.least_total_load(level * (1 + _SAME_LEVEL) + _LEVEL_PADDING)
    is_used = streams > _NEARLY_WHOLE
    pairs = steering.pairs[is_used]
    streams = streams[is_used]
    whole = np.rint(streams)
    if abs(streams - whole).max(initial=0) > _NEARLY_WHOLE:
        rounded_down = np.floor(streams + _NEARLY_WHOLE)
        flows, _ = _round(steering, pairs, rounded_down, level, tuning.ROUNDING_LEEWAY)
        return flows
    return _Flows(pairs, whole)


def _every_pair(steering: Steering) -> Ints:
    """List each node that has demand with each site that it reaches, and with any overflow."""
    sites = np.append(np.flatnonzero(steering.capacity), OVERFLOW)
    may_serve = np.vstack([steering.reaches, steering.is_short])  # [site, node]
    rows, nodes = np.nonzero(may_serve & (steering.demand > 0))
    return np.column_stack([nodes, sites[rows]])


def _level_of(steering: Steering, flows: _Flows) -> float:
    """Give the level that these flows reach on their worst channel."""
    by_row = steering.columns(flows.pairs) @ flows.streams
    loads = by_row[steering.first_channel_row :]
    return float(((loads + steering.channels.base) / steering.width).max())


def _round(
    steering: Steering, pairs: Ints, start: Floats, level: float, leeway: float
) -> tuple[_Flows, float]:
    """Change the `start` of each pair by whole streams, for the lowest level.

    Give the flows, and a level that no such change can get below. If HiGHS finds none, the flows
    are those of `nearest`.

    Variables:
        changes[pair]: a whole number of streams. It takes away at most the `leeway`, and no more
            than the pair has. It adds at most one more than the `leeway`.
        rise: by how much the `level` is passed. It is minimised.

    The rows are those of `Steering`, less what the `start` and the `level` account for.
    """
    columns = steering.columns(pairs)
    room = steering.width * level - steering.channels.base
    upper = np.concatenate([steering.demand, steering.capacity, room]) - columns @ start
    least = np.maximum(-start, -leeway)
    most = np.minimum(1 + leeway, steering.demand[pairs[:, 0]])
    gap = _QUICK_GAP if leeway < np.inf else _EXACT_GAP
    rounding = Programme(mip_rel_gap=0.0, mip_abs_gap=gap)
    rounding.require(steering.lower_limits(upper), upper)
    changes = rounding.columns(columns, lower=least, upper=most, whole=True)
    rounding.columns(steering.level_column(), cost=1)
    solution = rounding.solve(tuning.ROUNDING_BRANCHES)
    if solution.values is None:
        return _Flows(steering.nearest_pairs, steering.nearest_streams.astype(float)), level
    flows = _Flows(pairs, start + np.rint(solution.values[changes]))
    return flows, level + max(0.0, solution.bound) + _FLOOR_TOLERANCE
