"""Shortest paths.

An arc is one direction of a link: 2 × link from its source to its target, and one more the other
way. A route is the arcs from a site to a node, each with its share of the traffic.
"""

import heapq
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, allocating_kernel, inline_kernel, kernel
from solver.common.units import exact, round_half_up
from solver.scenario.network import metres_between
from solver.scenario.scenario import Scenario

UNREACHABLE = np.iinfo(np.int64).max // 4
BLOCKED = UNREACHABLE + 1  # The cost of a failed arc.
_POOL_ENTRIES = 1 << 23


class Routes(NamedTuple):
    first: Ints  # Where each node's entries start in the next two.
    neighbour: Ints
    inward_arc: Ints  # From the neighbour to the node. The arc back is this one ^ 1.
    cost: Ints  # [arc]
    distance: Ints  # [site, node]. Only the rows of the given sites are filled in.
    # The tree of single paths from each site, laid out nearest first so that it reads quickly.
    position: Ints  # [site, node]
    parent: Ints  # [site, position]: the position before it on its path, and the arc from there.
    parent_arc: Ints
    tail: Ints  # [arc]: the node that it leaves.
    ecmp: bool
    # All routes together are too large to keep, so each is traced into a pool on first use.
    start: Ints  # [site, node]: where its length and then its arcs are; 0 if not yet traced.
    arcs: Ints
    shares: Floats
    pool_used: Ints
    # Working space for tracing and for carrying.
    visited: Ints
    fan_out: Ints
    share_at: Floats
    through: Ints


def arc_costs(scenario: Scenario) -> tuple[list[int], int]:
    """Whole-number costs, so that ties are exact, and how many make one unit of the metric."""
    nodes, links = scenario.nodes, scenario.links
    if scenario.metric == "km":
        metres = (metres_between(nodes[link.source], nodes[link.target]) for link in links)
        return [max(1, math.floor((length or 0) + 0.5)) for length in metres for _ in "ab"], 1000
    if scenario.metric == "weight":
        weights = [exact(way.weight or 1) for link in links for way in link.directions]
        unit = min(math.lcm(*(weight.denominator for weight in weights)), 10**6)
        return [max(1, round_half_up(weight * unit)) for weight in weights], unit
    return [1] * 2 * len(links), 1


def find_routes(scenario: Scenario, sites: Iterable[int], cost: Ints) -> Routes:
    size, link_count = len(scenario.nodes), len(scenario.links)
    ends = np.array([(link.source, link.target) for link in scenario.links], np.int64)
    tail, head = ends.reshape(-1), ends.reshape(-1, 2)[:, ::-1].reshape(-1)
    inward_arc = np.lexsort((tail, head))
    first = np.searchsorted(head[inward_arc], np.arange(size + 1))
    neighbour = tail[inward_arc]
    routes = Routes(
        first=first,
        neighbour=neighbour,
        inward_arc=inward_arc,
        tail=tail,
        ecmp=scenario.paths == "ecmp",
        visited=np.zeros(size, np.int64),
        fan_out=np.zeros(size, np.int64),
        share_at=np.zeros(size),
        through=np.zeros(size, np.int64),
        **empty_tables(size, link_count, _POOL_ENTRIES),
    )
    routes.cost[:] = cost
    grow_trees(routes, np.array(sorted(sites), np.int64), None)
    return routes


def empty_tables(size: int, links: int, pool: int, *copies: int) -> dict[str, Any]:
    """The fields of `Routes` that a failure changes. Rows that stay unused take no memory."""
    pool = min(pool, size * size * (links + 1)) + 2 * links + 4
    return {
        "cost": np.zeros((*copies, 2 * links), np.int64),
        "distance": np.zeros((*copies, size, size), np.int64),
        "position": np.zeros((*copies, size, size), np.int16),
        "parent": np.zeros((*copies, size, size), np.int16),
        "parent_arc": np.zeros((*copies, size, size), np.int32),
        "start": np.zeros((*copies, size, size), np.int32),
        "arcs": np.zeros((*copies, pool), np.int32),
        "shares": np.zeros((*copies, pool)),
        "pool_used": np.ones((*copies, 1), np.int64),
    }


def reroute(intact: Routes, sites: Ints, lost: Iterable[int], into: Routes | None = None) -> Routes:
    """The routes from these sites without the lost links, in new tables or in those of `into`."""
    size, links = len(intact.visited), len(intact.cost) // 2
    routes = into or intact._replace(**empty_tables(size, links, _POOL_ENTRIES))
    if routes.pool_used[0] > 1:
        routes.start[:], routes.pool_used[0] = 0, 1
    routes.cost[:] = intact.cost
    routes.cost.reshape(-1, 2)[list(lost)] = BLOCKED
    grow_trees(routes, sites, intact)
    return routes


def path_between(routes: Routes, site: int, node: int) -> list[int]:
    """The single path from a site to a node; under ECMP it is one of several."""
    path = [node]
    while path[-1] != site:
        path.append(int(routes.tail[routes.parent_arc[site, routes.position[site, path[-1]]]]))
    return path[::-1]


@inline_kernel
def route_start(routes: Routes, site: int, node: int) -> int:
    if routes.start[site, node] == 0:
        _trace(routes, np.int64(site), np.int64(node))
    return int(routes.start[site, node])


@kernel
def _trace(routes: Routes, site: np.int64, node: np.int64) -> None:
    if routes.pool_used[0] + len(routes.cost) + 1 > len(routes.arcs):
        routes.start[:] = 0
        routes.pool_used[0] = 1
    distance = routes.distance[site]
    count = _visit_upstream(routes, distance, node)
    start = end = routes.pool_used[0]
    routes.share_at[site] = 1.0
    for position in range(count - 2, -1, -1):
        here = routes.visited[position]
        routes.share_at[here] = 0.0
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            if distance[before] + routes.cost[routes.inward_arc[entry]] == distance[here]:
                end += 1
                routes.arcs[end] = routes.inward_arc[entry]
                routes.shares[end] = routes.share_at[before] / routes.fan_out[before]
                routes.share_at[here] += routes.shares[end]
                if not routes.ecmp:
                    break
    for position in range(count):
        routes.fan_out[routes.visited[position]] = 0
    routes.arcs[start] = end - start
    routes.start[site, node] = start
    routes.pool_used[0] = end + 1


@kernel
def _visit_upstream(routes: Routes, distance: Ints, node: np.int64) -> int:
    """List the routers between the site and the node, farthest first, and count their next hops."""
    visited = routes.visited
    visited[0], count, position = node, 1, 0
    while position < count:
        here = visited[position]
        position += 1
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            if distance[before] + routes.cost[routes.inward_arc[entry]] != distance[here]:
                continue
            routes.fan_out[before] += 1
            if routes.fan_out[before] == 1:
                slot = count
                while distance[visited[slot - 1]] < distance[before]:
                    visited[slot] = visited[slot - 1]
                    slot -= 1
                visited[slot] = before
                count += 1
            if not routes.ecmp:
                break
    return count


@allocating_kernel
def grow_trees(routes: Routes, sites: Ints, intact: Routes | None) -> None:
    """Dijkstra's algorithm from each site. What no failure touches is taken from `intact`."""
    size = len(routes.visited)
    kept, arc_into = np.empty(size, np.int64), np.empty(size, np.int64)
    for site in sites:
        distance, position, count = routes.distance[site], routes.position[site], 1
        distance[:] = UNREACHABLE
        distance[site], kept[0] = 0, site
        if intact is not None:
            count = _keep_unbroken(routes, intact, site, kept, arc_into)
        _reach_the_rest(routes, site, kept[:count], arc_into)
        for node in range(size):
            if 0 < distance[node] < UNREACHABLE:
                routes.parent[site, position[node]] = position[routes.tail[arc_into[node]]]
                routes.parent_arc[site, position[node]] = arc_into[node]


@kernel
def _keep_unbroken(routes: Routes, intact: Routes, site: int, kept: Ints, arc_into: Ints) -> int:
    """List the nodes whose path has no failed link, nearest first. They keep that path."""
    distance, before, count = routes.distance[site], intact.distance[site], 1
    for node in range(len(kept)):
        kept[intact.position[site, node]] = node
    for at in range(1, len(kept)):
        node, arc = kept[at], intact.parent_arc[site, at]
        is_fed = distance[routes.tail[arc]] < UNREACHABLE and routes.cost[arc] < BLOCKED
        if is_fed and before[node] < UNREACHABLE:
            distance[node], arc_into[node], kept[count] = before[node], arc, node
            count += 1
    return count


@allocating_kernel
def _reach_the_rest(routes: Routes, site: int, kept: Ints, arc_into: Ints) -> None:
    """Find the other nodes' paths, and give all nodes their positions."""
    distance, position, first = routes.distance[site], routes.position[site], routes.first
    frontier = [(UNREACHABLE, 0)]  # It comes out last, and brings the last of `kept` into place.
    for node in range(len(distance)):
        if distance[node] == UNREACHABLE:
            for entry in range(first[node], first[node + 1]):
                reached = distance[routes.neighbour[entry]] + routes.cost[routes.inward_arc[entry]]
                if reached < UNREACHABLE:
                    heapq.heappush(frontier, (reached, node))
    placed = taken = 0
    while frontier:
        reached, node = heapq.heappop(frontier)
        while taken < len(kept) and distance[kept[taken]] <= reached:
            position[kept[taken]], placed, taken = placed, placed + 1, taken + 1
        if reached == UNREACHABLE or distance[node] < UNREACHABLE:
            continue
        distance[node], position[node], placed = reached, placed, placed + 1
        for entry in range(first[node + 1] - 1, first[node] - 1, -1):  # The lowest number last.
            other, arc = routes.neighbour[entry], routes.inward_arc[entry]
            if distance[other] + routes.cost[arc] == reached:
                arc_into[node] = arc
            elif distance[other] == UNREACHABLE and routes.cost[arc] < BLOCKED:
                heapq.heappush(frontier, (reached + routes.cost[arc ^ 1], other))
    for node in range(len(distance)):
        if distance[node] == UNREACHABLE:
            position[node], placed = placed, placed + 1
