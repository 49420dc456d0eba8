"""Scoring every case of one placement, where the routes of all failures do not fit in memory.

A failure only lengthens paths. So if an assignment that was made with a site's intact paths sends
nothing from there over a failed link, the true paths would have given the same. Only the sites that
do send something over it are rerouted, which is a few of many, and they are put back afterwards.
"""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, copy_into, inline_kernel, kernel
from solver.model.case_tables import routes_in, rule_in
from solver.model.loads import carry
from solver.model.model import Model
from solver.model.nearest import Nearest
from solver.model.ranking import rank_site_again
from solver.model.routes import BLOCKED, UNREACHABLE, Routes, grow_trees
from solver.scenario.cases import Case
from solver.search.case_scoring import CaseScorer, add_case
from solver.search.custom_rules import assign

_INTACT, _STALE, _REROUTED = 0, 1, 2


class _Patch(NamedTuple):
    gateways: Ints
    links: Ints  # Those that each case loses, one case after the other.
    starts: Ints  # [case]: where its own are.
    background: Floats  # [channel], when intact.
    sites: Ints
    # Working space.
    state: Ints  # [node]: of the paths from it.
    source: Ints  # One node.
    distance: Ints
    loads: Floats  # [link]


def add_cases_by_patching(
    scorer: CaseScorer, model: Model, cases: list[Case], caches: Ints
) -> None:
    """Raise the envelope by all the cases. The scorer has one slot, with the intact network."""
    lost, size = [case.lost_links(model.scenario) for case in cases], len(model.streams)
    patch = _Patch(
        gateways=model.gateways,
        links=np.array([link for each in lost for link in each], np.int64),
        starts=np.cumsum([0, *map(len, lost)]),
        background=scorer.arrays.background[0].copy(),
        sites=np.bincount(caches, minlength=size),
        state=np.full(size, _INTACT),
        source=np.zeros(1, np.int64),
        distance=np.zeros(size, np.int64),
        loads=np.zeros(len(model.capacity)),
    )
    _add_cases(scorer, patch, caches)


@kernel
def _add_cases(scorer: CaseScorer, patch: _Patch, caches: Ints) -> None:
    arrays, intact = scorer.arrays, scorer.routes
    routes = routes_in(arrays, 0, intact)
    for case in range(len(scorer.cases)):
        lost = patch.links[patch.starts[case] : patch.starts[case + 1]]
        rule = rule_in(arrays, 0, scorer.cases[case].period, scorer.rule)
        for link in lost:
            for arc in (2 * link, 2 * link + 1):
                routes.cost[arc], arrays.background[0, arc >> scorer.channels.fold] = BLOCKED, 0
            for gateway in patch.gateways:
                patch.state[gateway] = _STALE
        while _reroute_stale(patch, rule, routes, intact):
            copy_into(scorer.working, caches)
            flows = assign(rule, scorer.working, scorer.custom_rule, case)
            _mark_senders(patch, lost, rule.flows[:flows], intact)
        _find_gateways(arrays.gateway[0], patch.gateways, routes.distance)
        add_case(scorer, caches, case)
        _put_back(patch, rule, routes, intact)
        copy_into(arrays.background[0], patch.background)


@inline_kernel
def _reroute_stale(patch: _Patch, rule: Nearest, routes: Routes, intact: Routes) -> bool:
    """Whether there were any."""
    any_were = False
    for source in range(len(patch.state)):
        if patch.state[source] == _STALE:
            patch.source[0], patch.state[source], any_were = source, _REROUTED, True
            grow_trees(routes, patch.source, intact)
            routes.start[source] = 0
            if patch.sites[source]:
                rank_site_again(rule, source, intact.distance[source], routes.distance)
    return any_were


@inline_kernel
def _mark_senders(patch: _Patch, lost: Ints, flows: Ints, intact: Routes) -> None:
    """The sites that still have their intact paths, and send something over a lost link."""
    start = 0
    for end in range(1, len(flows) + 1):
        site = flows[start, 1]
        if end < len(flows) and flows[end, 1] == site:
            continue
        if patch.state[site] == _INTACT:
            for link in lost:
                patch.loads[link] = 0
            carry(intact, flows[start:end], 1, patch.loads)
            for link in lost:
                if patch.loads[link] > 0:
                    patch.state[site] = _STALE
        start = end


@inline_kernel
def _find_gateways(nearest: Ints, gateways: Ints, distance: Ints) -> None:
    for node in range(len(nearest)):
        nearest[node], least = -1, UNREACHABLE
        for gateway in gateways:
            if distance[gateway, node] < least:
                nearest[node], least = gateway, distance[gateway, node]


@inline_kernel
def _put_back(patch: _Patch, rule: Nearest, routes: Routes, intact: Routes) -> None:
    copy_into(routes.cost, intact.cost)
    for source in range(len(patch.state)):
        if patch.state[source] == _REROUTED:
            copy_into(patch.distance, routes.distance[source])
            copy_into(routes.distance[source], intact.distance[source])
            copy_into(routes.position[source], intact.position[source])
            copy_into(routes.parent[source], intact.parent[source])
            copy_into(routes.parent_arc[source], intact.parent_arc[source])
            routes.start[source], patch.state[source] = 0, _INTACT
            if patch.sites[source]:
                rank_site_again(rule, source, patch.distance, routes.distance)
