"""This finds shortest paths, in the intact network and in each network that a failure leaves.

An *arc* is one direction of a link: 2 × link from its source to its target, and one more the other
way. So `arc ^ 1` is the arc back, and `arc >> 1` is the link. An arc goes from its *tail* to its
*head*.

A *row* holds the paths from one source in one network. The intact rows go by their source's number.
One spare row follows them. The others are worked out when they are first needed, and dropped when
there are too many.
"""

import math
from collections.abc import Iterable

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints, Records
from solver.common.heaps import pop, push
from solver.common.kernels import inline_kernel, inner_kernel, kernel, unsigned, view_kernel
from solver.common.structs import Struct
from solver.input.scenario.failures import Damage
from solver.input.scenario.scenario import Scenario
from solver.model.costs import cost_of, cost_unit_of

UNREACHABLE = np.iinfo(np.int64).max // 4  # A few of these can be added up without overflow.
BLOCKED = UNREACHABLE + 1  # The cost of a lost arc.
_ROW_BYTES = 20  # What a row takes for each node.
_DAMAGE = np.dtype([("arc", "i8"), ("cost", "i8"), ("capacity", "f8")])


class Routes(Struct):
    """This holds the graph, the damage that makes each network, and the rows found so far."""

    ecmp: bool
    cost_unit: int  # How many of a cost make one unit of the metric.

    # A node has an *entry* for each arc into it, in the order of its neighbours' numbers.
    first: Ints  # [node]: its first entry.
    neighbour: Ints  # [entry]
    inward_arc: Ints  # [entry]: from the neighbour to the node.
    tail: Ints  # [arc]: the node that it leaves.
    intact_cost: Ints  # [arc]
    first_damage: Ints  # [network]: where its records start in `damage`.
    damage: Records  # Each damaged arc, with the cost and the Gbps that it is left with.

    network: int = 0  # The *present* one, which was entered last. 0 is the intact one.
    cost: Ints  # [arc], in that network.

    has_intact_row: Flags  # [source]
    rerouted: Ints  # [network, source]: its row, or 0 if none has been worked out.
    owner: Ints  # [row]: its network and source.
    rows_used: int
    distance: Ints  # [row, node]

    # The tree of single paths, laid out nearest first so that it reads quickly.
    position: Ints  # [row, node]
    parent: Ints  # [row, position]: the position before it on its path.
    parent_arc: Ints  # [row, position]: the arc from there.

    # All routes together are too large to keep, so each is traced into a pool on first use.
    start: Ints  # [row, node]: where its length and then its arcs are; 0 if not yet traced.
    arcs: Ints
    shares: Floats  # Beside each of those arcs, its share of the route.
    pool_used: int = 1

    # Working space.
    order: Ints  # The nodes of the latest row, nearest first.
    turned_cost: Ints  # [arc]: the costs that the spare row is found with.
    heap: Ints
    listed: Ints  # The nodes that a repair keeps, or those on a route that is being traced.
    arc_into: Ints  # [node]: the last arc of its path.
    fan_out: Ints  # [node]: how many next hops it has on a route that is being traced.
    share_at: Floats  # [node]: the share of that route that passes it.
    through: Floats  # [position]: the streams that pass it. All zero between uses.


def find_routes(scenario: Scenario, sources: Iterable[int], networks: list[Damage]) -> Routes:
    """Lay out a scenario's graph and its damaged networks, and find these sources' intact rows."""
    size = len(scenario.nodes)
    ends = np.array([(link.source, link.target) for link in scenario.links], np.int64)
    ends = ends.reshape(-1, 2)  # There may be no links.
    tail = ends.reshape(-1)
    head = ends[:, ::-1].reshape(-1)
    arc_count = len(tail)
    inward_arc = np.lexsort((tail, head))
    unit = cost_unit_of(scenario)
    cost = [
        cost_of(scenario, number, direction, unit)
        for number, link in enumerate(scenario.links)
        for direction in link.directions
    ]
    # These are generous, since memory that is never written to costs nothing.
    extra_rows = min(size * len(networks), tuning.ROUTE_BYTES // (_ROW_BYTES * size))
    rows = 2 * size + 1 + extra_rows  # The intact rows, the spare one and one network's, at least.
    traced_arcs = min(tuning.TRACED_ARCS, (size + extra_rows) * size * arc_count)
    pool = traced_arcs + arc_count + 4  # Any one route fits.
    routes = Routes(
        ecmp=scenario.paths == "ecmp",
        cost_unit=unit,
        first=np.searchsorted(head[inward_arc], np.arange(size + 1)),
        neighbour=tail[inward_arc],
        inward_arc=inward_arc,
        tail=tail,
        intact_cost=np.array(cost, np.int64),
        first_damage=np.cumsum([0, *(2 * len(network) for network in networks)]),
        damage=_damaged_arcs(scenario, networks, unit),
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
        arcs=np.zeros(pool, np.int32),
        shares=np.zeros(pool),
        order=np.zeros(size, np.int64),
        turned_cost=np.zeros(arc_count, np.int64),
        heap=np.zeros((arc_count + 2, 2), np.int64),
        listed=np.zeros(size, np.int64),
        arc_into=np.zeros(size, np.int64),
        fan_out=np.zeros(size, np.int64),
        share_at=np.zeros(size),
        through=np.zeros(size),
    )
    for source in sources:
        find_intact_row(routes, int(source))
    return routes


def _damaged_arcs(scenario: Scenario, networks: list[Damage], unit: int) -> Records:
    """List both arcs of each damaged link, network by network."""
    records = []
    for damage in networks:
        for link, remains in damage.items():
            for side, direction in enumerate(remains or scenario.links[link].directions):
                cost = cost_of(scenario, link, direction, unit) if remains else BLOCKED
                gbps = math.nan if direction.capacity_gbps is None else direction.capacity_gbps
                records.append((2 * link + side, cost, gbps))
    return np.array(records, _DAMAGE)


def path_between(routes: Routes, source: int, node: int, row: int | None = None) -> list[int]:
    """Give a shortest path: the intact one, unless a `row` has the source's tree after a cut."""
    if row is None:
        row = source
    parent_arc = routes.parent_arc[row]
    position = routes.position[row]
    path = [node]
    while path[-1] != source:
        arc = parent_arc[position[path[-1]]]
        path.append(int(routes.tail[arc]))
    return path[::-1]


@view_kernel
def damage_in(routes: Routes, network: int) -> Records:
    """List the damaged arcs of a network."""
    return routes.damage[routes.first_damage[network] : routes.first_damage[network + 1]]


@view_kernel
def damage_of(routes: Routes) -> Records:
    """List the damaged arcs of the present network."""
    return damage_in(routes, routes.network)


@kernel
def find_intact_row(routes: Routes, source: int) -> None:
    """Work out a source's paths in the intact network, unless they are known."""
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
    routes.network = network
    for damaged in damage_of(routes):
        routes.cost[damaged.arc] = damaged.cost
    size = len(routes.order)
    if routes.rows_used + size > len(routes.distance):
        # Drop the rows of all damaged networks.
        for row in range(size + 1, routes.rows_used):
            routes.rerouted[routes.owner[row, 0], routes.owner[row, 1]] = 0
        routes.rows_used = size + 1


@inline_kernel
def known_row(routes: Routes, source: int) -> int:
    """Give a source's row in the present network, if that has been worked out.

    Otherwise give its intact row, whose paths are never longer.
    """
    row = routes.rerouted[routes.network, source]
    return int(np.int64(row if row else source))


@kernel
def true_row(routes: Routes, source: int) -> int:
    """Find the row of a source's paths in the present network."""
    if not routes.rerouted[routes.network, unsigned(source)] and routes.network:
        row = routes.rows_used
        routes.rows_used += 1
        routes.owner[row, 0] = routes.network
        routes.owner[row, 1] = source
        routes.rerouted[routes.network, source] = row
        routes.start[row, :] = 0
        _grow(routes, row, source, routes.cost, True)
    return known_row(routes, source)


@kernel
def spare_row(routes: Routes, root: int, is_toward: bool) -> int:
    """Find the present network's paths from any node, or toward it.

    Return their row, which holds until the next call.
    """
    if not 0 <= root < len(routes.order):
        raise IndexError("The scenario has no such node.")
    for arc in range(len(routes.cost)):
        # Paths toward the root are paths from it, once every arc is turned round.
        routes.turned_cost[arc] = routes.cost[arc ^ 1 if is_toward else arc]
    row = len(routes.order)
    _grow(routes, row, root, routes.turned_cost, False)
    return row


@inner_kernel
def _grow(routes: Routes, row: int, source: int, cost: Ints, is_repair: bool) -> None:
    """Fill in a row by Dijkstra's algorithm. A repair keeps the intact paths that are undamaged."""
    distance = routes.distance[row]
    position = routes.position[row]
    order = routes.order
    distance[:] = UNREACHABLE
    distance[source] = 0
    routes.listed[0] = source
    kept = _keep_unbroken(routes, distance, source, cost) if is_repair else 1
    placed = _reach_the_rest(routes, distance, kept, cost)
    # The nodes without a path come last.
    for node in range(len(distance)):
        if distance[node] == UNREACHABLE:
            order[placed] = node
            placed += 1
    # A parent is nearer than its children, so it has its position before they ask for it.
    for at, node in enumerate(order):
        position[node] = at
        if 0 < distance[node] < UNREACHABLE:
            routes.parent[row, at] = position[routes.tail[routes.arc_into[node]]]
            routes.parent_arc[row, at] = routes.arc_into[node]


@inline_kernel
def _keep_unbroken(routes: Routes, distance: Ints, source: int, cost: Ints) -> int:
    """List the nodes whose intact path is as it was, nearest first, and count them."""
    listed = routes.listed
    intact_distance = routes.distance[source]
    # List all the nodes in their intact order, and then thin that list out in place.
    for node in range(len(listed)):
        listed[routes.position[source, node]] = node
    count = 1
    for at in range(1, len(listed)):
        node = listed[at]
        arc = routes.parent_arc[source, at]
        is_parent_kept = distance[routes.tail[arc]] < UNREACHABLE
        is_unbroken = is_parent_kept and cost[arc] == routes.intact_cost[arc]
        if is_unbroken and intact_distance[node] < UNREACHABLE:
            distance[node] = intact_distance[node]
            routes.arc_into[node] = arc
            listed[count] = node
            count += 1
    return count


@inline_kernel
def _reach_the_rest(routes: Routes, distance: Ints, kept: int, cost: Ints) -> int:
    """Find the paths of the nodes that are not among the first `kept` of `routes.listed`.

    Put all that have a path into `routes.order`, by distance and then by number, and count them.
    """
    first = routes.first
    heap = routes.heap
    waiting = push(heap, 0, UNREACHABLE, 0)  # It comes out last, and flushes the kept nodes.
    # Start from every arc that leaves the kept nodes.
    for node in range(len(distance)):
        if distance[node] == UNREACHABLE:
            for entry in range(first[node], first[node + 1]):
                reached = distance[routes.neighbour[entry]] + cost[routes.inward_arc[entry]]
                if reached < UNREACHABLE:
                    waiting = push(heap, waiting, reached, node)
    placed = 0
    merged = 0  # So many of the kept nodes have been placed.
    while waiting:
        reached = heap[0, 0]
        node = heap[0, 1]
        waiting = pop(heap, waiting)
        while merged < kept:
            kept_node = routes.listed[merged]
            if (distance[kept_node], kept_node) >= (reached, node):
                break
            routes.order[placed] = kept_node
            placed += 1
            merged += 1
        if reached == UNREACHABLE or distance[node] < UNREACHABLE:
            continue
        distance[node] = reached
        routes.order[placed] = node
        placed += 1
        # The lowest-numbered neighbour comes last, so that it wins a tie for the arc into the node.
        for entry in range(first[node + 1] - 1, first[node] - 1, -1):
            neighbour = routes.neighbour[entry]
            arc = routes.inward_arc[entry]
            if distance[neighbour] + cost[arc] == reached:
                routes.arc_into[node] = arc
            elif distance[neighbour] == UNREACHABLE and cost[arc] < BLOCKED:
                waiting = push(heap, waiting, reached + cost[arc ^ 1], neighbour)
    return placed
