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
from solver.exact.programme.levels import is_whole
from solver.exact.proofs.regions import regions_of
from solver.model.case_view import CaseView, view_of
from solver.search.problem import Problem

_ROUNDING = 1e-7  # Of a cache.


class _Balance(NamedTuple):
    """A balance holds what sets of nodes want and can be sent in one case, in streams.

    Its arrays have an entry for each set, and then one for the rest of the network beside each.
    """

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
    caches = count + len(compiled.existing)
    set_count = len(regions_of(compiled.scenario, by_number).members)
    balances = _balances(problem, by_number) if set_count and level < np.inf else []
    needed = np.zeros(2 * set_count)
    for balance in balances:
        highest = level
        if balance.is_whole and not may_tie:  # A better plan is then at a whole number below it.
            highest = np.ceil(level) - 1
        short = (balance.wanted - highest * balance.inlet) / compiled.cache_streams.max()
        if not can_be_bounded(compiled.scenario) or gateways_may_serve(balance.view, caches):
            short[balance.has_gateway] = 0
        needed = np.maximum(needed, np.ceil(short - _ROUNDING))
    whole = needed.clip(max=count + 1).astype(np.int64)
    return whole[:set_count], whole[set_count:]


@lru_cache(maxsize=2)
def _balances(problem: Problem, by_number: bool) -> list[_Balance]:
    """List a balance for each of the busiest intact cases, or none if they would prove nothing."""
    scenario = problem.compiled.scenario
    if not problem.objective.is_level:
        return []
    # With small models and no gateway, some demand may go unserved, and so need no link.
    if not scenario.gateways and len(scenario.models) != 1:
        return []
    compiled = at_its_easiest(problem.compiled) if problem.draws else problem.compiled
    inside = regions_of(scenario, by_number).members
    members = np.vstack([inside, ~inside])
    tail = compiled.network.routes.tail
    arcs = np.arange(len(tail))
    head = tail[arcs ^ 1]
    enters = members[:, head] & ~members[:, tail]  # [set, arc]
    has_gateway = np.asarray(members[:, compiled.demand.gateways].any(axis=1))
    existing_room = np.zeros(compiled.size)
    for cache in scenario.existing:
        existing_room[cache.node] += compiled.cache_streams[cache.model]
    has_one_case = not (scenario.protect or scenario.periods or problem.draws)
    may_be_whole = compiled.rule.counts_whole_streams and has_one_case
    balances = []
    for case in intact_cases(compiled):
        if case.year not in problem.years:
            continue
        view = view_of(compiled, case)
        demand, missed = _demand_in(view)
        channels = view.channels(problem.objective.gauge, missed)
        channel = arcs // channels.arcs_per_channel
        wanted = members @ (demand - existing_room) + enters @ channels.base[channel]
        inlet = enters @ (1 / channels.scale[channel])
        has_whole_levels = may_be_whole and is_whole(channels, view.routes.ecmp)
        balances.append(_Balance(view, wanted, inlet, has_gateway, has_whole_levels))
    return balances


def _demand_in(view: CaseView) -> tuple[Floats, Floats]:
    """Give what any source may bring each node, and what only its gateways do."""
    if can_be_bounded(view.compiled.scenario):
        return view.demand, view.missed
    demand = view.compiled.demand
    case = view.case
    by_provider = demand.streams[:, case.period] * demand.growth[:, case.year]
    total = by_provider.sum(axis=0) * demand.factors[0]
    return total, np.zeros(len(total))
