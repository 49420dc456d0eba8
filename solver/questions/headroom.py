"""This module finds how far the last year's demand can grow on a plan's caches as they are."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.units import MAX_STREAMS
from solver.input.scenario.cases import Case
from solver.model.compiled import CompiledScenario
from solver.model.gauges import UTILISATION
from solver.model.survey import SAME, layered, survey
from solver.planning.built import Built

# Growth is in whole percents here.
_NO_DEMAND = -100
_NEVER_FITS = _NO_DEMAND - 1
_PERCENTS_AT_ONCE = 50  # A scan surveys so many before it looks whether it can stop.


class Headroom(NamedTuple):
    """Headroom is the growth that a plan can take."""

    share: float
    case: Case | None  # In which one percent more is too much. None if no link sets the limit.


def link_headroom(built: Built) -> Headroom | None:
    """Find the last whole percent of growth before a link is over its capacity in any case.

    It is given as a share, which is negative if the demand must shrink. There is none without
    capacities, or if no demand at all would fit.
    """
    if not built.scenario.has_capacities:
        return None
    percent = _most_growth(built)
    scanned = _grown(built, range(_NO_DEMAND, tuning.PERCENTS_SCANNED + 1)).quick
    surveyed = survey(built.quick, UTILISATION, built.caches, built.cases(years=[built.last_year]))
    limiting_case = None
    for case in surveyed.hardest_first():  # The worst comes first, which shortens the others.
        reached = _growth_in(built, scanned, case, percent)
        if reached < percent:
            limiting_case = case
        percent = reached
    if percent < _NO_DEMAND:
        return None
    return Headroom(percent / 100, limiting_case)


def _most_growth(built: Built) -> int:
    """Give the growth that is possible whatever the links can carry.

    The demand must stay within `MAX_STREAMS`, and without gateways within the caches' room.
    """
    scenario = built.scenario
    periods = range(1 + len(scenario.periods))
    peak_streams = max(sum(scenario.streams_in(period)) for period in periods)
    percent = 100 * MAX_STREAMS // max(1, peak_streams) - 100
    if scenario.gateways:
        return percent
    room = len(built.caches) * scenario.cache_streams
    until_full = math.floor(100 * room / Fraction(max(1, scenario.planned_streams))) - 100
    return min(percent, until_full)


def _growth_in(built: Built, scanned: CompiledScenario, case: Case, last: int) -> int:
    """Find the growth that one case can take, up to the `last` percent."""
    reached = _scan(built, scanned, case, last)
    if built.is_steered and reached < 0 <= last and _fits(built, case, 0):
        reached = 0  # The scan goes by `nearest`, and less demand need not be easier to steer.
    may_take_more = built.is_steered or reached == tuning.PERCENTS_SCANNED
    if may_take_more and reached < last:
        return _bisect(partial(_fits, built, case), reached, last)
    return reached


def _grown(built: Built, percents: range) -> Built:
    """Give the plan with a draw for each of these percents of growth."""
    factors = (100 + np.array(percents)) / 100
    return built.with_demand(factors=np.outer(factors, np.ones(built.quick.size)))


def _fits(built: Built, case: Case, percent: int) -> bool:
    """Say whether every link is within its capacity with this growth, by the true assignment."""
    compiled = _grown(built, range(percent, percent + 1)).compiled
    surveyed = survey(compiled, UTILISATION, built.caches, [case])
    return bool(surveyed.levels[0] <= SAME)


def _scan(built: Built, scanned: CompiledScenario, case: Case, last: int) -> int:
    """Find the growth that a case can take by the search's rule, up to the `last` percent.

    It goes percent by percent, since a link can be over and then fit again. `scanned` has a draw
    for each percent from `_NO_DEMAND` up.
    """

    def first_of(percents: range, fitting: bool) -> int | None:
        """Find the first of these percents that fits, or else the first that does not."""
        for start in range(0, len(percents), _PERCENTS_AT_ONCE):
            batch = percents[start : start + _PERCENTS_AT_ONCE]
            draws = range(batch.start - _NO_DEMAND, batch.stop - _NO_DEMAND, batch.step)
            records = layered(scanned, [case], draws)
            records["layer"] = 0  # Only the levels are wanted, so one envelope will do.
            fits = survey(scanned, UTILISATION, built.caches, records).levels <= SAME
            is_sought = fits == fitting
            if is_sought.any():
                return int(batch[is_sought.argmax()])
        return None

    last = min(last, tuning.PERCENTS_SCANNED)
    if last >= 0:
        first_over = first_of(range(last + 1), fitting=False)
        if first_over is None:
            return last
        if first_over > 0:
            return first_over - 1
    # The demand must shrink.
    first_fitting = first_of(range(min(last, -1), _NEVER_FITS, -1), fitting=True)
    return _NEVER_FITS if first_fitting is None else first_fitting


def _bisect(fits: Callable[[int], bool], low: int, last: int) -> int:
    """Find the highest percent from `low` to `last` that fits, by steps that double and halve."""
    step = 1
    while low + step <= last and fits(low + step):
        low += step
        step *= 2
    while step > 1:
        step //= 2
        if low + step <= last and fits(low + step):
            low += step
    return low
