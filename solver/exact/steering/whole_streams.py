"""The `balanced` assignment for given sites, in whole streams."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.exact.programme import programme
from solver.exact.steering.steering import OVERFLOW, Steering, UnsolvedError
from solver.model.case_view import CaseView, rule_from
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge


class Rounded(NamedTuple):
    """Steered flows in whole streams."""

    flows: Ints  # Rows of (node, site, streams).
    floor: float  # No assignment in whole streams has a lower objective.


def steered(compiled: CompiledScenario, gauge: Gauge) -> CompiledScenario:
    """The model under `balanced`. Where HiGHS gives up, demand goes to the nearest sites."""

    def flows(view: CaseView, placement: Ints) -> Ints:
        try:
            return in_whole_streams(Steering(view, gauge, placement)).flows
        except UnsolvedError:
            return view.flows(placement)

    return replace(compiled, rule=rule_from(flows))


def in_whole_streams(steering: Steering) -> Rounded:
    """The programme's solution rounded, and never worse than `nearest`."""
    level = steering.lowest_level()
    if steering.is_whole:
        level = max(level, programme.round_up(level))
    # A vertex of the programme, so at most one split per full site and per link at the level.
    streams = steering.least_total_load(level * (1 + 1e-12) + 1e-9)
    used = streams > 1e-4
    pairs, streams = steering.pairs[used], streams[used]
    whole, floor = np.rint(streams), level
    if abs(streams - whole).max(initial=0) > 1e-4:
        pairs, whole, _ = _round(
            steering, pairs, np.floor(streams + 1e-4), level, tuning.ROUNDING_LEEWAY
        )
    reached, every = _level_of(steering, pairs, whole), _every_pair(steering)
    if reached > level * (1 + 1e-9) and len(every) <= tuning.EXACT_ROUNDING_PAIRS:
        every, exact, floor = _round(steering, every, np.zeros(len(every)), level, np.inf)
        if (lower := _level_of(steering, every, exact)) < reached * (1 - 1e-12):
            pairs, whole, reached = every, exact, lower
    if _level_of(steering, steering.start[:, :2], steering.start[:, 2]) < reached * (1 - 1e-12):
        pairs, whole = steering.start[:, :2], steering.start[:, 2]
    flows = np.column_stack([pairs, whole])[(whole > 0) & (pairs[:, 1] != OVERFLOW)]
    return Rounded(flows.astype(np.int32), floor * steering.per_stream)


def _every_pair(steering: Steering) -> Ints:
    sites = np.append(np.flatnonzero(steering.capacity), OVERFLOW)
    rows, nodes = np.nonzero(
        np.vstack([steering.reaches, steering.is_short]) & (steering.demand > 0)
    )
    return np.column_stack([nodes, sites[rows]])


def _level_of(steering: Steering, pairs: Ints, streams: Floats | Ints) -> float:
    loads = (steering.columns(pairs) @ streams)[2 * len(steering.demand) :]
    return float(((loads + steering.channels.base) / steering.width).max())


def _round(
    steering: Steering, pairs: Ints, start: Floats, level: float, leeway: float
) -> tuple[Ints, Floats, float]:
    """Whole changes to the flows, for the lowest level: the pairs, their streams, and a bound."""
    columns = steering.columns(pairs)
    room = steering.width * level - steering.channels.base
    upper = np.concatenate([steering.demand, steering.capacity, room]) - columns @ start
    most = np.minimum(1 + leeway, steering.demand[pairs[:, 0]])
    rounding = programme.Programme(mip_rel_gap=0.0, mip_abs_gap=1e-3 if leeway < np.inf else 1e-9)
    rounding.require(steering.lower_limits(upper), upper)
    changes = rounding.columns(columns, 0, np.maximum(-start, -leeway), most, whole=True)
    rounding.columns(steering.level_column(), cost=1)
    values, bound, _ = rounding.solve(tuning.ROUNDING_BRANCHES)
    if values is None:
        return steering.start[:, :2], steering.start[:, 2].astype(float), level
    return pairs, start + np.rint(values[changes]), level + max(0.0, bound) + 1e-6
