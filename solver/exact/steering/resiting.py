"""Placing the caches of one region afresh, together with all steering and ports.

The *region* is the sites nearest to one of the caches. On a small network it is the whole of it,
and the integer programme is the exact one.
"""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Ints
from solver.exact.programme.blocks import Arcs, Siting, add_purchases, add_routed_flows
from solver.input.scenario.cases import Case, cases_of
from solver.model.case_view import CaseView, view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import UTILISATION
from solver.model.routes import UNREACHABLE
from solver.model.survey import survey
from solver.model.tariff import tariff_of
from solver.search.problem import Problem

_GAP = 1e-4  # HiGHS may stop within this share of its bound.
_SEEDS = 2**30  # The seed that HiGHS gets is drawn below this.


def resited(
    problem: Problem, placement: tuple[int, ...], counts: range, rng: np.random.Generator
) -> tuple[int, ...] | None:
    """Give the placement that the programme finds for a random region, if it is another.

    The programme is a `Siting` that keeps the caches outside the region where they are. Each case
    adds the blocks of `add_routed_flows` and, if it is intact, of `_fill_caches_first`. Those of
    `add_purchases` come last.
    """
    compiled = problem.compiled
    cases = _hardest_cases(problem, placement)
    site_count = tuning.REGION_SITES // min(len(cases), 1 + tuning.REGION_FAILURES)
    centre = rng.choice(placement or compiled.size)  # With no caches, any node will do.
    region = compiled.network.ranking.preference[centre, :site_count]

    siting = _siting_within(compiled, region, placement, counts)
    caches = np.array([*compiled.existing, *placement], int)
    pairs_per_case = tuning.REGION_PAIRS // len(cases)
    arcs_by_case = []
    flow_count = 0
    for case in cases:
        view = view_of(compiled, case)
        pairs = _near_pairs(view, caches, region, pairs_per_case)
        arcs, is_cached = add_routed_flows(siting, view, pairs)
        if case.is_intact:
            _fill_caches_first(siting, arcs, is_cached, counts)
        arcs_by_case.append(arcs)
        flow_count += len(is_cached)
    add_purchases(siting, arcs_by_case)

    affordable = int(tuning.REGION_TREE_WORK / (flow_count * len(cases)) ** 2)
    branches = min(max(tuning.FEWEST_REGION_BRANCHES, affordable), tuning.MOST_REGION_BRANCHES)
    solution = siting.solve(branches, mip_rel_gap=_GAP, random_seed=int(rng.integers(_SEEDS)))
    found = siting.placement(solution)
    is_new = solution.values is not None and found != placement and len(found) in counts
    return found if is_new else None


def _hardest_cases(problem: Problem, placement: tuple[int, ...]) -> list[Case]:
    """List the intact cases, and the failures that are hardest under `nearest`."""
    caches = problem.caches_with(placement)
    cases = [case for case in cases_of(problem.compiled.scenario, caches) if case.kind != "cache"]
    ranked = survey(problem.compiled, UTILISATION, caches, cases).hardest_first()
    intact = [case for case in cases if case.is_intact]
    failures = [case for case in ranked if not case.is_intact]
    return intact + failures[: tuning.REGION_FAILURES]


def _siting_within(
    compiled: CompiledScenario, region: Ints, placement: tuple[int, ...], counts: range
) -> Siting:
    """Make a siting that may change the placement only in the region."""
    held = np.bincount(np.array(placement, int), minlength=compiled.size)
    in_region = np.isin(np.arange(compiled.size), region)
    fewest = np.where(in_region, compiled.pinned_at, held)
    most = np.where(in_region, compiled.vacancies, held)
    if len(counts) == 1:  # Then the caches cost the same wherever they go.
        return Siting(compiled, len(placement), within=(fewest, most))
    price = float(tariff_of(compiled.scenario).cache.min())
    return Siting(compiled, None, price, within=(fewest, most))


def _nodes_to_serve(view: CaseView) -> Ints:
    """List the nodes that have demand in a case, and that reach a gateway."""
    return np.flatnonzero((view.demand > 0) & (view.gateway >= 0))


def _near_pairs(view: CaseView, caches: Ints, region: Ints, most_pairs: int) -> Ints:
    """List each node with its nearer sites, and with those that serve it under `nearest`."""
    sites = np.union1d(caches, region)
    nodes = _nodes_to_serve(view)
    away = view.distance(sites)
    per_node = max(tuning.SITES_PER_NODE, most_pairs // max(1, len(nodes)))
    near = np.argsort(away[:, nodes].T, axis=1, kind="stable")[:, :per_node]  # [node, rank]
    nearby = np.column_stack([np.repeat(nodes, near.shape[1]), sites[near.reshape(-1)]])
    in_use = view.flows(caches)[:, :2]
    pairs: Ints = np.unique(np.vstack([nearby, in_use]), axis=0)
    has_path = away[sites.searchsorted(pairs[:, 1]), pairs[:, 0]] < UNREACHABLE
    return np.asarray(pairs[has_path])


def _fill_caches_first(siting: Siting, arcs: Arcs, is_cached: Flags, counts: range) -> None:
    """Require that the gateways send nothing in a case, or else that all the caches are full.

    Variable:
        is_short: 1 if the caches cannot serve all the demand, and otherwise 0. It is fixed if all
            the `counts` agree on that.

    Rows:
        Unless the caches are short, the overflow from the gateways is nothing.
        If they are, the overflow and all their room together are at most the demand.
    """
    view = arcs.view
    flows, _ = arcs.flow
    (placed, supply), existing = siting.supply(view)
    per_cache = supply.diagonal()  # [node]
    demand = view.demand[_nodes_to_serve(view)].sum() / siting.unit
    least_room = existing.sum() + per_cache.max() * counts[0]
    most_room = existing.sum() + per_cache.max() * counts[-1]
    must_be_short = most_room < demand
    may_be_short = least_room < demand
    is_short = siting.variables(1, lower=int(must_be_short), upper=int(may_be_short), whole=True)

    overflow = (flows, np.where(is_cached, 0.0, 1.0)[None, :])
    siting.require(-np.inf, 0, overflow, (is_short, [[-demand]]))

    new_room = (placed, per_cache[None, :])
    spare = max(0.0, most_room - demand)  # With so much more allowed, the row limits nothing.
    upper = demand - existing.sum() + spare
    siting.require(-np.inf, upper, overflow, new_room, (is_short, [[spare]]))
