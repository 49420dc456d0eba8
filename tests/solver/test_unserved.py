"""How plans rank by what they leave unserved."""

from dataclasses import replace

import pytest

from solver import SearchSettings, solve
from solver.api.inputs import read_entries
from solver.api.work import fewest_caches
from tests.fluid_reference import Plain
from tests.networks import every_plan, random_fluid, random_priced, small

NO_ENUMERATION = SearchSettings(enumerate_up_to=0)


def hub(**keys):
    """The gateway is the hub, and a cache there keeps every link lowest."""
    pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3)]
    keys = {"assignment": "fluid", "gateways": (0,), "protect": ("node",)} | keys
    scenario = small([0, 90, 90, 90], pairs, 300, objective="utilisation", **keys)
    links = (replace(link, capacity_gbps=1 if link.source else 10) for link in scenario.links)
    return replace(scenario, links=tuple(links))


def test_the_limit_moves_a_cache_off_the_gateway():
    free = solve(hub(), 1).plan
    assert (free.sites, free.unserved_share, free.unserved_case) == (("0",), 1, "node 0")
    limited = solve(hub(max_unserved=0), 1).plan
    assert limited.sites != ("0",) and limited.unserved_streams == 0
    assert limited.objective > free.objective


def test_steering_keeps_the_limit_too():
    scenario = hub(assignment="balanced", max_unserved=0)
    assert solve(scenario, 1).plan.unserved_streams == 0


@pytest.mark.parametrize("settings", [SearchSettings(), NO_ENUMERATION], ids=["every", "genetic"])
@pytest.mark.parametrize("seed", range(16))
def test_the_plan_ranks_first_of_all(seed, settings):
    scenario, caches = (random_fluid, random_priced)[seed % 2](seed, 5, 2, max_per_site=1)
    scenario = replace(
        scenario,
        protect=(("link",), ("node",), ("link", "node", "site"))[seed % 3],
        max_unserved=(1, 0, 0.2, 0.5)[seed // 2 % 4],
        years=scenario.years[:1],
    )
    count = max(len(caches), fewest_caches(scenario))
    plain = Plain(scenario)
    plan = solve(scenario, count, settings=settings).plan
    own = sorted(read_entries(scenario, plan.caches))
    assert plain.rank(own) == min(map(plain.rank, every_plan(scenario, count)))
    assert plan.unserved_share == pytest.approx(plain.unserved(own)[1], abs=1e-9)


@pytest.mark.parametrize("assignment", ["fluid", "nearest"])
def test_a_search_serves_each_of_many_equal_spurs_and_buys_nothing_else(assignment):
    ring = [(at, (at + 1) % 30) for at in range(30)]
    spurs = [(3 * at, 30 + at) for at in range(10)]
    prices = {"cache_cost": 5, "site_cost": 1, "port_cost": 30, "port_gbps": 10}
    scenario = small([50] * 40, ring + spurs, 60, gateways=(0,), protect=("link",), **prices)
    links = tuple(replace(link, capacity_gbps=1000) for link in scenario.links)
    scenario = replace(scenario, links=links, objective="cost", assignment=assignment)
    assert solve(scenario, None, bounds=False).plan.sites == ()
    plan = solve(replace(scenario, max_unserved=0), None, bounds=False).plan
    assert plan.sites == tuple(str(at) for at in range(30, 40))
