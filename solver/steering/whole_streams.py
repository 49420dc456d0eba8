"""The `balanced` assignment for given sites, in whole streams."""

import numpy as np

from solver.compiled import Floats, Ints
from solver.model import programme
from solver.model.model import Model
from solver.model.rules import nearest_flows
from solver.steering.steering import Steering

_LEEWAY = 2  # Streams by which a flow may move beyond rounding.
_MAX_NODES = 200


def balanced_flows(model: Model, placement: Ints, demand: Ints) -> Ints:
    """Rows of (node, site, streams).

    If the caches cannot serve all the demand, `nearest` decides which of it they leave.
    """
    nearest = nearest_flows(model, placement, demand)
    if not len(nearest):
        return nearest
    steering = Steering(model, placement, nearest)
    level = steering.lowest_level()
    if steering.is_whole:
        level = max(level, programme.round_up(level))
    # A vertex of the programme, so at most one split per full site and per link at the level.
    streams = steering.least_total_load(level * (1 + 1e-12) + 1e-9)
    used = streams > 1e-4
    pairs, streams = steering.pairs[used], streams[used]
    whole = np.rint(streams)
    if abs(streams - whole).max() > 1e-4:
        whole = _round(steering, pairs, streams, level)
    return np.column_stack([pairs, whole])[whole > 0].astype(np.int32)


def _round(steering: Steering, pairs: Ints, streams: Floats, level: float) -> Floats:
    """Choose small whole changes to the rounded-down flows, for the lowest level."""
    size, floor = len(steering.demand), np.floor(streams + 1e-4)
    columns = steering.columns(pairs)
    room = steering.width * level - steering.channels.base
    upper = np.concatenate([steering.demand, steering.capacity, room]) - columns @ floor
    lower = np.concatenate([upper[:size], np.full(len(upper) - size, -np.inf)])
    highs = programme.new_highs(mip_max_nodes=_MAX_NODES, mip_rel_gap=0.0, mip_abs_gap=1e-3)
    programme.add_rows(highs, lower, upper)
    programme.add_columns(highs, columns, 0, np.maximum(-floor, -_LEEWAY), 1 + _LEEWAY)
    programme.add_columns(highs, steering.level_column(), 1, 0, np.inf)
    programme.make_integer(highs, range(len(pairs)))
    highs.run()
    if not highs.getSolution().value_valid:
        raise RuntimeError(f"HiGHS could not round the assignment: {highs.getModelStatus().name}")
    return np.asarray(floor + np.rint(highs.getSolution().col_value[:-1]))
