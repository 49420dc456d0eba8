"""Shortest paths, in the intact network and in each network that a failure leaves.

An *arc* is one direction of a link: 2 × link from its source to its target, and one more the other
way. A *row* holds the paths from one source in one network. The intact rows go by their source's
number. The others are worked out when they are first needed, and dropped when there are too many.
"""

import math
from collections.abc import Iterable

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints, Records
from solver.common.heaps import pop, push
from solver.common.kernels import inline_kernel, inner_kernel, kernel, unsigned, view_kernel
from solver.common.structs import Struct
from solver.common.units import exact, round_half_up
from solver.input.scenario.failures import Damage
from solver.input.scenario.network import Direction, metres_between
from solver.input.scenario.scenario import Scenario

UNREACHABLE = np.iinfo(np.int64).max // 4
BLOCKED = UNREACHABLE + 1  # The cost of a lost arc.
_ROW_BYTES = 20  # For each node.
_DAMAGE = np.dtype([("arc", "i8"), ("cost", "i8"), ("capacity", "f8")])


class Routes(Struct):
    """The graph, the damage that makes each network, and the rows found so far."""

    ecmp: bool
    cost_unit: int  # How many of a cost make one unit of the metric.
    first: Ints  # Where each node's entries start in the next two.
    neighbour: Ints
    inward_arc: Ints  # From the neighbour to the node. The arc back is this one ^ 1.
    tail: Ints  # [arc]: the node that it leaves.
    intact_cost: Ints
    first_damage: Ints  # [network]: where its entries start in the next.
    damage: Records

    network: int = 0  # The one that was last entered. 0 is the intact one.
    cost: Ints  # [arc], in that network.
    has_intact_row: Flags  # [source]
    rerouted: Ints  # [network, source]: its row, or 0 if none has been worked out.
    owner: Ints  # [row]: its network and source.
    rows_used: int
    distance: Ints  # [row, node]
    # The tree of single paths, laid out nearest first so that it reads quickly.
    position: Ints  # [row, node]
    parent: Ints  # [row, position]: the position before it on its path, and the arc from there.
    parent_arc: Ints
    # All routes together are too large to keep, so each is traced into a pool on first use.
    start: Ints  # [row, node]: where its length and then its arcs are; 0 if not yet traced.
    arcs: Ints
    shares: Floats
    pool_used: int = 1

    # Working space.
    order: Ints  # The nodes of the latest row, nearest first.
    turned_cost: Ints
    heap: Ints
    kept: Ints
    arc_into: Ints
    fan_out: Ints
    share_at: Floats
    through: Floats


def find_routes(scenario: Scenario, sources: Iterable[int], networks: list[Damage]) -> Routes:
    """With the intact rows of these sources. Memory that is never written to costs nothing."""
    size, links = len(scenario.nodes), scenario.links
    ends = np.array([(link.source, link.target) for link in links], np.int64).reshape(-1, 2)
    tail, head = ends.reshape(-1), ends[:, ::-1].reshape(-1)
    inward_arc, unit = np.lexsort((tail, head)), _cost_unit(scenario)
    cost = [_cost(scenario, at, way, unit) for at, k in enumerate(links) for way in k.directions]
    damage = [
        (2 * link + side, _cost(scenario, link, way, unit) if left else BLOCKED, _capacity(way))
        for network in networks
        for link, left in network.items()
        for side, way in enumerate(left or links[link].directions)
    ]
    spare = min(size * len(networks), tuning.ROUTE_BYTES // (_ROW_BYTES * size))
    rows, pool = 2 * size + 1 + spare, min(tuning.TRACED_ARCS, (size + spare) * size * len(tail))
    routes = Routes(
        ecmp=scenario.paths == "ecmp",
        cost_unit=unit,
        first=np.searchsorted(head[inward_arc], np.arange(size + 1)),
        neighbour=tail[inward_arc],
        inward_arc=inward_arc,
        tail=tail,
        intact_cost=np.array(cost, np.int64),
        first_damage=np.cumsum([0, *(2 * len(network) for network in networks)]),
        damage=np.array(damage, _DAMAGE),
        cost=np.array(cost, np.int64),
        has_intact_row=np.zeros(size, np.bool_),
        rerouted=np.zeros((len(networks), size), np.int32),
        owner=np.zeros((rows, 2), np.int32),
        rows_used=size + 1,
        distance=np.zeros((rows, size), np.int64),
        position=np.zeros((rows, size), np.int16),
        parent=np.zeros((rows, size), np.int16),
        parent_arc=np.zeros((rows, size), np.int32),
        start=np.zeros((rows, size), np.int32),
        arcs=np.zeros(pool + len(tail) + 4, np.int32),
        shares=np.zeros(pool + len(tail) + 4),
        order=np.zeros(size, np.int64),
        turned_cost=np.zeros(len(tail), np.int64),
        heap=np.zeros((len(tail) + 2, 2), np.int64),
        kept=np.zeros(size, np.int64),
        arc_into=np.zeros(size, np.int64),
        fan_out=np.zeros(size, np.int64),
        share_at=np.zeros(size),
        through=np.zeros(size),
    )
    for source in sources:
        find_intact_row(routes, int(source))
    return routes


def _capacity(way: Direction) -> float:
    return math.nan if way.capacity_gbps is None else way.capacity_gbps


def _cost_unit(scenario: Scenario) -> int:
    """Costs are whole numbers, so that ties are exact."""
    if scenario.metric != "weight":
        return 1000 if scenario.metric == "km" else 1
    ways = (way for link in scenario.links for each in link.all_circuits for way in each[:2])
    return min(math.lcm(*(exact(way.weight or 1).denominator for way in ways)), 10**6)


def _cost(scenario: Scenario, link: int, way: Direction, unit: int) -> int:
    if scenario.metric == "km":
        ends = (
            scenario.nodes[at] for at in (scenario.links[link].source, scenario.links[link].target)
        )
        return max(1, math.floor((metres_between(*ends) or 0) + 0.5))
    return (
        max(1, round_half_up(exact(way.weight or 1) * unit)) if scenario.metric == "weight" else 1
    )


def path_between(routes: Routes, source: int, node: int, row: int | None = None) -> list[int]:
    """Give a shortest path: the intact one, unless a `row` has the source's tree after a cut."""
    row = source if row is None else row
    path, arc_into, position = [node], routes.parent_arc[row], routes.position[row]
    while path[-1] != source:
        path.append(int(routes.tail[arc_into[position[path[-1]]]]))
    return path[::-1]


@view_kernel
def damage_in(routes: Routes, network: int) -> Records:
    return routes.damage[routes.first_damage[network] : routes.first_damage[network + 1]]


@view_kernel
def damage_of(routes: Routes) -> Records:
    return damage_in(routes, routes.network)


@kernel
def find_intact_row(routes: Routes, source: int) -> None:
    if not routes.has_intact_row[unsigned(source)]:
        _grow(routes, source, source, routes.intact_cost, False)
        routes.has_intact_row[source] = True


@kernel
def enter(routes: Routes, network: int) -> None:
    """Make this the present network, with room for a new row from every source."""
    if not 0 <= network < len(routes.rerouted):
        raise IndexError("The scenario has no such network.")
    for damaged in damage_of(routes):
        routes.cost[damaged.arc] = routes.intact_cost[damaged.arc]
    routes.network, size = network, len(routes.order)
    for damaged in damage_of(routes):
        routes.cost[damaged.arc] = damaged.cost
    if routes.rows_used + size > len(routes.distance):
        for row in range(size + 1, routes.rows_used):
            routes.rerouted[routes.owner[row, 0], routes.owner[row, 1]] = 0
        routes.rows_used = size + 1


@inline_kernel
def known_row(routes: Routes, source: int) -> int:
    """In the present network, or else the intact one, whose paths are never longer."""
    row = routes.rerouted[routes.network, source]
    return int(np.int64(row if row else source))


@kernel
def true_row(routes: Routes, source: int) -> int:
    """Find the row of a source's paths in the present network."""
    if not routes.rerouted[routes.network, unsigned(source)] and routes.network:
        row, routes.rows_used = routes.rows_used, routes.rows_used + 1
        routes.owner[row, 0], routes.owner[row, 1] = routes.network, source
        routes.rerouted[routes.network, source] = row
        routes.start[row, :] = 0
        _grow(routes, row, source, routes.cost, True)
    return known_row(routes, source)


@kernel
def spare_row(routes: Routes, root: int, is_toward: bool) -> int:
    """The present network's paths from any node, or toward it, until the next call."""
    if not 0 <= root < len(routes.order):
        raise IndexError("The scenario has no such node.")
    for arc in range(len(routes.cost)):
        routes.turned_cost[arc] = routes.cost[arc ^ is_toward]
    _grow(routes, len(routes.order), root, routes.turned_cost, False)
    return len(routes.order)


@inner_kernel
def _grow(routes: Routes, row: int, source: int, cost: Ints, is_repair: bool) -> None:
    """Dijkstra's algorithm. A repair keeps the intact paths that no damage touches."""
    distance, position, order = routes.distance[row], routes.position[row], routes.order
    distance[:] = UNREACHABLE
    distance[source], routes.kept[0] = 0, source
    kept = _keep_unbroken(routes, distance, source, cost) if is_repair else 1
    placed = _reach_the_rest(routes, distance, kept, cost)
    for node in range(len(distance)):
        if distance[node] == UNREACHABLE:
            order[placed], placed = node, placed + 1
    for at, node in enumerate(order):
        position[node] = at
        if 0 < distance[node] < UNREACHABLE:
            routes.parent[row, at] = position[routes.tail[routes.arc_into[node]]]
            routes.parent_arc[row, at] = routes.arc_into[node]


@inline_kernel
def _keep_unbroken(routes: Routes, distance: Ints, source: int, cost: Ints) -> int:
    """List the nodes whose intact path is as it was, nearest first."""
    kept, before, count = routes.kept, routes.distance[source], 1
    for node in range(len(kept)):
        kept[routes.position[source, node]] = node
    for at in range(1, len(kept)):
        node, arc = kept[at], routes.parent_arc[source, at]
        is_fed = distance[routes.tail[arc]] < UNREACHABLE and cost[arc] == routes.intact_cost[arc]
        if is_fed and before[node] < UNREACHABLE:
            distance[node], routes.arc_into[node], kept[count] = before[node], arc, node
            count += 1
    return count


@inline_kernel
def _reach_the_rest(routes: Routes, distance: Ints, kept: int, cost: Ints) -> int:
    """Find the other nodes' paths, and list all that have one by distance and then by number."""
    first, heap = routes.first, routes.heap
    waiting = push(heap, 0, UNREACHABLE, 0)  # It comes out last, and flushes the kept nodes.
    for node in range(len(distance)):
        if distance[node] == UNREACHABLE:
            for entry in range(first[node], first[node + 1]):
                reached = distance[routes.neighbour[entry]] + cost[routes.inward_arc[entry]]
                if reached < UNREACHABLE:
                    waiting = push(heap, waiting, reached, node)
    placed = taken = 0
    while waiting:
        reached, node = heap[0, 0], heap[0, 1]
        waiting = pop(heap, waiting)
        while taken < kept and (distance[routes.kept[taken]], routes.kept[taken]) < (reached, node):
            routes.order[placed], placed, taken = routes.kept[taken], placed + 1, taken + 1
        if reached == UNREACHABLE or distance[node] < UNREACHABLE:
            continue
        distance[node], routes.order[placed], placed = reached, node, placed + 1
        for entry in range(first[node + 1] - 1, first[node] - 1, -1):  # The lowest number last.
            other, arc = routes.neighbour[entry], routes.inward_arc[entry]
            if distance[other] + cost[arc] == reached:
                routes.arc_into[node] = arc
            elif distance[other] == UNREACHABLE and cost[arc] < BLOCKED:
                waiting = push(heap, waiting, reached + cost[arc ^ 1], other)
    return placed
