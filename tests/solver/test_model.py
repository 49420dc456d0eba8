"""The compiled model against the plain statement of it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, SearchSettings, evaluate, solve
from solver.common import tuning
from solver.model.caches import packed
from tests.networks import (
    BEST_15,
    checker_of,
    ids,
    line,
    named,
    random_case,
    ring,
    small,
    synthetic,
)
from tests.plain_loop import ours, plain, random_placements
from tests.reference import Reference

seeds = st.integers(0, 10**6)


def flows_of(scenario, plan):
    numbers = {node.id: at for at, node in enumerate(scenario.nodes)}
    return {(numbers[f.node], numbers[f.site]): f.streams for f in plan.assignments}


@settings(max_examples=400)
@given(seeds, st.sampled_from([1, 0.9, 0.35]))
def test_nearest_matches_the_rule_played_turn_by_turn(seed, availability):
    scenario, placement = random_case(seed, most_nodes=24, most_caches=10)
    reference = Reference(scenario)
    plan = evaluate(scenario, ids(scenario, placement), availability=availability)
    assert flows_of(scenario, plan) == reference.nearest(placement, reference.demand(availability))


@settings(max_examples=150)
@given(seeds, st.sampled_from([1, 0.8, 0]))
def test_loads_and_utilisation_match_networkx(seed, availability):
    scenario, placement = random_case(seed)
    reference = Reference(scenario)
    plan = evaluate(scenario, ids(scenario, placement), availability=availability)
    loads = reference.loads(placement, availability)
    assert [k.total_streams for k in plan.links] == pytest.approx(reference.values(loads, "load"))
    assert plan.max_utilisation == pytest.approx(max(reference.values(loads, "utilisation")))
    assert plan.objective == pytest.approx(max(reference.values(loads)))


@settings(max_examples=150)
@given(seeds)
def test_the_search_scores_under_every_option_as_the_reference_does(seed):
    scenario, placement = random_case(seed)
    new = list(placement)
    for site in packed(scenario.existing):
        new.remove(site)
    [peak] = checker_of(scenario, len(new)).scored(np.array([new[::-1]], np.int32)).values
    assert peak == pytest.approx(Reference(scenario).objective(placement))


@given(seeds)
def test_each_path_is_a_shortest_one_from_site_to_node(seed):
    scenario, placement = random_case(seed, paths="single", metric="weight")
    reference = Reference(scenario)
    for flow in evaluate(scenario, ids(scenario, placement)).assignments:
        path = [int(step[1:]) for step in flow.path]
        assert set(pairwise(path)) == set(reference.route(path[0], path[-1]))
        assert (flow.path[0], flow.path[-1]) == (flow.site, flow.node)
        assert flow.path_cost == pytest.approx(float(reference.distance[path[0]][path[-1]]))


def test_a_full_route_pool_is_emptied_without_changing_any_load(monkeypatch):
    scenario = replace(synthetic(60, 8), paths="ecmp")
    expected = evaluate(scenario, range(8))
    monkeypatch.setattr(tuning, "TRACED_ARCS", 10)
    assert evaluate(scenario, range(8)) == expected


@pytest.mark.parametrize("top", [4, 12, 60, 900])
@pytest.mark.parametrize("chunk_fraction", [0.03, 0.3])
def test_nearest_matches_a_plain_loop_on_many_tight_placements(top, chunk_fraction):
    # Small numbers make common the rare turns, such as a site with one stream of room.
    demands = np.random.default_rng(top).integers(top, size=24).tolist()
    pairs = [(link.source, link.target) for link in synthetic(24, 9).links]
    scenario = small(
        demands, pairs, -(-sum(demands) // 9), max_per_site=2, chunk_fraction=chunk_fraction
    )
    placements = random_placements(scenario, 9, 20_000)
    assert (ours(scenario, placements)().round() == plain(scenario, placements)()).all()


def test_a_billion_streams_are_assigned_exactly():
    plan = evaluate(line([700_000_001, 0, 299_999_999], 500_000_000), [0, 2])
    assert [link.total_streams for link in plan.links] == [200_000_001, 200_000_001]


def test_growth_factor():
    plan = evaluate(named("bornholm-ring", link_gbps=10), BEST_15["bornholm-ring"])
    assert plan.growth_factor == pytest.approx((1 - plan.max_utilisation) / plan.max_utilisation)
    assert 0.5 < plan.max_utilisation <= 0.68


def last_site_first(problem):
    streams, room = np.zeros(problem.distance.shape, int), problem.capacity.copy()
    for node, left in enumerate(problem.demand):
        for site in reversed(range(len(room))):
            streams[node, site] = sent = min(left, room[site])
            left, room[site] = left - sent, room[site] - sent
    return streams


def test_a_custom_rule_is_used_in_evaluation_and_in_the_search():
    scenario = line([6, 1, 1, 1, 3], 6)
    assert evaluate(scenario, [0, 4], rule=last_site_first).max_link_streams == 6 + 6
    pairs = [(a, b) for a in range(5) for b in range(a)]
    best = min(evaluate(scenario, pair, rule=last_site_first).objective for pair in pairs)
    search = SearchSettings(enumerate_up_to=0, generations=2)
    assert solve(scenario, 2, rule=last_site_first, settings=search).plan.objective == best
    assert solve(scenario, 2).plan.objective < best


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        (lambda problem: np.zeros((4, 2), int), "serves 0 streams to node 0"),
        (lambda problem: np.array([[2, 0]] * 4), "has room for 4"),
        (lambda problem: np.zeros(3), "shape"),
    ],
)
def test_a_rule_that_breaks_the_model_is_caught(rule, complaint):
    with pytest.raises(ValueError, match=complaint):
        evaluate(ring([2] * 4, 4), [0, 2], rule=rule)


@pytest.mark.parametrize(
    ("sites", "complaint"),
    [
        ([0, 99], "no node '99'"),
        ([0, 0], "listed 2 times, but max_per_site is 1"),
        ([0], "at least 2 are needed"),
    ],
)
def test_invalid_sites_are_refused(sites, complaint):
    with pytest.raises(InputError, match=complaint):
        evaluate(ring([2] * 4, 4), sites)
