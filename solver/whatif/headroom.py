"""How far the demand can grow on a plan's caches as they are."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from solver.assignments import NEAREST, Assignment, assignment_of
from solver.common.compiled import Ints
from solver.common.units import MAX_STREAMS
from solver.model.model import Model, survivors
from solver.model.outcomes import outcome_of, outcomes_of
from solver.scenario.cases import INTACT, cases_of

_EVERY_PERCENT_UP_TO = 1000


def link_headroom(model: Model, placement: Ints) -> float | None:
    """The last whole percent of growth before a link is over its capacity in any case, as a share.

    Negative if the demand must shrink. None without capacities, or if no demand at all would fit.
    """
    scenario = model.scenario
    if np.isnan(model.capacity).any():
        return None
    most = max(sum(scenario.streams_in(at)) for at in range(1 + len(scenario.periods)))
    last = 100 * MAX_STREAMS // max(1, most) - 100
    if not scenario.gateways:
        held = len(placement) * scenario.cache_streams
        last = min(last, math.floor(Fraction(100 * held, max(1, scenario.planned_streams))) - 100)

    rule, narrow, percent = assignment_of(scenario), model.narrowed(placement), last
    cases = cases_of(scenario, placement)
    by_level = [
        (each.level, each.case) for each in outcomes_of(narrow, placement, cases, NEAREST.flows)
    ]
    for _, case in sorted(by_level, reverse=True):  # The worst first, which shortens the others.
        fits = partial(_fits, narrow.in_case(case), survivors(placement, case))
        reached = _scan(partial(fits, NEAREST), percent)
        percent = _bisect(partial(fits, rule), reached, percent) if rule.is_steered else reached
    return percent / 100 if percent >= -100 else None


def _fits(model: Model, placement: Ints, rule: Assignment, percent: int) -> bool:
    grown = model.with_demand((model.streams * (100 + percent) + 50) // 100)
    loads = outcome_of(grown, placement, INTACT, rule.flows).loads
    return bool((loads <= model.capacity * (1 + 1e-12)).all())


def _scan(fits: Callable[[int], bool], last: int) -> int:
    """Percent by percent, since under `nearest` a link can be over and then fit again."""
    if last < 0 or not fits(0):
        return next((percent for percent in range(min(last, -1), -101, -1) if fits(percent)), -101)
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
