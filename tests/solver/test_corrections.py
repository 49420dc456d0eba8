"""Measured loads, ports that fail, fixed ranks, postponing, run-out dates and gateways."""

import math
from dataclasses import replace

import pytest

from solver import InputError, SearchSettings, evaluate, load_scenario, solve
from solver.api import work
from solver.api.inputs import read_entries
from solver.exact.proofs.search import ExactSearch
from solver.input.scenario.cases import INTACT
from solver.planning.proving import size_up
from tests.fluid_reference import Plain
from tests.networks import entries, random_fluid, random_growing

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PRICES = {"objective": "cost", "cache_cost": 500, "site_cost": 0, "port_cost": 30}


@pytest.fixture
def read(write):
    def read(links, nodes, **keys):
        files = {"network": write("links.csv", links), "nodes": write("nodes.csv", nodes)}
        usual = {"gateways": ["P"], "assignment": "fluid", "stream_mbps": 100, "cache_streams": 400}
        return load_scenario(**files, **usual | keys)

    return read


@pytest.mark.parametrize(
    ("columns", "backgrounds"),
    [
        ("measured_gbps\nP,Q,18", (3, 3)),
        ("measured_gbps\nQ,P,18", (3, 3)),
        ("measured_gbps\nP,Q,12", (0, 0)),
        ("measured_gbps\nP,Q,18\nQ,P,7", (3, 7)),
        ("measured_in_gbps,measured_out_gbps\nP,Q,7,18", (3, 7)),
        ("measured_in_gbps,measured_out_gbps\nQ,P,18,7", (3, 7)),
        ("measured_in_gbps,measured_out_gbps\nP,Q,7,17\nQ,P,18,6", (3, 7)),
        ("measured_in_gbps\nP,Q,7", (7, 7)),
        ("measured_out_gbps\nP,Q,18", (3, 3)),
        ("measured_gbps\nP,Q,9\nP,Q,9", (3, 3)),
    ],
)
def test_the_background_is_what_15_gbps_of_video_leave_of_a_measurement(read, columns, backgrounds):
    [link] = read(f"source,target,{columns}", "node,gbps\nP,0\nQ,15").links
    assert (link.forward.background_gbps, link.backward.background_gbps) == backgrounds


@pytest.mark.parametrize("seed", range(6))
def test_modelled_loads_given_as_measurements_leave_the_plan_as_it_was(seed, read):
    made_up, _ = random_fluid(seed, 7, providers=False, years=False)
    ids = [node.id for node in made_up.nodes]
    nodes = "node,streams,existing\n"
    nodes += "".join(f"{n.id},{n.streams + 20},{n.existing}\n" for n in made_up.nodes)
    keys = PRICES | {"gateways": [ids[at] for at in made_up.gateways], "port_gbps": 10}
    keys |= {"cache_cost": 9, "protect": ["link"], "link_gbps": 10, "decimal": "point"}
    rows = ["{},{}".format(*made_up.ends(at)) for at in range(len(made_up.links))]

    def planned(header, cells):
        table = "".join(f"{row},{cell}\n" for row, cell in zip(rows, cells, strict=True))
        scenario = read(f"source,target,{header}\n{table}", nodes, **keys)
        return scenario, solve(scenario, None, bounds=False).plan

    plain, plan = planned("background_gbps", [at % 3 for at in range(len(rows))])
    today = work.Built.of(plain, entries(plain, plain.existing)).outcome(INTACT)
    loads = (today.loads * plain.gbps(1)).tolist()
    for header, cells in (
        ("measured_gbps", [max(both) for both in loads]),
        ("measured_out_gbps,measured_in_gbps", [f"{out},{back}" for out, back in loads]),
    ):
        _, again = planned(header, cells)
        assert (again.objective, again.sites) == (plan.objective, plan.sites)


def test_a_new_port_can_fail_as_a_circuit(read):
    links = "source,target,capacity_gbps\nP,Q,10\nP,Q,10"
    scenario = read(links, "node,gbps\nP,0\nQ,60", protect=["circuit"], port_gbps=100, **PRICES)
    plan = evaluate(scenario, [])
    [ports] = plan.purchases
    assert (ports.quantity, ports.case, plan.worst_case) == (2, "port P–Q", "port P–Q")
    assert plan.holds_in == 1
    one_port = work.Built.of(scenario, [], [vars(replace(ports, quantity=1))])
    assert work.try_forecasts(one_port).holds_in == 0


def test_fixed_ranks_send_a_node_to_its_own_site_by_any_way_round(read):
    links = "source,target,capacity_gbps,weight\nQ,R,100,1\nP,R,100,2\nP,Q,10,2"
    nodes = "node,gbps,existing\nP,0,0\nQ,0,1\nR,30,0"
    keys = {"metric": "weight", "protect": ["link"], "objective": "utilisation"}
    assert evaluate(read(links, nodes, **keys), []).objective == pytest.approx(0.3)
    assert evaluate(read(links, nodes, ranks="fixed", **keys), []).objective == pytest.approx(3)
    with pytest.raises(InputError, match="ranks = 'fixed' needs assignment = 'fluid'"):
        read(links, nodes, ranks="fixed", assignment="nearest")


def test_a_cache_is_not_put_off_past_the_limit_for_a_normal_day(read):
    links = "source,target,capacity_gbps\nP,Q,10\nP,R,100\nP,S,12\nS,R,12"
    nodes = "node,gbps,candidate\nP,0,no\nQ,9,yes\nR,10,no\nS,0,no"
    keys = {"objective": "utilisation", "protect": ["link"], "years": "2031..2032", "growth": 0.1}
    assert solve(read(links, nodes, **keys), 1).plan.caches == (("Q", None, 2031),)
    # A second way to Q keeps its viewers, so that only the limit stands in the way.
    links += "\nQ,T,100\nP,T,100"
    nodes += "\nT,0,no"
    assert solve(read(links, nodes, **keys), 1).plan.caches == (("Q", None, 2031),)
    allowed = read(links, nodes, utilisation_limit=0.9, **keys)
    assert solve(allowed, 1).plan.caches == (("Q", None, 2032),)


def test_caches_wait_although_many_failures_could_each_forbid_it(read):
    links = (
        "source,target,weight,capacity_gbps,background_gbps\n"
        "P,A,3,40,1\nP,B,3,40,1\nP,D,2,40,0\nP,E,2,40,0\nA,B,4,40,0\nB,C,5,40,2\nC,D,2,20,1\nD,E,1,20,2"
    )
    nodes = "node,streams\nP,182\nA,1193\nB,805\nC,425\nD,1829\nE,428"
    keys = {"objective": "utilisation", "protect": ["link"], "years": "2027..2029", "growth": 0.25}
    scenario = read(links, nodes, stream_mbps=5, cache_streams=2500, metric="weight", **keys)
    caches = sorted(read_entries(scenario, solve(scenario, 4).plan.caches))
    assert any(cache.year for cache in caches)
    assert_none_can_wait(scenario, caches)


def assert_none_can_wait(scenario, caches):
    plain = Plain(scenario)
    for at, cache in enumerate(caches):
        if cache.year + 1 < len(scenario.years) and cache not in scenario.existing:
            later = sorted([*caches[:at], cache._replace(year=cache.year + 1), *caches[at + 1 :]])
            assert plain.rank(later) > plain.rank(caches)


@pytest.mark.parametrize("seed", range(12))
def test_with_no_limit_in_the_way_no_cache_could_wait_a_year(seed):
    scenario, caches = random_growing(seed, 7, 4, providers=False, objective="utilisation")
    scenario = replace(scenario, protect=("link",), utilisation_limit=1e6, failure_limit=1e6)
    plan = solve(scenario, len(caches), bounds=False).plan
    assert_none_can_wait(scenario, sorted(read_entries(scenario, plan.caches)))


@pytest.mark.parametrize("seed", range(12))
def test_no_year_passes_a_limit_that_buying_at_once_would_keep(seed):
    scenario, caches = random_growing(seed, 6, 2, providers=False, objective="load")
    plain = Plain(scenario)

    def fullest(day):
        return max(plain.utilisations(day).values(), default=0)

    at_first = max(map(fullest, plain.days(caches).values()))
    scenario = replace(scenario, utilisation_limit=at_first * 0.7, failure_limit=at_first * 1.5)
    plain = Plain(scenario)

    def years_past(caches):
        days = plain.days(caches).values()
        return {d.year for d in days if fullest(d) > plain.limit(d) + 1e-9}

    found = solve(scenario, len(caches), settings=SearchSettings(enumerate_up_to=0), bounds=False)
    own = sorted(read_entries(scenario, found.plan.caches))
    at_once = [cache._replace(year=0) for cache in own]
    is_worse_at_once = plain.rank(at_once) > plain.rank(own)
    assert is_worse_at_once or years_past(own) <= years_past(at_once)


def test_a_port_does_not_count_before_its_year(read):
    keys = PRICES | {"port_gbps": 10, "years": [2027, 2030], "growth": 0.3}
    scenario = read("source,target,capacity_gbps\nP,Q,10", "node,gbps\nP,0\nQ,7", **keys)
    plan = evaluate(scenario, [])
    assert [row.year for row in plan.purchases] == [2030]
    # 7 Gb/s pass 8 after 0.51 years.
    assert work.run_out(work.Built.of(scenario, [], map(vars, plan.purchases))).intact == [3]


@pytest.mark.parametrize("seed", range(20))
def test_each_gateways_loads_are_those_of_the_reference(seed):
    scenario, caches = random_fluid(seed, 9)
    scenario = replace(scenario, protect=("link", "site", "node"))
    days = Plain(scenario).days(caches)
    normal = days["intact" + "".join(f" in {year}" for year in scenario.years[-1:])]
    names = [provider.name for provider in scenario.all_providers]
    listed = set()
    for load in work.gateway_loads(work.Built.of(scenario, entries(scenario, caches))):
        pair = (names.index(load.provider), int(load.gateway[1:]))
        listed.add(pair)
        worst = max(day.from_gateways[pair] for day in days.values())
        assert load.normal_gbps == pytest.approx(normal.from_gateways[pair], abs=1e-9)
        assert (
            load.worst_gbps == pytest.approx(worst, abs=1e-9) == days[load.case].from_gateways[pair]
        )
    assert {
        pair for day in days.values() for pair, gbps in day.from_gateways.items() if gbps > 1e-9
    } <= listed


@pytest.fixture
def many_ties(read):
    """Waiting saves nothing here, and the draws add much to the cost of the exact forecast."""
    links = (
        "source,target,weight,capacity_gbps,background_gbps\n"
        "A,B,2,40,3\nB,C,3,20,0\nB,E,3,20,1\nC,D,1,40,0\nC,E,1,40,1"
    )
    nodes = "node,streams,growth\nA,1200,0.1\nB,500,0.5\nC,1600,0\nD,1900,0\nE,1900,0.9"
    keys = {"gateways": ["D"], "metric": "weight", "stream_mbps": 5, "cache_streams": 800}
    keys |= {"plan_availability": 0.7, "max_per_site": 2, "protect": ["link"]}
    keys |= {"years": "2027..2030", "growth": 0.3, "forecast_error": 0.15, "objective": "cost"}
    return read(links, nodes, cache_cost=10, site_cost=5, port_gbps=10, port_cost=20, **keys)


def test_the_size_of_a_proof_counts_its_checks_on_the_draws(many_ties, monkeypatch):
    steps = 1_000_000
    monkeypatch.setattr("solver.common.tuning.SUBTREE_STEPS", steps)
    problem = work.problem_of(many_ties)
    plan = [("A", None, 2030), ("E", None, 2030)]
    attempt = size_up(problem, 2, plan, most_seconds=math.inf)
    count, choices = attempt.subtrees[0]
    explored = ExactSearch(problem, count, attempt.best).explore(choices, 3 * steps)
    assert explored.draw_checks > 0 and explored.is_finished


def test_no_cache_could_wait_in_a_plan_that_wins_only_at_the_last_check(many_ties):
    plan = solve(many_ties, None).plan
    caches = list(plan.caches)
    assert plan.objective <= 520  # The search's own best costs 530.
    for at, (site, model, year) in enumerate(caches):
        if year < 2030:
            later = evaluate(many_ties, [*caches[:at], (site, model, year + 1), *caches[at + 1 :]])
            assert (later.objective, later.unserved_streams) > (
                plan.objective,
                plan.unserved_streams,
            )
