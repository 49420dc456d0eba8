"""A lower bound on the highest channel: the largest load, or the largest utilisation."""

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
from solver.exact.programme import programme
from solver.exact.programme.blocks import Arcs
from solver.input.scenario.cases import Case, cases_of
from solver.model.case_view import CaseView, view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.search.bound import Bound


def find_bound(compiled: CompiledScenario, gauge: Gauge, caches: int) -> Bound:
    """The programmes count the level in streams on the narrowest channel."""
    compiled = at_its_easiest(compiled)
    cases = intact_cases(compiled)
    channels = (view := view_of(compiled, cases[0])).channels(gauge, view.missed)
    per_stream, every = programme.widths(channels)[1], cases_of(compiled.scenario, (), ())
    bound = Bound(max(_node_bound(view_of(compiled, c), gauge, caches) for c in every), False, ())
    if len(compiled.scenario.links) <= tuning.FREE_LEVEL_FLOWS:
        bound = _relaxed(compiled, gauge, caches, cases, per_stream, bound)
    else:
        bound = _by_fixed_levels(compiled, gauge, caches, cases, per_stream, bound.value)
    if failures := hard_failures(compiled, gauge, bound.placement):
        bound = _relaxed(compiled, gauge, caches, cases + failures, per_stream, bound)
    views = (view_of(compiled, case) for case in cases + failures)
    if compiled.rule.counts_whole_streams and all(
        programme.is_whole(each.channels(gauge, each.missed), view.routes.ecmp) for each in views
    ):
        return bound._replace(value=float(programme.round_up(bound.value)))
    return bound._replace(value=bound.value * (1 - 1e-7) * per_stream)


def _node_bound(view: CaseView, gauge: Gauge, caches: int) -> float:
    """The lowest level at which each node can get its demand from its own caches and links."""
    compiled, routes, channels = view.compiled, view.routes, view.channels(gauge, view.missed)
    size, width = compiled.size, programme.widths(channels)[0]
    heads = np.repeat(np.arange(size), np.diff(routes.first))
    inward = routes.inward_arc >> gauge.channel_shift
    inlet, taken = (np.bincount(heads, each[inward], size) for each in (width, channels.base))
    existing = np.bincount(compiled.existing, minlength=size)
    is_gateway = view.gateway == np.arange(size)
    demand = view.demand * ~(is_gateway & gateways_may_serve(view, caches))

    def is_possible(level: float) -> bool:
        short = demand + taken - inlet * level
        needed = np.maximum(0, np.ceil(short / view.cache_streams - 1e-12) - existing)
        return bool(
            (needed <= compiled.vacancies).all() and needed.sum() + existing.sum() <= caches
        )

    low = float((channels.base / width).max())
    if "site" in compiled.scenario.protect:  # Then all of a node's demand may come over its links.
        is_fed = (view.gateway >= 0) & ~is_gateway
        low = float(((demand + taken)[is_fed] / inlet[is_fed]).max(initial=low))
    high = low + float(demand.sum())
    for _ in range(120):
        middle = (low + high) / 2
        low, high = (low, middle) if is_possible(middle) else (middle, high)
    return low


def _widths(arcs: Arcs, gauge: Gauge, per_stream: float) -> Floats:
    """Of each arc in its case. Infinite for one that is too wide to matter."""
    width = (
        np.ones(len(arcs.fixed))
        if gauge.channel_shift
        else np.round(arcs.view.capacity * per_stream, 11)
    )
    return np.where(width > tuning.WIDEST, np.inf, width)


def _relaxed(
    compiled: CompiledScenario,
    gauge: Gauge,
    caches: int,
    cases: list[Case],
    per_stream: float,
    known: Bound,
) -> Bound:
    flows = Relaxation(compiled, gauge, cases, caches)
    level = flows.variables(1, cost=1, lower=known.value / flows.unit)
    for arcs in flows.arcs:
        is_free = np.isinf(width := _widths(arcs, gauge, per_stream))
        per_level = np.where(is_free, 0, -width)[:, None]
        flows.require(
            -np.inf, np.where(is_free, np.inf, -arcs.fixed), arcs.flow, (level, per_level)
        )
    solution = flows.relax()
    # A level within the solver's tolerance of nothing, or none at all, says nothing.
    value = (
        max(known.value, solution.bound * flows.unit)
        if 1e-3 < solution.bound < np.inf
        else known.value
    )
    return Bound(value, solution.is_optimal, flows.placement(solution) or known.placement)


def _by_fixed_levels(
    compiled: CompiledScenario,
    gauge: Gauge,
    caches: int,
    cases: list[Case],
    per_stream: float,
    floor: float,
) -> Bound:
    """Turned round, the question is far easier: at this level, how few caches will do?"""
    view = view_of(compiled, cases[0])
    links = len(compiled.scenario.links)
    found = list[tuple[int, ...]]()
    channels, new = view.channels(gauge, view.missed), caches - len(compiled.existing)
    covering = Covering(view, channels, gateways_may_serve(view, caches))
    # A level of 0 cannot be raised by a share of itself, and below one stream none matters.
    start = max(floor, 1 / min(tuning.WIDEST, float(programme.widths(channels)[0].max())))
    level = _highest(lambda level: covering.rules_out(level, caches), start, 0.16, 0.005)

    def rules_out(level: float) -> bool:
        flows = Relaxation(compiled, gauge, cases, caches, cost=1)
        for arcs in flows.arcs:
            room = _widths(arcs, gauge, per_stream) * level / flows.unit
            flows.require(-np.inf, room - arcs.fixed, arcs.flow)
        enough = {"objective_bound": new + 0.5, "objective_target": new + 0.5}
        solution = flows.relax(tuning.LEVEL_TREE_SHARE, **enough)
        found.append(flows.placement(solution))
        return solution.bound > new + 0.01

    if links <= tuning.RELAXATION_FLOWS:
        trials = int(np.clip(tuning.LEVEL_TRIAL_WORK // links, *tuning.LEVEL_TRIALS))
        level = _highest(rules_out, level, 0.08, 0.0005, trials)
    return Bound(level if level > start else floor, False, _with_count(view, found, caches))


def _highest(
    rules_out: Callable[[float], bool], level: float, step: float, finest: float, trials: int = 200
) -> float:
    """Raise a level by shares of itself, which are halved from the first that goes too far."""
    has_failed = False
    for _ in range(trials):
        if rules_out(level * (1 + step)):
            level *= 1 + step
        else:
            has_failed = True
        if has_failed and (step := step / 2) < finest:
            break
    return level


def _with_count(view: CaseView, found: list[tuple[int, ...]], caches: int) -> tuple[int, ...]:
    """The latest placement that came nearest, with caches added or taken away by unmet demand."""
    compiled, new = view.compiled, caches - len(view.compiled.existing)
    if not any(found):
        return ()
    latest_first = [each for each in reversed(found) if each]
    placed = list(min(latest_first, key=lambda each: abs(len(each) - new - 0.1)))
    while len(placed) != new:
        held = np.bincount(np.array(placed, np.int64), minlength=compiled.size)
        unmet = view.demand - held * view.cache_streams
        if len(placed) > new:
            placed.remove(min(placed, key=unmet.__getitem__))
        else:
            placed.append(int(np.where(held < compiled.vacancies, unmet, -np.inf).argmax()))
    return tuple(sorted(placed))
