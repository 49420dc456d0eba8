"""The whole node × site programme for `balanced`, stated plainly and left to HiGHS."""

import time

import numpy as np
from scipy.optimize import LinearConstraint, milp

from tests.reference import Reference


def least_cost(scenario, caches, spare_streams=0, seconds=np.inf):
    """The cost of the intact network in fractional streams, and whether it is proven the least.

    Each link keeps `spare_streams` free.
    """
    plain, size, links = Reference(scenario), len(scenario.nodes), scenario.links
    demand, per_gbps = plain.demand(scenario.plan_availability), 1000 / scenario.stream_mbps
    pairs = [(node, site) for node in range(size) for site in [*range(size), None]]
    names = [*pairs, *((kind, at) for kind in ("new", "open") for at in range(size))]
    names += [("ports", link) for link in links]
    column, rows = {name: at for at, name in enumerate(names)}, []

    def require(terms, lower, upper):
        row = np.zeros(len(names))
        row[[column[name] for name in terms]] = list(terms.values())
        rows.append((row, lower, upper))

    for at, (node, vacant) in enumerate(zip(scenario.nodes, scenario.vacancies(), strict=True)):
        require({pair: 1 for pair in pairs if pair[0] == at}, demand[at], demand[at])
        served = {pair: 1 for pair in pairs if pair[1] == at} | {
            ("new", at): -scenario.cache_streams
        }
        require(served, -np.inf, node.existing * scenario.cache_streams)
        require({("new", at): 1, ("open", at): -vacant}, -np.inf, 0)
        require({("open", at): 1}, 0, 1)
    new = caches - scenario.existing_caches
    require({("new", at): 1 for at in range(size)}, new, new)
    overflow = max(0, sum(demand) - caches * scenario.cache_streams)
    require({pair: 1 for pair in pairs if pair[1] is None}, 0, overflow)
    routes = {
        (n, s): plain.route(plain.closest(n, scenario.gateways) if s is None else s, n)
        for n, s in pairs
    }
    fixed, limit = (
        plain.arc_loads(plain.from_gateways(demand)),
        scenario.utilisation_limit * per_gbps,
    )
    for link in links:
        arcs = [(link.source, link.target), (link.target, link.source)]
        for arc, way in zip(arcs, link.directions, strict=True):
            terms = {pair: route[arc] for pair, route in routes.items() if arc in route}
            terms["ports", link] = -limit * (link.port_gbps or scenario.port_gbps)
            room = limit * way.capacity_gbps - way.background_gbps * per_gbps - fixed[arc]
            require(terms, -np.inf, room - spare_streams)
    sites = [
        0 if n.existing else scenario.site_cost if n.site_cost is None else n.site_cost
        for n in scenario.nodes
    ]
    prices = [0] * len(pairs) + [scenario.cache_cost] * size + sites
    prices += [link.port_cost or scenario.port_cost for link in links]
    matrix, lower, upper = map(np.array, zip(*rows, strict=True))
    whole = np.arange(len(names)) >= len(pairs)
    constraints = LinearConstraint(matrix, lower, upper)
    options = {"mip_rel_gap": 0, "time_limit": seconds}
    found = milp(prices, constraints=constraints, integrality=whole, options=options)
    return found.fun, found.status == 0


def least_load(scenario, caches, seconds):
    """The busiest link in fractional streams, the solver's CPU time, and whether that is proven."""
    plain, size = Reference(scenario), len(scenario.nodes)
    pairs = [(node, site) for node in range(size) for site in range(size)]
    uses = np.array([plain.values(plain.route(site, node)) for node, site in pairs]).T
    demand, one, none = plain.demand(1), np.eye(size), np.zeros((size, 1))
    rows = [
        (np.hstack([np.kron(one, np.ones(size)), 0 * one, none]), demand, demand),
        (np.hstack([np.kron(np.ones(size), one), -scenario.cache_streams * one, none]), -np.inf, 0),
        (np.hstack([uses, np.zeros((len(uses), size)), -np.ones((len(uses), 1))]), -np.inf, 0),
    ]
    is_cache = np.repeat([0, 1, 0], [len(pairs), size, 1])
    constraints = [LinearConstraint(*row) for row in [*rows, (is_cache, caches, caches)]]
    started = time.process_time()
    found = milp(
        np.arange(len(is_cache)) == len(is_cache) - 1,
        constraints=constraints,
        integrality=is_cache,
        bounds=(0, np.where(is_cache, scenario.max_per_site, np.inf)),
        options={"time_limit": seconds},
    )
    return found.fun, time.process_time() - started, found.status == 0
