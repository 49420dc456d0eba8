"""How far the demand can grow on a plan's caches as they are."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from solver.assignments import NEAREST, Assignment, assignment_of
from solver.common.compiled import Ints
from solver.common.units import MAX_STREAMS, shares
from solver.model.model import Model
from solver.model.rules import received

_EVERY_PERCENT_UP_TO = 1000


def link_headroom(model: Model, placement: Ints) -> float | None:
    """The last whole percent of growth before a link is over its capacity, as a share.

    Negative if the demand must shrink. None without capacities, or if no demand at all would fit.
    """
    scenario = model.scenario
    if np.isnan(model.capacity).any():
        return None
    last = 100 * MAX_STREAMS // max(1, scenario.total_streams) - 100
    if not scenario.gateways:
        held = len(placement) * scenario.cache_streams
        last = min(last, math.floor(Fraction(100 * held, max(1, scenario.planned_streams))) - 100)

    def fits(percent: int, rule: Assignment) -> bool:
        streams = (model.streams * (100 + percent) + 50) // 100
        demand = np.array(shares(streams.tolist(), scenario.plan_availability), np.int64)
        flows = rule.flows(model, placement, demand)
        fetched = model.gateway_flows(streams - received(flows, len(streams)))
        loads = model.arc_loads(flows) + model.arc_loads(fetched) + model.background
        return bool((loads <= model.capacity * (1 + 1e-12)).all())

    percent = _scan(lambda percent: fits(percent, NEAREST), last)
    if (rule := assignment_of(scenario)).is_steered:
        percent = _bisect(lambda percent: fits(percent, rule), percent, last)
    return percent / 100 if percent >= -100 else None


def _scan(fits: Callable[[int], bool], last: int) -> int:
    """Percent by percent, since under `nearest` a link can be over and then fit again."""
    if not fits(0):
        return next((percent for percent in range(-1, -101, -1) if fits(percent)), -101)
    scanned = min(last, _EVERY_PERCENT_UP_TO)
    over = next((percent for percent in range(1, scanned + 1) if not fits(percent)), None)
    return _bisect(fits, scanned, last) if over is None else over - 1


def _bisect(fits: Callable[[int], bool], low: int, last: int) -> int:
    step = 1
    while low + step <= last and fits(low + step):
        low, step = low + step, 2 * step
    while step := step // 2:
        low += step * (low + step <= last and fits(low + step))
    return low
