"""A lower bound on the highest channel: the largest load, or the largest utilisation."""

from collections.abc import Callable

import numpy as np

from solver.bounds import relaxation
from solver.bounds.bound import Bound
from solver.bounds.node_sets import Covering
from solver.bounds.relaxation import Relaxation, hard_failures, intact_cases
from solver.common.compiled import Floats
from solver.model import programme
from solver.model.model import Model
from solver.scenario.cases import Case

_FEW_LINKS = 100  # Up to here the relaxation solves quickly with the level as a variable.
_TRIALS = 4_000  # × 1 / links: how many fixed levels are tried, within the next two.
_FEWEST_TRIALS, _MOST_TRIALS = 3, 10
_TREE_EFFORT = 0.1
_FINEST_COVERING = 0.005


def find_bound(model: Model, caches: int) -> Bound:
    width, per_stream = programme.widths(model.channels)
    periods = [model.in_period(at) for at in range(1 + len(model.scenario.periods))]
    bound = Bound(max(_node_bound(period, caches, width) for period in periods), False, ())
    cases, links = intact_cases(model), len(model.scenario.links)
    if links <= _FEW_LINKS:
        bound = _relaxed(model, caches, cases, width, bound)
    else:
        bound = _by_fixed_levels(model, caches, cases, width, bound.value)
    if failures := hard_failures(model, bound.placement):
        bound = _relaxed(model, caches, cases + failures, width, bound)
    if programme.is_whole(model.channels, model.routes.ecmp):
        return bound._replace(value=float(programme.round_up(bound.value)))
    return bound._replace(value=bound.value * (1 - 1e-7) * per_stream)


def _node_bound(model: Model, caches: int, width: Floats) -> float:
    """The lowest level at which each node can get its demand from its own caches and links."""
    routes, channels, size = model.routes, model.channels, len(model.demand)
    heads = np.repeat(np.arange(size), np.diff(routes.first))
    inward = routes.inward_arc >> channels.fold
    inlet, taken = (np.bincount(heads, each[inward], size) for each in (width, channels.base))
    existing = np.bincount(model.existing, minlength=size)

    def is_possible(level: float) -> bool:
        short = model.demand + taken - inlet * level
        needed = np.maximum(0, np.ceil(short / model.scenario.cache_streams - 1e-12) - existing)
        return bool((needed <= model.vacancies).all() and needed.sum() + existing.sum() <= caches)

    low = float((channels.base / width).max())
    if "site" in model.scenario.protect:  # Then all of a node's demand may come over its links.
        is_fed = (model.nearest_gateway >= 0) & (model.nearest_gateway != np.arange(size))
        low = float(((model.demand + taken)[is_fed] / inlet[is_fed]).max(initial=low))
    high = low + float(model.demand.sum() / width.min())
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (low, middle) if is_possible(middle) else (middle, high)
    return low


def _relaxed(model: Model, caches: int, cases: list[Case], width: Floats, known: Bound) -> Bound:
    flows = Relaxation(model, caches, cases)
    level = flows.variables(1, cost=1, lower=known.value / flows.unit)
    per_level = -np.repeat(width, 1 << model.channels.fold)[:, None]
    for arcs in flows.arcs:
        flows.require(-np.inf, -arcs.fixed, arcs.flow, (level, per_level))
    solution = flows.solve()
    value = max(known.value, solution.bound * flows.unit)
    return Bound(value, solution.is_optimal, flows.placement(solution) or known.placement)


def _by_fixed_levels(
    model: Model, caches: int, cases: list[Case], width: Floats, floor: float
) -> Bound:
    """Turned round, the question is far easier: at this level, how few caches will do?"""
    covering, links = Covering(model.in_period(cases[0].period), width), len(model.scenario.links)
    # A level of 0 cannot be raised by a share of itself, and below one stream none matters.
    start, found = max(floor, 1 / float(width.max())), list[tuple[int, ...]]()
    level = _highest(lambda level: covering.rules_out(level, caches), start, 0.16, _FINEST_COVERING)

    def rules_out(level: float) -> bool:
        flows = Relaxation(model, None, cases, _TREE_EFFORT)
        room = np.repeat(width, 1 << model.channels.fold) * level / flows.unit
        for arcs in flows.arcs:
            flows.require(-np.inf, room - arcs.fixed, arcs.flow)
        new = caches - len(model.existing)
        solution = flows.solve(objective_bound=new + 0.5, objective_target=new + 0.5)
        found.append(flows.placement(solution))
        return solution.bound > new + 0.01

    if links <= relaxation.MAX_LINKS:
        trials = min(_MOST_TRIALS, max(_FEWEST_TRIALS, _TRIALS // links))
        level = _highest(rules_out, level, 0.08, 0.0005, trials)
    return Bound(level if level > start else floor, False, _with_count(model, found, caches))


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


def _with_count(model: Model, found: list[tuple[int, ...]], caches: int) -> tuple[int, ...]:
    """The latest placement that came nearest, with caches added or taken away by unmet demand."""
    new = caches - len(model.existing)
    if not any(found):
        return ()
    latest_first = [each for each in reversed(found) if each]
    placed = list(min(latest_first, key=lambda each: abs(len(each) - new - 0.1)))
    while len(placed) != new:
        held = np.bincount(np.array(placed, np.int64), minlength=len(model.demand))
        unmet = model.demand - held * model.scenario.cache_streams
        if len(placed) > new:
            placed.remove(min(placed, key=unmet.__getitem__))
        else:
            placed.append(int(np.where(held < model.vacancies, unmet, -np.inf).argmax()))
    return tuple(sorted(placed))
