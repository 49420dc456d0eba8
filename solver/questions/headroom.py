"""How far the last year's demand can grow on a plan's caches as they are."""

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


class Headroom(NamedTuple):
    """The growth that a plan can take."""

    share: float
    case: Case | None  # In which one percent more is too much. None if no link sets the limit.


def link_headroom(built: Built) -> Headroom | None:
    """The last whole percent of growth before a link is over its capacity in any case, as a share.

    Negative if the demand must shrink. None without capacities, or if no demand at all would fit.
    """
    scenario = built.scenario
    if not scenario.has_capacities:
        return None
    most = max(sum(scenario.streams_in(at)) for at in range(1 + len(scenario.periods)))
    percent = 100 * MAX_STREAMS // max(1, most) - 100
    if not scenario.gateways:
        held = len(built.caches) * scenario.cache_streams
        percent = min(
            percent, math.floor(100 * held / Fraction(max(1, scenario.planned_streams))) - 100
        )
    scanned = _grown(built, range(-100, tuning.PERCENTS_SCANNED + 1)).quick
    ranked = survey(built.quick, UTILISATION, built.caches, built.cases(years=[built.last_year]))
    limiting = None
    for case in ranked.hardest_first():  # The worst first, which shortens the others.
        reached = _scan(built, scanned, case, percent)
        if built.is_steered and reached < 0 <= percent and _fits(built, case, 0):
            reached = 0  # The scan goes by `nearest`, and less demand need not be easier to steer.
        is_open = reached < percent and (built.is_steered or reached == tuning.PERCENTS_SCANNED)
        reached = _bisect(partial(_fits, built, case), reached, percent) if is_open else reached
        percent, limiting = reached, case if reached < percent else limiting
    return Headroom(percent / 100, limiting) if percent >= -100 else None


def _grown(built: Built, percents: range) -> Built:
    """With a draw for each."""
    return built.with_demand(
        factors=np.outer((100 + np.array(percents)) / 100, np.ones(built.quick.size))
    )


def _fits(built: Built, case: Case, percent: int) -> bool:
    compiled = _grown(built, range(percent, percent + 1)).compiled
    return bool(survey(compiled, UTILISATION, built.caches, [case]).levels[0] <= SAME)


def _scan(built: Built, scanned: CompiledScenario, case: Case, last: int) -> int:
    """Percent by percent, since a link can be over and then fit again."""

    def first(percents: range, fitting: bool) -> int | None:
        while percents:
            batch, percents = percents[:50], percents[50:]
            draws = range(batch.start + 100, batch.stop + 100, batch.step)
            records = layered(scanned, [case], draws)
            records["layer"] = 0
            fit = survey(scanned, UTILISATION, built.caches, records).levels <= SAME
            if (fit == fitting).any():
                return int(batch[(fit == fitting).argmax()])
        return None

    last = min(last, tuning.PERCENTS_SCANNED)
    if (over := first(range(last + 1), fitting=False)) != 0 and last >= 0:
        return last if over is None else over - 1
    fitting = first(range(min(last, -1), -101, -1), fitting=True)
    return -101 if fitting is None else fitting


def _bisect(fits: Callable[[int], bool], low: int, last: int) -> int:
    step = 1
    while low + step <= last and fits(low + step):
        low, step = low + step, 2 * step
    while step := step // 2:
        low += step * (low + step <= last and fits(low + step))
    return low
