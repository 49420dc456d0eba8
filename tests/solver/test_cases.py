"""Failures and periods, against the plain statement of the model."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, SearchSettings, evaluate, load_scenario, solve
from solver.common import tuning
from tests.networks import (
    best_known,
    checker_of,
    every_placement,
    ids,
    line,
    named,
    random_protected,
)
from tests.plain_loop import random_placements
from tests.reference import Reference
from tests.solver.test_model import last_site_first

seeds = st.integers(0, 10**6)
SEARCHING = SearchSettings(enumerate_up_to=0, generations=3, local_search=20)


@pytest.mark.quick
@settings(max_examples=100)
@given(seeds)
def test_the_worst_case_is_that_of_the_reference(seed):
    # These have bridges and one or two gateways, and most have no cache to spare.
    scenario, placement = random_protected(seed, 8, 4)
    plan, cases = evaluate(scenario, ids(scenario, placement)), Reference(scenario).cases(placement)
    levels = {name: each.level(caches) for name, (each, caches) in cases.items()}
    assert plan.objective == pytest.approx(max(levels.values())) == levels[plan.worst_case]
    assert plan.intact_objective == pytest.approx(
        max(v for k, v in levels.items() if "intact" in k)
    )
    assert plan.unserved_streams == max(each.unserved(caches) for each, caches in cases.values())


@settings(max_examples=30)
@given(seeds)
def test_balanced_steers_afresh_in_each_case(seed):
    scenario, placement = random_protected(seed, 6, 3, assignment="balanced", objective="load")
    optimum = Reference(scenario).balanced(placement)
    assert optimum - 1e-6 <= evaluate(scenario, ids(scenario, placement)).objective <= optimum + 3


@settings(max_examples=40)
@given(seeds, st.sampled_from(["nearest", "nearest", "balanced"]))
def test_the_bound_and_every_claim_of_optimality_hold_for_the_worst_case(seed, assignment):
    scenario, placement = random_protected(seed, 5, 2, assignment=assignment)
    plans = [
        evaluate(scenario, ids(scenario, p)) for p in every_placement(scenario, len(placement))
    ]
    optimum = min(plan.objective for plan in plans)
    for search in (SEARCHING, SearchSettings()):
        result = solve(scenario, len(placement), settings=search)
        assert result.lower_bound - 1e-9 <= optimum <= result.plan.objective + 1e-9
        assert not result.proven_optimal or result.plan.objective == pytest.approx(optimum)
    tied = (plan for plan in plans if plan.objective <= optimum * (1 + 1e-12))
    best_ties = min((plan.unserved_streams, plan.intact_objective) for plan in tied)
    found = (result.plan.objective, result.plan.unserved_streams, result.plan.intact_objective)
    assert found == pytest.approx((optimum, *best_ties))


@pytest.mark.parametrize("paths", ["single", "ecmp"])
def test_a_network_whose_routes_do_not_fit_in_memory_is_still_scored_truly(paths, monkeypatch):
    monkeypatch.setattr(tuning, "ROUTE_BYTES", 0)
    scenario = named("bornholm-double-ring", protect="link,site,node", paths=paths)
    plan = solve(scenario, 18, settings=SEARCHING, bounds=False).plan
    cases = Reference(scenario).cases([ids(scenario, range(42)).index(s) for s in plan.sites])
    assert plan.objective == pytest.approx(max(each.level(at) for each, at in cases.values()))


@given(seeds)
def test_an_evaluator_that_has_seen_other_plans_gives_the_same_worst_case(seed):
    scenario, placement = random_protected(seed, 10, 4)
    new = tuple((Counter(placement) - Counter(c.node for c in scenario.existing)).elements())
    checker = checker_of(scenario, len(new))
    for other in random_placements(scenario, len(new), 20):
        checker.check(tuple(other))
    cases = Reference(scenario).cases(placement).values()
    assert checker.check(new).value == pytest.approx(max(each.level(at) for each, at in cases))


def test_a_custom_rule_is_asked_in_each_case():
    scenario = line([6, 1, 1, 1, 3], 6, gateways=(2,), protect=("site",))
    pairs = [(a, b) for a in range(5) for b in range(a)]
    best = min(evaluate(scenario, pair, rule=last_site_first).objective for pair in pairs)
    assert solve(scenario, 2, rule=last_site_first).plan.objective == best


def test_each_best_known_protected_plan_gives_its_load():
    for (name, _), (load, sites) in best_known("protected").items():
        assert evaluate(named(name, protect=["link", "site"]), sites).objective == load


def test_the_search_reaches_the_best_known_plan_and_then_lowers_its_intact_load():
    result = solve(named("bornholm-ring", protect="site,link"), 25)
    assert (result.plan.objective, result.plan.intact_objective) == (1672, 835)
    assert 1500 < result.lower_bound <= 1672


@pytest.fixture
def load(write):
    files = {
        "nodes": write("n.csv", "node,gbps,Cup final\na,0.58,0\nb,0,1.16\nc,0,0"),
        "network": write("l.csv", "source,target,groups\na,b,duct 1; card\nb,c,card\na,c,"),
    }
    return lambda **keys: load_scenario(**files | {"cache_streams": 100, "gateways": "c"} | keys)


def test_periods_and_groups_are_read(load):
    scenario = load(periods="cup_final", protect="GROUP")
    assert [node.demands for node in scenario.nodes] == [(100, 0), (0, 200), (0, 0)]
    assert (scenario.groups, scenario.min_caches) == ({"card": (0, 2), "duct 1": (0,)}, 2)
    plan = evaluate(scenario, "ac")
    assert (plan.objective, plan.worst_case) == (200, "group duct 1 in cup_final")
    assert (plan.intact_objective, plan.max_link_streams, plan.unserved_streams) == (100, 0, 200)
    assert scenario.from_dict(scenario.to_dict()) == scenario


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_refusals(load, write, monkeypatch):
    for keys, complaint in (
        ({"protect": "link", "gateways": []}, "needs gateways.*--gateways"),
        ({"protect": "links"}, "'links' is no kind of failure. Did you mean 'link'"),
        ({"periods": ["cup finale"]}, "no column 'cup finale'.*Did you mean 'Cup final'"),
        ({"protect": "group", "network": "ring"}, "no link .* is in a group.*`groups`"),
    ):
        with pytest.raises(InputError, match=complaint):
            load(**keys)
    monkeypatch.setattr("solver.input.loading.draft.MAX_CASES", 5)
    with pytest.raises(InputError, match="up to 7 cases, and the limit is 5"):
        load(protect="link,node")
