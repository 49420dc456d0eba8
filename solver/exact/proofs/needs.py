"""How many new caches a set of nodes needs, if no link is to pass a level.

Only so much video can enter the set. Its own caches must serve the rest of its demand, unless it
has a gateway that may. That holds on a normal day whatever the assignment.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.common.arrays import Flags, Floats, Ints
from solver.exact.bounds.relaxation import (
    at_its_easiest,
    can_be_bounded,
    gateways_may_serve,
    intact_cases,
)
from solver.exact.programme.programme import is_whole
from solver.exact.proofs.regions import regions_of
from solver.model.case_view import CaseView, view_of
from solver.search.problem import Problem

_ROUNDING = 1e-7  # Of a cache.


class _Balance(NamedTuple):
    """The sets in one case, and then the rest of the network beside each, in streams."""

    view: CaseView
    wanted: Floats  # Its demand and the fixed loads into it, less the room of existing caches.
    inlet: Floats  # What can enter at a level of 1.
    has_gateway: Flags
    is_whole: bool  # Whether every level is a whole number.


def caches_needed(
    problem: Problem, by_number: bool, count: int, level: float, may_tie: bool
) -> tuple[Ints, Ints]:
    """Give the new caches that each of the regions needs, and those that the rest then needs."""
    compiled = problem.compiled
    sets = len(regions_of(compiled.scenario, by_number).members)
    needed = np.zeros(2 * sets)
    for balance in _balances(problem, by_number) if sets and level < np.inf else ():
        highest = np.ceil(level) - 1 if balance.is_whole and not may_tie else level
        short = (balance.wanted - highest * balance.inlet) / compiled.cache_streams.max()
        caches = count + len(compiled.existing)
        if not can_be_bounded(compiled.scenario) or gateways_may_serve(balance.view, caches):
            short[balance.has_gateway] = 0
        needed = np.maximum(needed, np.ceil(short - _ROUNDING))
    whole = needed.clip(max=count + 1).astype(np.int64)
    return whole[:sets], whole[sets:]


@lru_cache(maxsize=2)
def _balances(problem: Problem, by_number: bool) -> list[_Balance]:
    scenario = problem.compiled.scenario
    # With small models and no gateway, some demand may go unserved, and so need no link.
    if not problem.objective.is_level or not (scenario.gateways or len(scenario.models) == 1):
        return []
    compiled = at_its_easiest(problem.compiled) if problem.draws else problem.compiled
    inside = regions_of(scenario, by_number).members
    members = np.vstack([inside, ~inside])
    tail = compiled.network.routes.tail
    arcs = np.arange(len(tail))
    enters = members[:, tail[arcs ^ 1]] & ~members[:, tail]
    has_gateway = np.asarray(members[:, compiled.demand.gateways].any(axis=1))
    existing = np.zeros(compiled.size)
    for cache in scenario.existing:
        existing[cache.node] += compiled.cache_streams[cache.model]
    balances = []
    for case in (each for each in intact_cases(compiled) if each.year in problem.years):
        view = view_of(compiled, case)
        demand, missed = _demand_in(view)
        channels = view.channels(problem.objective.gauge, missed)
        channel = arcs >> channels.channel_shift
        wanted = members @ (demand - existing) + enters @ channels.base[channel]
        inlet = enters @ (1 / channels.scale[channel])
        is_plain = compiled.rule.counts_whole_streams and not (scenario.protect or scenario.periods)
        has_whole_levels = is_plain and not problem.draws and is_whole(channels, view.routes.ecmp)
        balances.append(_Balance(view, wanted, inlet, has_gateway, has_whole_levels))
    return balances


def _demand_in(view: CaseView) -> tuple[Floats, Floats]:
    """Give what any source may bring each node, and what only its gateways do."""
    if can_be_bounded(view.compiled.scenario):
        return view.demand, view.missed
    demand = view.compiled.demand
    case = view.case
    by_provider = demand.streams[:, case.period] * demand.growth[:, case.year]
    whole = by_provider.sum(axis=0) * demand.factors[0]
    return whole, np.zeros(len(whole))
