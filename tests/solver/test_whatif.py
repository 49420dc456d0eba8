"""Cases small enough to work by hand."""

from dataclasses import replace
from itertools import permutations

import pytest

from solver import evaluate
from solver.api.work import Built, link_headroom
from solver.common import tuning
from solver.input.scenario.network import Link
from solver.questions.failures import single_failures
from solver.questions.rollout import plan_rollout
from tests.networks import ids, line, random_case, random_protected, ring


def built(scenario, placement):
    return Built.of(scenario, ids(scenario, placement), [])


def tried(scenario, placement):
    plan = built(scenario, placement)
    return single_failures(plan, plan.cases(("link", "cache", "site")))


def rollout_of(scenario, placement):
    return plan_rollout(built(scenario, placement))


def headroom(scenario, site):
    return (found := link_headroom(built(scenario, [site]))) and found.share


def outcomes(scenario, placement):
    return {
        (f.case.kind, *f.case.subject(scenario).replace("–", " ").split()): (
            [k.total_streams for k in f.links],
            f.overflow_streams,
            f.unserved_streams,
        )
        for f in tried(scenario, placement)
    }


@pytest.mark.parametrize("assignment", ["nearest", "balanced"])
def test_failures_on_a_line(assignment):
    # gateway 0 (4 streams) - 1 (10, two caches of 10) - 2 (3)
    scenario = line([4, 10, 3], 10, gateways=(0,), max_per_site=2, assignment=assignment)
    assert outcomes(scenario, [1, 1]) == {
        ("none",): ([4, 3], 0, 0),
        ("link", "0", "1"): ([3], 4, 0),
        ("link", "1", "2"): ([4], 0, 3),
        # One stream each per round: the cache is full when the nodes have 4, 3 and 3.
        # Steering instead leaves node 0 to its own gateway.
        ("cache", "1"): ([4 + 7 if assignment == "nearest" else 3, 3], 7, 0),
        ("site", "1"): ([13, 3], 17, 0),
    }


def test_a_ring_reroutes_and_without_gateways_a_lost_site_leaves_demand_unserved():
    found = outcomes(ring([0, 5, 0, 2], 7), [0])
    assert found["link", "0", "1"] == ([5, 5, 7], 0, 0)
    assert found["site", "0"] == ([0, 0, 0, 0], 0, 7)


def test_the_loss_of_the_only_link():
    assert outcomes(line([1, 2], 3, assignment="balanced"), [0])["link", "0", "1"] == ([], 0, 2)


def test_rollout_on_a_line():
    # With one cache, half the demand is served: 2 at node 0 and 8 at node 2.
    order = rollout_of(line([4, 0, 16], 10), [0, 2])
    assert order.exact
    steps = [(s.cache[0], s.demand_share, s.streams, s.plan.max_link_streams) for s in order.steps]
    assert steps == [("2", 0.5, 10, 2), ("0", 1, 20, 6)]


def test_a_rollout_with_nothing_to_install_is_exact_however_large_the_network(monkeypatch):
    monkeypatch.setattr("solver.common.tuning.EXACT_ROLLOUT_WORK", 0)
    scenario = line([4, 0, 6], 10)
    first, *others = scenario.nodes
    scenario = replace(scenario, nodes=(replace(first, existing=1), *others))
    assert rollout_of(scenario, [0]).exact


def test_existing_caches_are_there_from_the_start():
    scenario = line([4, 0, 16], 10)
    scenario = replace(
        scenario, nodes=(replace(scenario.nodes[0], existing=1), *scenario.nodes[1:])
    )
    steps = rollout_of(scenario, [0, 2]).steps
    assert [(s.cache and s.cache[0], s.plan.max_link_streams) for s in steps] == [
        (None, 8),
        ("2", 6),
    ]


def worst_step(scenario, order):
    loads = []
    for count in range(1, len(order) + 1):
        served = min(count * scenario.cache_streams, scenario.total_streams)
        nodes = [
            replace(n, streams=n.streams * served // scenario.total_streams) for n in scenario.nodes
        ]
        loads.append(evaluate(replace(scenario, nodes=tuple(nodes)), order[:count]).objective)
    return max(loads)


@pytest.mark.parametrize("assignment", ["nearest", "balanced"])
def test_the_exact_order_is_the_best_of_all_and_the_heuristic_owns_up(assignment, monkeypatch):
    scenario = ring([30, 4, 55, 9, 21, 40, 2, 17], 45, assignment=assignment)
    placement = [0, 2, 4, 5]
    best = min(worst_step(scenario, order) for order in permutations(placement))
    assert max(step.plan.objective for step in rollout_of(scenario, placement).steps) == best
    monkeypatch.setattr(tuning, "EXACT_ROLLOUT_WORK", 0)
    monkeypatch.setattr(tuning, "EXACT_STEERED_ROLLOUT_WORK", 0)
    monkeypatch.setattr(tuning, "ROLLOUT_BEAM_WORK", 0)
    rough = rollout_of(scenario, placement)
    assert not rough.exact
    assert sorted(int(step.cache[0]) for step in rough.steps) == placement


@pytest.mark.parametrize("seed", range(25))
def test_under_any_options_failures_start_from_the_plan_and_the_rollout_ends_there(seed):
    scenario, placement = random_case(seed, 7, 4, assignment=["nearest", "balanced"][seed % 2])
    plan = evaluate(scenario, [scenario.nodes[at].id for at in placement])
    intact, *failures = tried(scenario, placement)
    assert intact.links == plan.links
    assert len(failures) == len(scenario.links) + 2 * len(set(placement))
    assert rollout_of(scenario, placement).steps[-1].plan == plan


@pytest.mark.parametrize("assignment", ["nearest", "balanced"])
def test_headroom_counts_on_the_caches_as_they_are(assignment):
    # A cache of 150 serves node 1's 100 streams. Its link has room for 120 from the gateway.
    keys = {"stream_mbps": 1000, "assignment": assignment}
    scenario = replace(line([0, 100], 150, gateways=(0,), **keys), links=(Link(0, 1, None, 120),))
    assert scenario.cache_headroom(1) == 0.5
    assert headroom(scenario, 1) == 1.7
    assert headroom(scenario, 0) == 0.2
    assert headroom(replace(scenario, gateways=()), 1) == 0.5
    assert headroom(replace(scenario, links=(Link(0, 1, None, 90),)), 0) == -0.1
    assert headroom(replace(scenario, links=(Link(0, 1),)), 0) is None


@pytest.mark.parametrize("seed", range(6))
def test_a_protected_rollout_ends_at_the_plans_worst_case(seed):
    scenario, placement = random_protected(seed, 6, 3)
    plan = evaluate(scenario, [scenario.nodes[at].id for at in placement])
    assert rollout_of(scenario, placement).steps[-1].plan == plan
