"""The objective `cost`."""

from dataclasses import replace
from itertools import islice

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from solver import InputError, SearchSettings, evaluate, load_scenario, solve
from solver.exact.bounds.cost import cost_bound
from solver.planning.evaluation import problem_of
from tests.exact_programme import least_cost
from tests.networks import (
    best_known,
    every_placement,
    ids,
    named,
    random_priced,
)
from tests.reference import Reference

seeds = st.integers(0, 10**6)
SEARCHING = SearchSettings(enumerate_up_to=0, generations=3, local_search=20)
PRICES = {"objective": "cost", "site_cost": 8, "port_cost": 6, "port_gbps": 10, "link_gbps": 10}


@settings(max_examples=80)
@given(seeds)
def test_the_cost_is_that_of_the_reference_to_the_last_digit(seed):
    scenario, placement = random_priced(seed, 7, 4)
    plan = evaluate(scenario, ids(scenario, placement))
    assert plan.objective == plan.total_cost == Reference(scenario).cost(placement)
    assert sum(each.cost for each in plan.purchases) == pytest.approx(plan.total_cost)
    assert plan.intact_objective <= scenario.utilisation_limit + 1e-9


@settings(max_examples=30)
@given(seeds)
@example(160)  # Steering beats the proven optimum.
def test_the_bound_and_every_claim_of_optimality_hold(seed):
    scenario, placement = random_priced(seed, 5, 3)
    caches, steered = len(placement), replace(scenario, assignment="balanced")
    optimum = min(Reference(scenario).cost(each) for each in every_placement(scenario, caches))
    assert solve(scenario, caches, settings=SEARCHING).plan.total_cost >= optimum
    result = solve(scenario, caches)
    assert (result.plan.total_cost, result.proven_optimal) == (optimum, True)
    # A proof holds for the rule alone, but the relaxation's bound holds for steering too.
    relaxed = cost_bound(problem_of(scenario).compiled, caches).value
    assert relaxed <= result.lower_bound <= optimum
    assert relaxed <= solve(steered, caches).plan.total_cost <= optimum


@settings(max_examples=25)
@given(seeds)
@example(206410)  # Two gateways tie for a node.
def test_balanced_comes_to_the_exact_programme(seed):
    scenario, placement = random_priced(seed, 7, 3, assignment="balanced", paths="single")
    scenario = replace(scenario, protect=(), periods=(), traffic=())
    found = solve(scenario, len(placement), settings=SEARCHING).plan.total_cost
    assert least_cost(scenario, len(placement))[0] - 1e-6 <= found
    assert found <= least_cost(scenario, len(placement), spare_streams=2)[0] + 1e-6


def test_balanced_finishes_a_programme_that_needs_many_branches():
    steered = named("priced-rediris", assignment="balanced")
    assert solve(steered, 14).plan.total_cost == 2160  # `least_cost` proves it the least.


def test_the_best_known_plans_and_buying_only_ports():
    plans = best_known("cost").items()
    for ((name, _), (cost, sites)), ports_only in zip(plans, (1290, 2700, 2100, 4230), strict=True):
        assert [evaluate(named(name), each).total_cost for each in (sites, [])] == [
            cost,
            ports_only,
        ]


@pytest.fixture
def load(write):
    def load(nodes="node,gbps\na,0\nb,8", links="source,target\na,b", **keys):
        files = {"nodes": write("n.csv", nodes), "network": write("l.csv", links)}
        usual = {"cache_gbps": 5, "gateways": "a", "stream_mbps": 1} | PRICES
        return load_scenario(**files | usual | keys)

    return load


def test_a_load_exactly_at_its_limit_needs_no_port(load):
    assert evaluate(load(), []).total_cost == 0
    [port] = evaluate(load("node,gbps\na,0\nb,8.001"), []).purchases
    assert (port.source, port.target, port.quantity, port.cost, port.case) == (
        "a",
        "b",
        1,
        6,
        "intact",
    )


def test_columns_override_prices_and_rack_space(load):
    nodes = "node,gbps,site_cost,max_caches,existing\na,0,,,1\nb,30,0.2,2,"
    scenario = load(nodes, "source,target,port_cost,port_gbps\na,b,0.7,5", cache_cost=0.1)
    assert (scenario.max_caches, evaluate(scenario, "abb").total_cost) == (3, 2.5)
    assert evaluate(scenario, []).sites == ("a",)
    with pytest.raises(InputError, match="listed 3 times, but its max_caches is 2"):
        evaluate(scenario, "abbb")


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"port_cost": None}, "needs `port_cost`, and there is none for a–b.*--port-cost"),
        ({"port_gbps": None}, "needs `port_gbps`"),
        ({"site_cost": None}, "needs `site_cost`"),
        ({"link_gbps": None}, "no capacity: a–b"),
        ({"gateways": []}, "needs `gateways`"),
        ({"site_cost": -1}, "site_cost = -1 is not valid"),
        ({"links": "source,target,port_cost\na,b,-2"}, "row 2: port_cost is '-2'"),
        ({"failure_limit": 1.2}, "failure_limit = 1.2 is not valid"),
        ({"utilisation_limit": 0}, "utilisation_limit = 0 is not valid"),
    ],
)
def test_refusals(load, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load(**keys)


def test_most_seeds_reach_the_best_known_cost():
    """Of the seeds 0 to 59, 49 reach it, or 82%. This asks for 5 of the first 8."""
    keys = {"max_per_site": 4, "cache_cost": 4, "plan_availability": 0.9, "protect": "link,site"}
    scenario = named("bornholm-double-ring", gateways="1,21", **PRICES | keys)
    results = (solve(scenario, 15, seed=seed, bounds=False) for seed in range(8))
    successes = (each for each in results if each.plan.total_cost <= 184)
    assert len(list(islice(successes, 5))) == 5
