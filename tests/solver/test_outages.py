"""Several failures at once, and edited scenarios."""

import random
from dataclasses import replace

import pytest

from solver import InputError, evaluate
from solver.api import work
from solver.input.scenario.cases import Case
from solver.input.scenario.failures import KINDS
from solver.questions.edits import LinkEdit, weight_of, with_demand, with_links
from solver.questions.outage import outage_of
from tests.networks import named, random_plan, ring


def built_at_random(seed):
    scenario, written = random_plan(seed)
    plan = evaluate(scenario, written)
    purchases = [vars(each) for each in plan.purchases]
    return scenario, plan, purchases, work.Built.of(scenario, plan.caches, purchases)


@pytest.mark.parametrize("seed", range(16))
def test_an_outage_of_one_thing_is_its_case(seed):
    scenario, plan, purchases, built = built_at_random(seed)
    cases = [c for c in built.cases(KINDS, [built.last_year]) if c.kind in KINDS]
    for case in random.Random(seed).sample(cases, min(12, len(cases))):
        when = Case(period=case.period, year=case.year)
        ours = outage_of(scenario, plan.caches, purchases, [case], when).outcome
        theirs = built.outcome(case)
        assert ours.loads == pytest.approx(theirs.loads), case
        assert ours.utilisation == pytest.approx(theirs.utilisation), case
        assert (ours.unserved, ours.lost) == pytest.approx((theirs.unserved, theirs.lost)), case


@pytest.mark.parametrize("assignment", ["nearest", "fluid", "balanced"])
def test_an_outage_is_the_network_without_those_things(assignment):
    whole = ring([9, 30, 12, 7, 25, 16], 60, gateways=(0,), assignment=assignment)
    whole = with_links(whole, [LinkEdit("1", "4"), LinkEdit("2", "5")])
    after = evaluate(whole, "134", fail=["4-3", "link:1–2", "site:1"])
    left = [k for k in whole.links if (k.source, k.target) not in ((3, 4), (1, 2))]
    expected = evaluate(replace(whole, links=tuple(left)), "34")
    assert after.objective == pytest.approx(expected.objective)
    assert after.worst_case == "link 3–4 and link 1–2 and site 1"
    if assignment != "balanced":
        assert after.assignments == expected.assignments


@pytest.mark.quick
def test_what_is_cut_off_is_unserved_and_a_wrong_name_is_refused():
    scenario = ring([9, 30, 12, 7], 60, gateways=(0,))
    plan = evaluate(scenario, "0", fail=["0–1", "2–3"])
    assert (plan.unserved_streams, plan.unserved_share) == (42, 42 / 58)
    for text, words in (
        ("0–2", "no link '0–2'"),
        ("site:3", "no cache at 3"),
        ("node:9", "no node"),
    ):
        with pytest.raises(InputError, match=words):
            evaluate(scenario, "0", fail=text)


@pytest.mark.quick
def test_scaled_demand_is_that_of_the_key():
    assert with_demand(named("bornholm-ring"), 1.3, {}) == named("bornholm-ring", demand_scale=1.3)
    assert with_demand(ring([9, 30, 12], 60), 2, {"1": 0.25}).streams_in(0) == [18, 15, 24]


@pytest.mark.parametrize("seed", range(16))
def test_a_weight_that_stays_as_it_is_changes_no_load(seed):
    scenario, plan, _, _ = built_at_random(seed)
    if scenario.metric == "weight":
        scenario = replace(
            scenario,
            links=tuple(
                replace(k.with_directions(k.forward, k.forward), circuits=())
                for k in scenario.links
            ),
        )
        plan = evaluate(scenario, plan.caches)
    edit = LinkEdit(*scenario.ends(0), weight=weight_of(scenario, scenario.links[0]))
    again = evaluate(with_links(scenario, [edit]), plan.caches)
    assert again.objective == pytest.approx(plan.objective)
