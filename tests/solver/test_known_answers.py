import pytest

from solver import InputError, Scenario, SearchSettings, evaluate, solve
from solver.input.scenario.network import Link, Node
from tests.networks import (
    BALANCED_OPTIMA,
    BEST_15,
    BORNHOLM,
    best_known,
    best_national,
    named,
    ring,
)


def ring_load(caches, span, seed=0, **keys):
    scenario, search = (
        ring([2] * caches * span, 2 * span),
        SearchSettings(enumerate_up_to=0, **keys),
    )
    return solve(scenario, caches, seed=seed, settings=search, bounds=False).plan.max_link_streams


@pytest.mark.parametrize(("caches", "span"), [(3, 2), (4, 3), (5, 4), (6, 5), (7, 6)])
def test_both_searches_find_the_optima_of_table_4_6(caches, span):
    assert ring_load(caches, span) == span - 1
    assert any(ring_load(caches, span, seed, search="classic") == span - 1 for seed in range(40))


def example_2_2(capacity):
    nodes = tuple(Node(str(at), streams=s) for at, s in enumerate([900, 700, 300, 100, 600], 1))
    links = (Link(0, 1, 1), Link(1, 2, 5), Link(2, 3, 2), Link(3, 4, 4), Link(0, 4, 3))
    return Scenario(name="2.2", nodes=nodes, links=links, cache_streams=capacity, metric="weight")


def test_example_2_2():
    plan = evaluate(example_2_2(10_000), [5])
    assert [link.total_streams for link in plan.links] == [700, 0, 300, 400, 1600]
    with pytest.raises(InputError, match="1 cache serves 2,000 of 2,600 streams; at least 2"):
        evaluate(example_2_2(2000), [5])


@pytest.mark.parametrize(
    ("name", "loads"),
    [
        ("bornholm-ring", [1159, 2559, 4023, 15723]),
        ("bornholm-double-ring", [926, 2013, 3168, 14174]),
    ],
)
def test_bornholm_at_each_availability(name, loads):
    plans = [evaluate(named(name), BEST_15[name], availability=a) for a in (1, 0.9, 0.8, 0)]
    assert [plan.max_link_streams for plan in plans] == loads
    assert plans[0].max_link_gbps == pytest.approx(loads[0] * 0.0058)


def test_each_national_plan_gives_its_cost():
    for name, (cost, caches) in best_national().items():
        assert evaluate(named(name), caches).total_cost == cost


def test_each_best_known_plan_gives_its_load():
    for (name, _), (load, sites) in best_known().items():
        assert evaluate(named(name), sites).max_link_streams == load


@pytest.mark.parametrize(("name", "load"), [("bornholm-ring", 1159), ("bornholm-double-ring", 926)])
def test_the_default_search_reaches_the_best_known_plan(name, load):
    assert solve(named(name), 15, bounds=False).plan.max_link_streams == load


@pytest.mark.parametrize(("name", "load"), [("bornholm-ring", 1036), ("bornholm-double-ring", 793)])
def test_steering_given_sites_gives_the_fractional_optimum_rounded_up(name, load):
    assert evaluate(named(name, assignment="balanced"), BEST_15[name]).max_link_streams == load


@pytest.mark.parametrize("name", BORNHOLM)
@pytest.mark.parametrize("caches", [16, 19, 25, 42])
def test_the_balanced_search_comes_within_a_percent_of_the_proven_optima(name, caches):
    result, optimum = (
        solve(named(name, assignment="balanced"), caches),
        BALANCED_OPTIMA[name][caches],
    )
    assert optimum - 0.05 <= result.plan.max_link_streams <= 1.01 * optimum
    assert 0.88 * optimum <= result.lower_bound <= result.plan.max_link_streams
    if name == "bornholm-ring":
        assert result.proven_optimal
