"""The search chooses the count, the models and the years; and the units do not matter."""

from dataclasses import replace

import pytest

from solver import InputError, SearchSettings, evaluate, solve
from solver.api.work import Built, run_out
from solver.input.scenario.network import Link
from tests.networks import entries, every_plan, line, named, random_fluid, random_priced

SEARCHING = SearchSettings(enumerate_up_to=0, generations=10, local_search=60)


def cheapest(scenario):
    counts = range(scenario.existing_caches, scenario.max_caches + 1)
    plans = (plan for count in counts for plan in every_plan(scenario, count))
    return min(evaluate(scenario, entries(scenario, plan)).total_cost for plan in plans)


@pytest.mark.parametrize("seed", range(24))
def test_a_free_count_finds_the_cheapest_of_all_counts(seed):
    scenario, _ = (
        random_priced(seed, 4, 2, max_per_site=2)
        if seed % 2
        else random_fluid(seed, 3, 2, objective="cost", max_per_site=1)
    )
    result, least = solve(scenario, None, settings=SEARCHING), cheapest(scenario)
    assert result.plan.total_cost == pytest.approx(least)
    assert (result.lower_bound or 0) <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_under_balanced_a_few_placements_are_all_priced(seed):
    scenario, _ = random_priced(seed, 3, 2, max_per_site=1, assignment="balanced")
    assert solve(scenario, None).plan.total_cost == pytest.approx(cheapest(scenario))


def test_only_a_cost_can_choose_the_count():
    with pytest.raises(InputError, match="only objective = 'cost'"):
        solve(named("bornholm-ring"), None)


@pytest.mark.parametrize("factor", [1e-8, 1e9])
@pytest.mark.parametrize("seed", range(4))
def test_the_unit_of_money_changes_no_plan_and_no_proof(seed, factor):
    scenario, _ = random_priced(seed, 6, 3)

    def priced(item, *keys):
        prices = {key: price for key in keys if (price := getattr(item, key))}
        return replace(item, **{k: float(f"{v * factor:.12g}") for k, v in prices.items()})

    scaled = replace(
        priced(scenario, "cache_cost", "site_cost", "port_cost"),
        nodes=tuple(priced(node, "site_cost") for node in scenario.nodes),
        links=tuple(priced(link, "port_cost") for link in scenario.links),
    )
    plain, other = (solve(each, None, settings=SEARCHING) for each in (scenario, scaled))
    assert (other.plan.sites, other.proven_optimal) == (plain.plan.sites, plain.proven_optimal)
    assert other.lower_bound == pytest.approx(plain.lower_bound * factor, rel=1e-6, abs=0)


@pytest.mark.parametrize("factor", [2.0**-20, 2.0**30])
@pytest.mark.parametrize("assignment", ["nearest", "fluid", "balanced"])
def test_the_size_of_the_links_changes_no_plan_and_no_bound(assignment, factor):
    def solved(unit):
        links = tuple(Link(at, at + 1, None, unit * (1 + at % 3)) for at in range(5))
        keys = {"objective": "utilisation", "assignment": assignment}
        scenario = replace(line([90, 40, 70, 10, 80, 30], 170, **keys), links=links)
        return solve(scenario, 2, settings=SEARCHING)

    plain, other = solved(1), solved(factor)
    assert other.plan.sites == plain.plan.sites
    assert other.plan.objective * factor == pytest.approx(plain.plan.objective)
    assert other.lower_bound * factor == pytest.approx(plain.lower_bound, rel=1e-4)


@pytest.mark.parametrize("widest", [10, 1e9])
def test_links_without_a_limit_give_a_true_bound(widest):
    links = tuple(Link(at, at + 1, None, widest if at % 2 else 1) for at in range(5))
    scenario = replace(line([90, 40, 70, 10, 80, 30], 170, objective="utilisation"), links=links)
    result = solve(scenario, 2, settings=SEARCHING)
    least = min(evaluate(scenario, entries(scenario, p)).objective for p in every_plan(scenario, 2))
    assert 0 < result.lower_bound <= least * (1 + 1e-9) and result.plan.objective == least


def test_a_link_runs_out_in_the_quarter_that_compounding_gives():
    # 50 Gb/s on a link of 100 with a limit of 0.8, growing 20% a year: 1.2 ** (11 / 4) > 1.6.
    keys = {"stream_mbps": 1000, "assignment": "fluid", "growth": 0.2, "utilisation_limit": 0.8}
    scenario = replace(line([0, 50], 60, gateways=(0,), **keys), links=(Link(0, 1, None, 100),))
    assert run_out(Built.of(scenario, [])).intact == [11]
    cached = run_out(Built.of(scenario, ["1"]))
    assert (cached.sites, cached.intact, cached.failed) == ([(1, 0, 4)], [23], [16])
