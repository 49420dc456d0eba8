"""`fluid`, other traffic, circuits, providers and years, against their plain statement."""

import csv
import random
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import SearchSettings, evaluate, load_scenario, solve
from solver.api.work import Built, assess_risk, find_bound
from solver.input.scenario.network import Circuit, Link, Traffic
from solver.input.scenario.providers import Provider
from solver.model.outcome import to_whole_streams
from tests.fluid_reference import Plain
from tests.networks import INSTANCES, ROOT, entries, every_plan, line, named, random_fluid, small

seeds = st.integers(0, 10**6)
SEARCHING = SearchSettings(enumerate_up_to=0, generations=4, local_search=40)
KEYS = {
    "fluid": {"assignment": "fluid"},
    "years": {"years": "2027..2030", "growth": 0.2, "discount_rate": 0.1},
    "providers": {},
}


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.quick
@settings(max_examples=150)
@given(seeds)
def test_every_figure_of_a_plan_is_that_of_the_reference(seed):
    scenario, caches = random_fluid(seed, 7, 5)
    plan, plain = evaluate(scenario, entries(scenario, caches)), Plain(scenario)
    days = plain.days(caches)
    ports = plain.ports(days) if scenario.objective == "cost" else None
    days = plain.days(caches, ports=ports)
    levels = {name: plain.level(day, ports) for name, day in days.items()}
    assert plan.objective == close(plain.objective(caches))
    assert levels[plan.worst_case] == close(max(levels.values()))
    assert plan.intact_objective == close(max(v for k, v in levels.items() if days[k].is_intact))
    assert plan.unserved_streams == pytest.approx(
        max(d.unserved for d in days.values()), abs=0.5001
    )
    assert plan.lost_gbps == close(max(day.lost_gbps for day in days.values()))
    assert not plan.lost_gbps or days[plan.lost_case].lost_gbps == close(plan.lost_gbps)
    normal = days["intact" + "".join(f" in {year}" for year in scenario.years[-1:])]
    video = [
        normal.video[k.source, k.target] + normal.video[k.target, k.source] for k in scenario.links
    ]
    assert [scenario.gbps(k.cache_streams + k.gateway_streams) for k in plan.links] == close(video)
    if ports:
        by_year = [
            sum(p.spent for p in plan.purchases if p.year == y) for y in scenario.years or [None]
        ]
        assert by_year == close(plain.spending(caches))
        assert sum(each.cost for each in plan.purchases) == close(plan.total_cost)


def shuffled(scenario, rng):
    """The same network with its rows in another order, and other names. Also each node's new id."""
    order = rng.sample(range(len(scenario.nodes)), len(scenario.nodes))
    at = {old: new for new, old in enumerate(order)}

    def link(old):
        ends, step = (at[old.source], at[old.target]), 1 if at[old.source] < at[old.target] else -1
        circuits = tuple(Circuit(*c[:2][::step], c.groups) for c in old.circuits)
        turned = old.with_directions(*old.directions[::step])
        return replace(turned, source=min(ends), target=max(ends), circuits=circuits)

    def moved(nodes):
        return tuple(sorted(at[node] for node in nodes))

    providers = tuple(
        replace(
            p,
            gateways=moved(p.gateways),
            streams=tuple(p.streams[old] for old in order if p.streams),
            models=tuple(m._replace(existing=moved(m.existing)) for m in p.models),
        )
        for p in scenario.providers
    )
    return replace(
        scenario,
        nodes=tuple(replace(scenario.nodes[old], id=f"x{new}") for new, old in enumerate(order)),
        links=tuple(rng.sample([link(each) for each in scenario.links], len(scenario.links))),
        traffic=tuple(Traffic(at[a], at[b], gbps) for a, b, gbps in scenario.traffic),
        gateways=moved(scenario.gateways),
        providers=providers,
    ), {scenario.nodes[old].id: f"x{new}" for old, new in at.items()}


@given(seeds, st.sampled_from([(14, 7), (14, 7), (14, 7), (60, 24, 20)]))
def test_no_load_depends_on_the_order_of_rows_or_on_names(seed, sizes):
    scenario, caches = random_fluid(seed, *sizes, paths="ecmp")
    (other, name), listed = shuffled(scenario, random.Random(seed)), entries(scenario, caches)
    first = evaluate(scenario, listed)
    second = evaluate(other, [(name[s], *rest) for s, *rest in listed])
    assert second.objective == close(first.objective)
    loads = {frozenset((name[k.source], name[k.target])): k.total_streams for k in first.links}
    assert {frozenset((k.source, k.target)): k.total_streams for k in second.links} == close(loads)


@settings(max_examples=40)
@given(seeds)
def test_the_search_finds_the_optimum_and_the_bound_is_below_it(seed):
    scenario, caches = random_fluid(seed, 4, 2)
    optimum = min(
        evaluate(scenario, entries(scenario, p)).objective
        for p in every_plan(scenario, len(caches))
    )
    enumerated, searched = (solve(scenario, len(caches), settings=s) for s in (None, SEARCHING))
    assert enumerated.proven_optimal
    assert [enumerated.plan.objective, searched.plan.objective] == close([optimum, optimum])
    bound = find_bound(scenario, len(caches))
    assert bound is None or bound.value <= optimum * (1 + 1e-9)


def test_two_nodes_share_a_cache_until_it_fills():
    scenario = line([0, 60, 120], 90, gateways=(0,), assignment="fluid")
    first, second = evaluate(scenario, [2]).links
    assert (first.total_streams, second.total_streams, second.busier_direction_streams) == (
        90,
        90,
        60,
    )


@pytest.mark.quick
def test_the_sixteenth_failure_is_not_taken_for_the_next_year():
    mesh = [pair for pair in combinations(range(6), 2) if pair != (0, 1)]
    spurs = (Link(4, 6, None, 10), Link(5, 6, None, 100))
    links = (*(Link(*pair, None, 100) for pair in mesh), *spurs)
    keys = {"stream_mbps": 100, "gateways": (5,), "assignment": "fluid", "plan_availability": 0.5}
    keys |= {"objective": "cost", "site_cost": 0, "port_gbps": 10, "port_cost": 30}
    keys |= {"years": (2027, 2028), "discount_rate": 0.1, "protect": ("link",)}
    plan = evaluate(replace(small([0] * 6 + [160], [], 200, **keys), links=links), [])
    assert [(row.year, row.case) for row in plan.purchases] == [(2027, "link 5–6 in 2027")]
    assert plan.total_cost == 30


def test_the_background_of_a_cut_link_goes_round_it():
    keys = {
        "cache_gbps": 40,
        "max_per_site": 3,
        "gateways": "CPH",
        "metric": "weight",
        "objective": "utilisation",
        "protect": "link,site",
    }
    files = {"network": ROOT / "jobs/example/links.csv", "nodes": ROOT / "jobs/example/nodes.csv"}
    for rule, worst in ((None, 1.5385), ("drop", 0.9885)):
        scenario = load_scenario(**files, **keys, failed_background=rule)
        level, case = assess_risk(
            Built.of(scenario, ["CPH", "CPH", "ODE", "ESB", "VEJ", "AAL"])
        ).planned
        assert (round(level, 4), case.name(scenario)) == (worst, "link CPH–ROS")


@pytest.mark.filterwarnings("ignore:Parallel")
@pytest.mark.parametrize(("kind", "case"), [("group", "group east"), ("circuit", "circuit A–B #1")])
def test_a_bundle_loses_only_the_circuits_that_fail(write, kind, case):
    links = write("l.csv", "source,target,capacity_gbps,groups\nA,B,20,east\nA,B,20,west")
    keys = {"gateways": "A", "cache_gbps": 29, "objective": "utilisation", "protect": kind}
    plan = evaluate(
        load_scenario(network=links, nodes=write("n.csv", "node,gbps\nA,0\nB,29"), **keys), "A"
    )
    assert (plan.objective, plan.worst_case, plan.unserved_streams) == (close(1.45), case, 0)


def test_traffic_that_is_cut_off_is_reported_with_its_case():
    scenario = replace(
        line([1, 1, 1], 3, gateways=(0,), protect=("link",)), traffic=(Traffic(0, 2, 7),)
    )
    plan = evaluate(replace(scenario, links=(Link(0, 1), Link(1, 2, background_gbps=2))), [0])
    assert (plan.lost_gbps, plan.lost_case) == (close(7 + 2 + 2), "link 1–2")


def best_fluid():
    with (INSTANCES / "best-fluid.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["kind"] in KEYS]


def caches_in(row):
    parts = (entry.partition(":") for entry in row["plan"].split())
    return [
        (s, None, int(rest)) if row["kind"] == "years" else (s, rest or None)
        for s, _, rest in parts
    ]


@pytest.mark.parametrize("row", best_fluid(), ids=lambda row: f"{row['scenario']}-{row['kind']}")
def test_each_best_known_plan_gives_its_cost(row):
    plan = evaluate(named(row["scenario"], **KEYS[row["kind"]]), caches_in(row))
    assert round(plan.total_cost, 2) == float(row["total_cost"])


def test_transit_and_running_costs_of_a_known_plan():
    plan = (
        "16:films-small 17:films-small 17:films-small 26:films-small 26:films-small 40:films-small "
        "15:films-large 21:films-large 38:films-large 47:films-large 6:clips 15:clips 15:clips "
        "16:clips 17:clips 21:clips 24:clips 26:clips 47:clips 15:games 15:games 15:games 17:games "
        "21:games 24:games 26:games"
    )
    scenario = named("providers-surfnet", transit_cost=0.5, site_yearly_cost=2)
    assert round(evaluate(scenario, caches_in({"kind": "", "plan": plan})).total_cost, 2) == 1360.26


@settings(max_examples=15)
@given(seeds)
def test_one_provider_with_one_model_is_the_plain_keys(seed):
    scenario, caches = random_fluid(seed, 9, 4, providers=False)
    own = {key: getattr(scenario, key) for key in ("gateways", "growth", "transit_cost")}
    model = scenario.models[0]._replace(name="box")
    only = Provider(
        name="all", share=1, hit_ratio=scenario.plan_availability, models=(model,), **own
    )
    plain, named_one = (
        solve(s, len(caches), settings=SEARCHING)
        for s in (scenario, replace(scenario, providers=(only,)))
    )
    assert (named_one.plan.sites, named_one.plan.links) == (plain.plan.sites, plain.plan.links)
    assert (named_one.plan.objective, named_one.lower_bound) == (
        plain.plan.objective,
        plain.lower_bound,
    )


def test_a_node_that_has_caches_already_pays_no_site_cost():
    prices = {"cache_cost": 1, "site_cost": 10, "port_gbps": 1, "port_cost": 100}
    scenario = line([5, 5], 10, gateways=(0,), max_per_site=2, objective="cost", **prices)
    nodes = (replace(scenario.nodes[0], existing=1), scenario.nodes[1])
    scenario = replace(scenario, nodes=nodes, links=(Link(0, 1, None, 100),))
    assert [evaluate(scenario, sites).total_cost for sites in ("00", "01")] == [1, 11]
    assert solve(scenario, 2, bounds=False).plan.total_cost == 1


def test_half_a_stream_is_rounded_alike_whatever_the_order_of_its_sum():
    sums = (5675.5 - 1e-11, 5675.5, 5675.5 + 1e-11)
    assert [to_whole_streams(each) for each in sums] == [5676] * 3
