"""The `balanced` assignment for given sites, in whole streams."""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model import programme
from solver.model.model import Model
from solver.model.routes import UNREACHABLE
from solver.model.rules import nearest_flows
from solver.steering.steering import Steering

_LEEWAY = 2  # Streams by which a flow may move beyond rounding.
_MAX_NODES = 200
_EXACT_PAIRS = 60  # With so few nodes × sites, the rounding may use any flow.


class Rounded(NamedTuple):
    flows: Ints  # Rows of (node, site, streams).
    value: float  # Their objective.
    floor: float  # No assignment in whole streams has a lower one.


def balanced_flows(model: Model, placement: Ints, demand: Ints) -> Ints:
    """If the caches cannot serve all the demand, `nearest` decides which of it they leave."""
    nearest = nearest_flows(model, placement, demand)
    if not len(nearest) or not len(model.scenario.links):
        return nearest
    return in_whole_streams(Steering(model, placement, nearest)).flows


def in_whole_streams(steering: Steering) -> Rounded:
    level = steering.lowest_level()
    if steering.is_whole:
        level = max(level, programme.round_up(level))
    # A vertex of the programme, so at most one split per full site and per link at the level.
    streams = steering.least_total_load(level * (1 + 1e-12) + 1e-9)
    used = streams > 1e-4
    pairs, streams = steering.pairs[used], streams[used]
    whole, floor = np.rint(streams), level
    if abs(streams - whole).max() > 1e-4:
        whole, _ = _round(steering, pairs, np.floor(streams + 1e-4), level, _LEEWAY)
    reached, every = _level_of(steering, pairs, whole), _every_pair(steering)
    if reached > level * (1 + 1e-9) and len(every) <= _EXACT_PAIRS:
        exact, floor = _round(steering, every, np.zeros(len(every)), level, np.inf)
        if (lower := _level_of(steering, every, exact)) < reached * (1 - 1e-12):
            pairs, whole, reached = every, exact, lower
    flows = np.column_stack([pairs, whole])[whole > 0].astype(np.int32)
    return Rounded(flows, reached * steering.per_stream, floor * steering.per_stream)


def _every_pair(steering: Steering) -> Ints:
    sites = np.flatnonzero(steering.capacity)
    is_useful = (steering.model.routes.distance[sites] < UNREACHABLE) & (steering.demand > 0)
    rows, nodes = np.nonzero(is_useful)
    return np.column_stack([nodes, sites[rows]])


def _level_of(steering: Steering, pairs: Ints, streams: Floats) -> float:
    loads = (steering.columns(pairs) @ streams)[2 * len(steering.demand) :]
    return float(((loads + steering.channels.base) / steering.width).max())


def _round(
    steering: Steering, pairs: Ints, start: Floats, level: float, leeway: float
) -> tuple[Floats, float]:
    """Choose whole changes to the flows, for the lowest level. Also returns a bound on that."""
    size, columns = len(steering.demand), steering.columns(pairs)
    room = steering.width * level - steering.channels.base
    upper = np.concatenate([steering.demand, steering.capacity, room]) - columns @ start
    lower = np.concatenate([upper[:size], np.full(len(upper) - size, -np.inf)])
    gap = 1e-3 if leeway < np.inf else 1e-9
    highs = programme.new_highs(mip_max_nodes=_MAX_NODES, mip_rel_gap=0.0, mip_abs_gap=gap)
    programme.add_rows(highs, lower, upper)
    programme.add_columns(highs, columns, 0, np.maximum(-start, -leeway), 1 + leeway)
    programme.add_columns(highs, steering.level_column(), 1, 0, np.inf)
    programme.make_integer(highs, range(len(pairs)))
    highs.run()
    if not highs.getSolution().value_valid:
        raise RuntimeError(f"HiGHS could not round the assignment: {highs.getModelStatus().name}")
    streams = start + np.rint(highs.getSolution().col_value[:-1])
    return streams, level + highs.getInfo().mip_dual_bound + 1e-6
