"""The `balanced` assignment for given sites, in whole streams."""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model import programme
from solver.model.model import Model
from solver.steering.steering import OVERFLOW, Steering

_LEEWAY = 2  # Streams by which a flow may move beyond rounding.
_MAX_NODES = 200
_EXACT_PAIRS = 60  # With so few nodes × sites, the rounding may use any flow.


class Rounded(NamedTuple):
    flows: Ints  # Rows of (node, site, streams).
    floor: float  # No assignment in whole streams has a lower objective.


def balanced_flows(model: Model, placement: Ints) -> Ints:
    if not len(placement) or not model.demand.any():
        return np.empty((0, 3), np.int32)
    return in_whole_streams(Steering(model, placement)).flows


def in_whole_streams(steering: Steering) -> Rounded:
    level = steering.lowest_level()
    if steering.is_whole:
        level = max(level, programme.round_up(level))
    # A vertex of the programme, so at most one split per full site and per link at the level.
    streams = steering.least_total_load(level * (1 + 1e-12) + 1e-9)
    used = streams > 1e-4
    pairs, streams = steering.pairs[used], streams[used]
    whole, floor = np.rint(streams), level
    if abs(streams - whole).max(initial=0) > 1e-4:
        whole, _ = _round(steering, pairs, np.floor(streams + 1e-4), level, _LEEWAY)
    reached, every = _level_of(steering, pairs, whole), _every_pair(steering)
    if reached > level * (1 + 1e-9) and len(every) <= _EXACT_PAIRS:
        exact, floor = _round(steering, every, np.zeros(len(every)), level, np.inf)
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
) -> tuple[Floats, float]:
    """Choose whole changes to the flows, for the lowest level. Also returns a bound on that."""
    columns = steering.columns(pairs)
    room = steering.width * level - steering.channels.base
    upper = np.concatenate([steering.demand, steering.capacity, room]) - columns @ start
    gap = 1e-3 if leeway < np.inf else 1e-9
    highs = programme.new_highs(mip_max_nodes=_MAX_NODES, mip_rel_gap=0.0, mip_abs_gap=gap)
    programme.add_rows(highs, steering.lower_limits(upper), upper)
    programme.add_columns(highs, columns, 0, np.maximum(-start, -leeway), 1 + leeway)
    programme.add_columns(highs, steering.level_column(), 1, 0, np.inf)
    programme.make_integer(highs, range(len(pairs)))
    programme.run(highs)
    if not highs.getSolution().value_valid:
        raise RuntimeError(f"HiGHS could not round the assignment: {highs.getModelStatus().name}")
    streams = start + np.rint(highs.getSolution().col_value[:-1])
    return streams, level + highs.getInfo().mip_dual_bound + 1e-6
