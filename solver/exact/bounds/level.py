"""A lower bound on the highest channel: the largest load, or the largest utilisation.

The work is done on the *level*, which counts streams on the narrowest channel, as
`programme.levels` explains. Only the final value is turned into a reading of the gauge.
"""

from collections.abc import Callable

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.exact.bounds.node_sets import Covering
from solver.exact.bounds.relaxation import (
    Relaxation,
    at_its_easiest,
    gateways_may_serve,
    hard_failures,
    intact_cases,
)
from solver.exact.programme import levels
from solver.exact.programme.blocks import Arcs
from solver.input.scenario.cases import Case, cases_of
from solver.model.case_view import CaseView, view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.search.bound import Bound

_BISECTIONS = 120  # More than a float has bits for.
_ROUNDING = 1e-12  # Of a cache. A node that is short by less needs no further one.
_COUNT_TOLERANCE = 0.01  # A programme's bound must pass a count of caches by more than this.
_LEAN_TO_MORE = 0.1  # Of two counts that are equally far off, this makes the higher seem nearer.

# A fixed level is raised by shares of itself. These are the first share and the finest one.
_COVERING_STEPS = (0.16, 0.005)
_RELAXATION_STEPS = (0.08, 0.0005)
_COVERING_TRIALS = 200  # The most levels that the sets of nodes are asked about.


def level_bound(compiled: CompiledScenario, gauge: Gauge, caches: int) -> Bound:
    """Give a value that the highest reading of no plan with so many caches is below."""
    compiled = at_its_easiest(compiled)
    cases = intact_cases(compiled)
    busiest = view_of(compiled, cases[0])
    per_stream = levels.reading_per_stream(busiest.channels(gauge, busiest.missed))
    every_intact = cases_of(compiled.scenario, (), ())
    floor = max(_node_bound(view_of(compiled, case), gauge, caches) for case in every_intact)
    if len(compiled.scenario.links) <= tuning.FREE_LEVEL_FLOWS:
        bound = _relaxed(compiled, gauge, caches, cases, per_stream, Bound(floor, False, ()))
    else:
        bound = _by_fixed_levels(compiled, gauge, caches, cases, per_stream, floor)
    failures = hard_failures(compiled, gauge, bound.placement)
    if failures:
        bound = _relaxed(compiled, gauge, caches, cases + failures, per_stream, bound)
    if _has_whole_levels(compiled, gauge, cases + failures):
        return bound._replace(value=float(levels.round_up(bound.value)))
    return bound._replace(value=bound.value * (1 - levels.OVERSHOOT_SHARE) * per_stream)


def _has_whole_levels(compiled: CompiledScenario, gauge: Gauge, cases: list[Case]) -> bool:
    """Say whether the level of every plan is a whole number in all these cases."""
    if not compiled.rule.counts_whole_streams:
        return False
    for case in cases:
        view = view_of(compiled, case)
        if not levels.is_whole(view.channels(gauge, view.missed), view.routes.ecmp):
            return False
    return True


def _node_bound(view: CaseView, gauge: Gauge, caches: int) -> float:
    """Give the lowest level at which each node can get its demand from its own caches and links."""
    compiled = view.compiled
    size = compiled.size
    channels = view.channels(gauge, view.missed)
    width = levels.widths(channels)
    heads = np.repeat(np.arange(size), np.diff(view.routes.first))
    inward = view.routes.inward_arc // gauge.arcs_per_channel
    inlet = np.bincount(heads, width[inward], size)  # What can enter each node at a level of 1.
    taken = np.bincount(heads, channels.base[inward], size)  # What enters it whatever the plan.
    existing = np.bincount(compiled.existing, minlength=size)
    is_gateway = view.gateway == np.arange(size)
    demand = view.demand
    if gateways_may_serve(view, caches):
        demand = np.where(is_gateway, 0, demand)

    def is_possible(level: float) -> bool:
        short = demand + taken - inlet * level
        needed = np.maximum(0, np.ceil(short / view.cache_streams - _ROUNDING) - existing)
        has_room = (needed <= compiled.vacancies).all()
        return bool(has_room and needed.sum() + existing.sum() <= caches)

    low = float((channels.base / width).max())
    if "site" in compiled.scenario.protect:  # Then all of a node's demand may come over its links.
        is_fed = (view.gateway >= 0) & ~is_gateway
        without_caches = (demand + taken)[is_fed] / inlet[is_fed]
        low = float(without_caches.max(initial=low))
    high = low + float(demand.sum())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if is_possible(middle):
            high = middle
        else:
            low = middle
    return low


def _arc_widths(arcs: Arcs, gauge: Gauge, per_stream: float) -> Floats:
    """Give the width of each arc in its case. It is infinite for one that is too wide to matter."""
    if gauge.reads_whole_links:  # Then it reads loads, whatever the capacities.
        return np.ones(len(arcs.fixed))
    width = levels.widths_of_capacities(arcs.view.capacity, per_stream)
    return np.where(width > tuning.WIDEST, np.inf, width)


def _relaxed(
    compiled: CompiledScenario,
    gauge: Gauge,
    caches: int,
    cases: list[Case],
    per_stream: float,
    known: Bound,
) -> Bound:
    """Raise a known bound by a `Relaxation` that minimises the level.

    Further variable:
        level: it is at least the known bound.

    Further rows:
        [case, arc]: its flow and its fixed traffic are at most its width × the level.
    """
    relaxation = Relaxation(compiled, gauge, cases, caches)
    level = relaxation.variables(1, cost=1, lower=known.value / relaxation.unit)
    for arcs in relaxation.arcs:
        width = _arc_widths(arcs, gauge, per_stream)
        is_unlimited = np.isinf(width)
        per_level = np.where(is_unlimited, 0, -width)[:, None]
        upper = np.where(is_unlimited, np.inf, -arcs.fixed)
        relaxation.require(-np.inf, upper, arcs.flow, (level, per_level))
    solution = relaxation.relax()
    value = known.value
    # A level within the solver's tolerance of nothing, or none at all, says nothing.
    if levels.NEGLIGIBLE_LEVEL < solution.bound < np.inf:
        value = max(value, solution.bound * relaxation.unit)
    return Bound(value, solution.is_optimal, relaxation.placement(solution) or known.placement)


def _by_fixed_levels(
    compiled: CompiledScenario,
    gauge: Gauge,
    caches: int,
    cases: list[Case],
    per_stream: float,
    floor: float,
) -> Bound:
    """Raise the `floor` by ruling out one level after another, as suits a large network.

    Turned round, the question is far easier: at this level, how few caches will do? The sets of
    nodes answer it first, and then the relaxation does, if the network is not too large for it.
    """
    view = view_of(compiled, cases[0])
    channels = view.channels(gauge, view.missed)
    covering = Covering(view, channels, gateways_may_serve(view, caches))
    new_caches = caches - len(compiled.existing)
    placements: list[tuple[int, ...]] = []

    def covering_rules_out(level: float) -> bool:
        return covering.rules_out(level, caches)

    def relaxation_rules_out(level: float) -> bool:
        """Say whether a `Relaxation` that minimises the new caches needs too many.

        Further rows:
            [case, arc]: its flow and its fixed traffic are at most its width × this level.
        """
        relaxation = Relaxation(compiled, gauge, cases, caches, cost=1)
        for arcs in relaxation.arcs:
            room = _arc_widths(arcs, gauge, per_stream) * level / relaxation.unit
            relaxation.require(-np.inf, room - arcs.fixed, arcs.flow)
        # HiGHS may stop as soon as it knows on which side of this the fewest caches lie.
        threshold = new_caches + 0.5
        solution = relaxation.relax(
            tuning.LEVEL_TREE_SHARE, objective_bound=threshold, objective_target=threshold
        )
        placements.append(relaxation.placement(solution))
        return solution.bound > new_caches + _COUNT_TOLERANCE

    # A level of 0 cannot be raised by a share of itself, and below one stream none matters.
    widest = min(tuning.WIDEST, float(levels.widths(channels).max()))
    start = max(floor, 1 / widest)
    level = _highest_ruled_out(covering_rules_out, start, _COVERING_STEPS, _COVERING_TRIALS)
    links = len(compiled.scenario.links)
    if links <= tuning.RELAXATION_FLOWS:
        trials = int(np.clip(tuning.LEVEL_TRIAL_WORK // links, *tuning.LEVEL_TRIALS))
        level = _highest_ruled_out(relaxation_rules_out, level, _RELAXATION_STEPS, trials)
    value = level if level > start else floor
    return Bound(value, False, _with_count(view, placements, new_caches))


def _highest_ruled_out(
    rules_out: Callable[[float], bool], level: float, steps: tuple[float, float], trials: int
) -> float:
    """Raise a level by shares of itself, which are halved from the first that goes too far."""
    step, finest = steps
    has_failed = False
    for _ in range(trials):
        if rules_out(level * (1 + step)):
            level *= 1 + step
        else:
            has_failed = True
        if has_failed:
            step /= 2
            if step < finest:
                break
    return level


def _with_count(
    view: CaseView, placements: list[tuple[int, ...]], new_caches: int
) -> tuple[int, ...]:
    """Give the latest placement that came nearest to the count, made up to that count.

    Caches are added where the most demand is unmet, and taken away where the least is.
    """
    compiled = view.compiled
    latest_first = [each for each in reversed(placements) if each]
    if not latest_first:
        return ()
    placed = list(min(latest_first, key=lambda each: abs(len(each) - new_caches - _LEAN_TO_MORE)))
    while len(placed) != new_caches:
        held = np.bincount(np.array(placed, np.int64), minlength=compiled.size)
        unmet = view.demand - held * view.cache_streams
        if len(placed) > new_caches:
            placed.remove(min(placed, key=unmet.__getitem__))
        else:
            has_room = held < compiled.vacancies
            placed.append(int(np.where(has_room, unmet, -np.inf).argmax()))
    return tuple(sorted(placed))
