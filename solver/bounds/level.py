"""A lower bound on the highest channel: the largest load, or the largest utilisation."""

import numpy as np

from solver.bounds import relaxation
from solver.bounds.bound import Bound
from solver.bounds.relaxation import Relaxation, hard_failures, intact_cases
from solver.common.compiled import Floats
from solver.model import programme
from solver.model.model import Model
from solver.scenario.cases import Case


def find_bound(model: Model, caches: int) -> Bound:
    width, per_stream = programme.widths(model.channels)
    periods = [model.in_period(at) for at in range(1 + len(model.scenario.periods))]
    bound = Bound(max(_node_bound(period, caches, width) for period in periods), False, ())
    if len(model.scenario.links) <= relaxation.MAX_LINKS:
        cases = intact_cases(model)
        bound = _relaxed(model, caches, cases, width, bound)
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
