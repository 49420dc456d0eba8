from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import SearchSettings, evaluate, solve
from solver.api.work import find_bound
from solver.common import tuning
from solver.exact.steering.cuts import Cuts
from solver.exact.steering.proposals import take_back_strays
from solver.exact.steering.steering import Steering
from solver.input.scenario.cases import Case
from solver.input.scenario.network import Link
from solver.model.case_view import view_of
from solver.planning.baselines import greedy, largest_demands
from solver.planning.evaluation import problem_of
from solver.planning.objectives import objective_of
from solver.search.space import load
from tests.networks import (
    BEST_15,
    checker_of,
    every_placement,
    ids,
    line,
    named,
    random_case,
    ring,
    small,
)
from tests.reference import Reference

seeds = st.integers(0, 10**6)
SEARCHING = SearchSettings(enumerate_up_to=0, generations=4, local_search=20)


@settings(max_examples=150)
@given(seeds)
def test_the_stored_assignment_is_within_three_streams_of_the_whole_programme(seed):
    scenario, placement = random_case(seed, assignment="balanced")
    optimum = Reference(scenario).balanced(placement)
    stream = (
        1
        if scenario.objective == "load"
        else scenario.gbps(1) / min(k.capacity_gbps for k in scenario.links)
    )
    plan = evaluate(scenario, ids(scenario, placement))
    assert optimum - 1e-6 * stream <= plan.objective <= optimum + 3 * stream


def test_among_optimal_assignments_the_least_total_load_is_chosen():
    # Node 0 must get 10 over its only link. Nodes 2 and 3 need not use any.
    plan = evaluate(line([10, 0, 4, 4], 10, assignment="balanced"), [1, 2, 3])
    assert [link.total_streams for link in plan.links] == [10, 0, 0]


def test_steering_splits_few_nodes():
    plan = evaluate(named("bornholm-ring", assignment="balanced"), BEST_15["bornholm-ring"])
    assert len(plan.assignments) <= 42 + 15 + 2


@settings(max_examples=40)
@given(seeds)
def test_a_cut_is_tight_where_it_was_made_and_valid_everywhere(seed):
    scenario, placement = random_case(seed, most_nodes=6, most_caches=2)
    view, reference = view_of(problem_of(scenario).compiled, Case()), Reference(scenario)
    steering = Steering(view, objective_of(scenario).gauge, np.array(placement, np.int32))
    existing = Counter(cache.node for cache in scenario.existing)
    own = np.array(list((Counter(placement) - existing).elements()))
    cuts = Cuts.none(len(scenario.nodes), 10**6)
    cuts = cuts.with_cut_from(steering, steering.lowest_level(), own, 1.0)
    for other in every_placement(scenario, len(placement)):
        new = list((Counter(other) - existing).elements())
        bound = cuts.excess(np.array(new), 0, 0)[0] * cuts.tick * steering.per_stream
        assert bound <= reference.balanced(other) + 1e-6
        if other == placement:
            assert bound == pytest.approx(reference.balanced(other), abs=1e-6)


def test_a_proposal_keeps_only_the_moves_that_a_cut_needs():
    space, gains = checker_of(ring([1] * 6, 6), 3).scorer.space, np.array([[0]] * 4 + [[5], [0]])
    start, excess = np.int32([0, 1, 2]), np.array([-1])
    load(space, np.int32([3, 4, 5]))
    take_back_strays(space, gains, excess, np.bincount(start, minlength=6), start)
    assert (sorted(space.installed.caches[:3]), list(excess)) == ([0, 1, 4], [-1])


@settings(max_examples=80)
@given(seeds, st.sampled_from(["nearest", "balanced"]))
def test_the_bound_is_at_most_the_optimum_which_is_at_most_our_plan(seed, assignment):
    scenario, placement = random_case(seed, most_nodes=6, most_caches=3, assignment=assignment)
    caches = len(placement)
    optimum = min(
        evaluate(scenario, ids(scenario, p)).objective for p in every_placement(scenario, caches)
    )
    for search in (SEARCHING, SearchSettings()):
        result = solve(scenario, caches, settings=search)
        assert result.lower_bound <= optimum + 1e-9
        assert optimum <= result.plan.objective + 1e-9
        if result.proven_optimal:
            assert result.plan.objective == pytest.approx(optimum, rel=1e-5)


@settings(max_examples=40)
@given(seeds)
def test_balanced_is_never_behind_the_nearest_plan_steered(seed):
    scenario, placement = random_case(seed)
    steered = replace(scenario, assignment="balanced")
    sites = solve(scenario, len(placement), settings=SEARCHING).plan.sites
    assert (
        solve(steered, len(placement), settings=SEARCHING).plan.objective
        <= evaluate(steered, sites).objective
    )


def test_placements_are_ranked_in_whole_streams():
    capacities = {(0, 1): 10, (0, 2): 100, (1, 2): 100, (1, 3): 1, (2, 3): 1}
    keys = {"objective": "utilisation", "paths": "ecmp", "assignment": "balanced"}
    scenario = replace(
        small([223, 127, 229, 151], [], 244, **keys),
        links=tuple(Link(*pair, None, gbps) for pair, gbps in capacities.items()),
    )
    result = solve(scenario, 3)
    assert result.proven_optimal and evaluate(scenario, [1, 2, 3]).objective == pytest.approx(
        0.2639
    )
    assert result.plan.objective == pytest.approx(0.2639)


@settings(max_examples=120)
@given(seeds)
def test_no_whole_assignment_of_any_placement_beats_a_proven_plan(seed):
    scenario, placement = random_case(seed, most_nodes=5, most_caches=3, assignment="balanced")
    result, reference = solve(scenario, len(placement)), Reference(scenario)
    least = min(
        reference.balanced(p, whole=True) for p in every_placement(scenario, len(placement))
    )
    assert least <= result.plan.objective + 1e-6
    assert not result.proven_optimal or result.plan.objective <= least + 1e-6


def test_a_run_that_meets_its_bound_stops():
    result = solve(ring([2] * 30, 10), 6, settings=SearchSettings(enumerate_up_to=0))
    assert (result.stop_reason, result.proven_optimal, result.lower_bound) == ("bound", True, 4)
    assert result.generations < 60


def test_a_steered_run_of_no_generations_has_a_plan():
    steered = named("bornholm-ring", assignment="balanced")
    result = solve(steered, 16, settings=SearchSettings(generations=0), bounds=False)
    assert len(result.plan.sites) == 16


def test_a_plan_above_its_bound_is_not_called_optimal():
    result = solve(named("bornholm-double-ring"), 25, settings=SearchSettings(generations=3))
    assert (result.lower_bound, result.proven_optimal) == (542, False)


def test_a_network_too_large_for_the_programme_still_gets_a_bound(monkeypatch):
    monkeypatch.setattr(tuning, "RELAXATION_FLOWS", 0)
    monkeypatch.setattr(tuning, "FREE_LEVEL_FLOWS", 0)
    assert 800 < find_bound(named("bornholm-ring"), 15, level=0).value <= 898
    # Rønne Nord wants 3,005 streams, its cache has 2,170, and it has two links.
    assert find_bound(named("bornholm-ring"), 42, level=0) == (418, False, ())


@settings(max_examples=60)
@given(seeds)
def test_the_bound_of_a_large_network_never_passes_the_optimum_of_the_relaxation(seed):
    scenario, placement = random_case(seed, most_nodes=9)
    exact = find_bound(scenario, len(placement)).value
    with patch.object(tuning, "FREE_LEVEL_FLOWS", 0):
        bound = find_bound(scenario, len(placement))
    assert bound.value <= exact * (1 + 1e-6) + 1e-9
    found = sorted([*bound.placement, *(cache.node for cache in scenario.existing)])
    assert not bound.placement or len(evaluate(scenario, ids(scenario, found)).sites) == len(
        placement
    )


def test_baselines():
    problem = problem_of(line([25, 1, 9, 1, 12], 10, max_per_site=2))
    assert sorted(largest_demands(problem, 5)) == [0, 0, 2, 4, 4]
    # Alone at node 0, a cache sends 23 along the first link; anywhere else, 25 come back along it.
    assert greedy(problem, 5)[0] == 0
    assert list(greedy(problem, 6)[:5]) == list(greedy(problem, 5))
