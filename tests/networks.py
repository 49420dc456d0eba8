"""Scenarios for tests and benchmarks."""

import csv
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import distance_matrix

from solver import Scenario, load_scenario
from solver.input.scenario.failures import KINDS
from solver.input.scenario.network import Circuit, Direction, Link, Node, Traffic, merged
from solver.input.scenario.placements import entry_of
from solver.input.scenario.providers import Cache, CacheModel, Provider
from solver.planning.evaluation import problem_of
from solver.search.checking import Checker
from solver.search.space import space_of

ROOT = Path(__file__).parents[1]
INSTANCES = ROOT / "instances"
BORNHOLM = ("bornholm-ring", "bornholm-double-ring")
BEST_15 = {
    "bornholm-ring": [4, 6, 8, 11, 15, 18, 21, 22, 25, 26, 27, 31, 34, 37, 41],
    "bornholm-double-ring": [3, 8, 9, 14, 18, 19, 20, 21, 22, 24, 27, 29, 32, 35, 38],
}
BALANCED_OPTIMA = {
    "bornholm-ring": {15: 897.5, 16: 835, 19: 595, 25: 417.5, 42: 417.5},
    "bornholm-double-ring": {15: 556.1, 16: 487.1, 19: 366, 25: 286, 42: 278.3},
}


def named(name, **keys):
    return load_scenario(name if name in BORNHOLM else INSTANCES / f"{name}.toml", **keys)


def best_known(kind="known"):
    """By scenario and count: the objective and the sites."""
    with (INSTANCES / f"best-{kind}.csv").open() as file:
        _, *rows = csv.reader(file)
    return {(name, int(caches)): (int(value), sites.split()) for name, caches, value, sites in rows}


def best_national():
    """By scenario: the cost, and the caches as `evaluate` takes them."""
    with (INSTANCES / "best-national.csv").open() as file:
        _, *rows = csv.reader(file)
    return {
        name: (
            int(cost),
            [tuple(each.split(":")) if ":" in each else each for each in plan.split()],
        )
        for name, cost, plan in rows
    }


def small(demands, pairs, cache_streams, **keys):
    nodes = tuple(Node(str(at), streams=streams) for at, streams in enumerate(demands))
    links = tuple(Link(*sorted(pair)) for pair in pairs)
    return Scenario(name="small", nodes=nodes, links=links, cache_streams=cache_streams, **keys)


def line(demands, cache_streams, **keys):
    return small(demands, [(at, at + 1) for at in range(len(demands) - 1)], cache_streams, **keys)


def ring(demands, cache_streams, **keys):
    size = len(demands)
    return small(demands, [(at, (at + 1) % size) for at in range(size)], cache_streams, **keys)


def random_case(seed, most_nodes=12, most_caches=6, fewest_nodes=3, **fixed):
    """A scenario that mixes all the options, and a valid placement of all its caches."""
    rng = random.Random(seed)
    size, per_site = rng.randint(fewest_nodes, most_nodes), rng.choice([1, 1, 2, 3])
    top = rng.choice([3, 40, 400, 1500])
    nodes = tuple(
        Node(
            f"n{at}",
            streams=rng.choice([0, rng.randint(1, top), rng.randint(1, top)]) if at else top,
            x=rng.randint(0, 5) * 300,
            y=rng.randint(0, 5) * 400,
            existing=int(at == 1 and rng.random() < 0.3),
            candidate=at == 0 or rng.random() < 0.85,
        )
        for at in range(size)
    )
    pairs = {(rng.randrange(at), at) for at in range(1, size)}
    pairs |= {tuple(sorted(rng.sample(range(size), 2))) for _ in range(rng.randint(0, size))}
    crossed, is_lopsided = rng.random() < 0.3, rng.random() < 0.5

    def direction():
        weight, capacity = rng.choice([0.1, 0.2, 0.3, 1]), rng.choice([1, 2.5, 10])
        return Direction(weight, capacity, crossed * rng.choice([0, 0.05, 0.2]))

    links = tuple(
        Link.between(*pair, way := direction(), direction() if is_lopsided else way)
        for pair in sorted(pairs)
    )
    keys = {
        "name": f"random-{seed}",
        "nodes": nodes,
        "links": links,
        "gateways": tuple(sorted(rng.sample(range(size), rng.randint(1, 2)))),
        "max_per_site": per_site,
        "metric": rng.choice(["hops", "hops", "km", "weight"]),
        "paths": rng.choice(["single", "ecmp"]),
        "objective": rng.choice(["load", "utilisation"]),
        "chunk_fraction": rng.choice([0.03, 0.03, 0.1, 0.5, 1]),
        "plan_availability": rng.choice([1, 1, 0.9, 0.5]),
    } | fixed
    draft = Scenario(cache_streams=1, **keys)
    slots = [at for at, vacant in enumerate(draft.vacancies()) for _ in range(vacant)]
    placement = rng.sample(slots, rng.randint(1, min(len(slots), most_caches)))
    placement += [at for at, node in enumerate(nodes) if node.existing]
    tight = -(-draft.planned_streams // len(placement))
    return Scenario(cache_streams=round(tight * rng.choice([1, 1, 1.1, 2])), **keys), sorted(
        placement
    )


def random_protected(seed, *sizes, **fixed):
    """As `random_case`, with some kinds of failure and perhaps a second, no larger period."""
    (scenario, placement), rng = random_case(seed, *sizes, **fixed), random.Random(-seed)
    periods = ("event",) * (rng.random() < 0.4)
    shuffled = rng.sample(scenario.streams_in(0), len(scenario.nodes))
    nodes = (
        replace(n, period_streams=(s,) * len(periods))
        for n, s in zip(scenario.nodes, shuffled, strict=True)
    )
    links = (replace(k, groups=tuple(rng.sample("abc", rng.randint(0, 2)))) for k in scenario.links)
    protect = tuple(kind for kind in KINDS if rng.random() < 0.5)
    links = [_bundled(link, scenario, rng) if rng.random() < 0.25 else link for link in links]
    pairs = {tuple(rng.sample(range(len(scenario.nodes)), 2)) for _ in range(rng.choice([0, 0, 4]))}
    traffic = tuple(Traffic(*pair, rng.choice([0.05, 0.3])) for pair in sorted(pairs))
    scenario = replace(
        scenario, traffic=traffic, failed_background=rng.choice(["reroute", "reroute", "drop"])
    )
    changes = {"nodes": tuple(nodes), "links": tuple(links), "periods": periods, "protect": protect}
    return replace(scenario, **changes), placement


def _bundled(link, scenario, rng):
    """With a second circuit, which may be on standby, and has a group of its own."""
    own = [way._replace(background_gbps=0.0) for way in link.directions]
    second = [
        # Weights are exact to six decimals, and 0.1 × 3 has more.
        Direction(round(way.weight * rng.choice([1, 1, 3]), 6), way.capacity_gbps / 2)
        for way in own
    ]
    ways = (merged(both, scenario.metric == "weight") for both in zip(own, second, strict=True))
    ways = (
        w._replace(background_gbps=k.background_gbps)
        for w, k in zip(ways, link.directions, strict=True)
    )
    circuits = (Circuit(*own, link.groups), Circuit(*second, (group := rng.choice("abc"),)))
    return replace(
        link.with_directions(*ways), circuits=circuits, groups=tuple(sorted({*link.groups, group}))
    )


def _resized(link, factor):
    def scaled(way):
        return way._replace(capacity_gbps=factor * way.capacity_gbps)

    circuits = tuple(Circuit(scaled(a), scaled(b), groups) for a, b, groups in link.circuits)
    return replace(link.with_directions(*map(scaled, link.directions)), circuits=circuits)


def random_priced(seed, *sizes, **fixed):
    """With links narrow enough to need ports, prices of all kinds, and perhaps too few caches."""
    (scenario, placement), rng = random_protected(seed, *sizes, **fixed), random.Random(f"{seed}")
    gbps = max(0.01, round(scenario.gbps(scenario.total_streams) / 6, 2))
    nodes = (replace(n, site_cost=rng.choice([None, 0, 2.2])) for n in scenario.nodes)
    links = (
        replace(
            _resized(k, gbps / 4),
            port_cost=rng.choice([None, 0.7]),
            port_gbps=rng.choice([None, 2 * gbps]),
        )
        for k in scenario.links
    )
    prices = {"cache_cost": 0.1, "site_cost": 1.3, "port_cost": 1.1, "port_gbps": gbps}
    changes = {"nodes": tuple(nodes), "links": tuple(links), "objective": "cost", **prices}
    changes["cache_streams"] = max(1, scenario.cache_streams // rng.choice([1, 1, 2]))
    return replace(scenario, protect=scenario.protect * rng.randint(0, 1), **changes), placement


def random_fluid(seed, *sizes, providers=True, years=True, **fixed):
    """Under any objective, perhaps with providers, years and running costs; and a plan's caches."""
    scenario, placement = random_priced(seed, *sizes, assignment="fluid")
    rng = random.Random(f"f{seed}")
    size = len(scenario.nodes)
    changes = {"objective": rng.choice(["load", "utilisation", "cost", "cost"])}
    running = ("cache_yearly_cost", "site_yearly_cost", "port_yearly_cost", "transit_cost")
    changes |= {key: rng.choice([0, 0, 0.3]) for key in running}
    if years and rng.random() < 0.5:
        changes |= {"years": rng.choice([(2027, 2028), (2027, 2028, 2031)]), "growth": 0.2}
        changes |= {
            "background_growth": rng.choice([0, 0.1]),
            "discount_rate": rng.choice([0, 0.1]),
        }
        changes["nodes"] = tuple(
            replace(n, growth=rng.choice([None, None, -0.1, 0.5])) for n in scenario.nodes
        )
    if providers and rng.random() < 0.5:
        room, existing = scenario.cache_streams, tuple(cache.node for cache in scenario.existing)
        models = [
            CacheModel("small", 1 + room // 3, 0.1, 0.02, existing),
            CacheModel("large", room, 0.25),
            CacheModel("free", 1 + room // 2, 0),
        ]
        demands = [
            {"share": 0.45},
            {"streams": tuple(rng.randint(0, n.streams // 2) for n in scenario.nodes)},
        ]
        changes["providers"] = tuple(
            Provider(
                name=name,
                hit_ratio=rng.choice([1, 0.9, 0.6]),
                misses=rng.choice(["client", "cache"]),
                gateways=rng.choice([scenario.gateways, (rng.randrange(size),)]),
                growth=rng.choice([0, 0.3]),
                transit_cost=rng.choice([0, 0.5]),
                models=tuple(own),
                **demand,
            )
            for name, own, demand in zip(
                ("films", "games"), (models[:2], models[2:]), demands, strict=True
            )
        )
    scenario = replace(scenario, **changes | fixed)
    new = (Counter(placement) - Counter(cache.node for cache in scenario.existing)).elements()
    bought = [
        Cache(at, rng.randrange(len(scenario.models)), rng.randrange(len(scenario.elapsed)))
        for at in new
    ]
    later = random.Random(f"ranks{seed}")
    ranks = later.choice(["nearest", "fixed"])
    links = tuple(_with_ports(scenario, k) if later.random() < 0.15 else k for k in scenario.links)
    scenario = replace(scenario, **{"ranks": ranks, "links": links} | fixed)
    return scenario, sorted(scenario.existing + bought)


def random_growing(seed, *sizes, **fixed):
    """As `random_fluid`, and always for 2027, 2028 and 2031."""
    drawn = (random_fluid(1000 * seed + at, *sizes, **fixed) for at in range(1000))
    return next(each for each in drawn if len(each[0].years) == 3)


def _with_ports(scenario, link):
    size = link.port_gbps or scenario.port_gbps
    ways = (way.widened(2 * size) for way in link.directions)
    return replace(link.with_directions(*ways), ports=2, port_gbps=size)


def random_network(seed, **features):
    """As `random_fluid`, on 20 to 60 nodes, with every kind of failure and a forecast error."""
    scenario, caches = random_fluid(seed, 60, 24, 20, **features)
    return replace(scenario, protect=tuple(KINDS), forecast_error=0.2), caches


def every_plan(scenario, caches):
    """The caches of each plan with so many."""
    vacancies = scenario.vacancies()
    kinds = (range(len(scenario.models)), range(len(scenario.elapsed)))
    each = [
        Cache(at, m, y)
        for at, vacant in enumerate(vacancies)
        if vacant
        for m in kinds[0]
        for y in kinds[1]
    ]
    return [
        sorted([*scenario.existing, *new])
        for new in combinations_with_replacement(each, caches - scenario.existing_caches)
        if all(count <= vacancies[at] for at, count in Counter(cache.node for cache in new).items())
    ]


def every_placement(scenario, caches):
    return [[cache.node for cache in plan] for plan in every_plan(scenario, caches)]


def checker_of(scenario, new_caches, seed=0):
    """With its scorer and its space, as an island has them."""
    problem, counts = problem_of(scenario), range(new_caches, new_caches + 1)
    space = space_of(problem.compiled, counts, problem.years, np.random.default_rng(seed))
    return Checker(problem, space)


def entries(scenario, caches):
    return [entry_of(scenario, cache) for cache in caches]


def random_plan(seed):
    """A scenario under `fluid` or a priced one, by turns, and the entries of a plan for it."""
    if seed % 2:
        scenario, caches = random_fluid(seed, 8, 4)
        return scenario, entries(scenario, caches)
    scenario, nodes = random_priced(seed, 8, 4)
    return scenario, [(site, None, None) for site in ids(scenario, nodes)]


def ids(scenario, placement):
    return [scenario.nodes[at].id for at in placement]


def synthetic(size, caches, seed=0):
    """A made-up backhaul: a spanning tree of random towns, some rings, and skewed demand."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    apart = distance_matrix(points, points)
    pairs = {
        tuple(sorted(map(int, p)))
        for p in zip(*minimum_spanning_tree(apart).nonzero(), strict=True)
    }
    for node in rng.choice(size, size // 2, replace=False):
        pairs.add(tuple(sorted((int(node), int(np.argsort(apart[node])[rng.integers(2, 6)])))))
    demands = rng.lognormal(7, 1.1, size).astype(int).tolist()
    return small(
        demands, sorted(pairs), int(sum(demands) / caches * 1.1), max_per_site=8, gateways=(0,)
    )
