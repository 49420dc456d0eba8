"""A *detour* says how a route differs from the intact one, in a network that a failure leaves.

Most routes miss the damage, and a test of four distances shows it. For the others we search from
the node back to the source, steered by the intact distances, which visits little of the network.
We then go forward over the routers that were reached to find each arc's share, and take the intact
route's shares from those. What is left is usually a short way round. No plan changes it, so it is
kept in a hash table.
"""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.heaps import pop, push
from solver.common.index_sets import IndexSet, empty, include, index_set, members
from solver.common.kernels import inline_kernel, inner_kernel, scramble, unsigned
from solver.common.structs import Struct
from solver.model.flows import route_start
from solver.model.routes import BLOCKED, UNREACHABLE, Routes, damage_of, find_intact_row

_SAME_SHARE = 1e-14  # An arc whose share changes by no more than this is not part of a detour.
_ODD_STEP = 4099  # It makes the step between probes odd, so that they reach every entry.
_DETOUR = np.dtype(
    [
        ("network", "i4"),  # 0 marks a free entry.
        ("source", "i2"),
        ("node", "i2"),
        ("start", "i4"),  # Its arcs in the pool.
        ("end", "i4"),
        ("distance", "i8"),
        ("farthest", "i8"),  # If there is no path: no source with one is farther from the node.
    ]
)


class Detours(Struct):
    """This holds the detours found so far. All are dropped when there is no room for another."""

    routes: Routes
    table: Records  # A hash table, at most half full.
    count: int = 0
    arcs: Ints
    shares: Floats  # By how much the arc's share of the route changes.
    pool_used: int = 0

    # Working space.
    reached: IndexSet  # The nodes that the search back has settled.
    to_go: Ints  # [node]: its distance to the end of the route, if it has been reached.
    arriving: Floats  # [node]: the share of the route that passes it.
    passed: IndexSet  # The nodes on the new shortest paths.
    changed: IndexSet  # The arcs of the new route and the intact one.
    change: Floats  # [arc]: its new share less its intact one.


def no_detours(routes: Routes) -> Detours:
    networks, size = routes.rerouted.shape
    arcs = len(routes.cost)
    power_of_two = 1 << (2 * networks * size).bit_length()  # A mask then wraps an index round.
    entries = min(tuning.DETOURS, power_of_two)
    pool = tuning.ARCS_PER_DETOUR * entries // 2 + arcs
    return Detours(
        routes=routes,
        table=np.zeros(entries, _DETOUR),
        arcs=np.zeros(pool, np.int32),
        shares=np.zeros(pool),
        reached=index_set(size),
        to_go=np.zeros(size, np.int64),
        arriving=np.zeros(size),
        passed=index_set(size),
        changed=index_set(arcs),
        change=np.zeros(arcs),
    )


@inline_kernel
def prepare_network(routes: Routes) -> None:
    """Find the intact distances that `crosses_damage` needs in the present network."""
    for damaged in damage_of(routes):
        find_intact_row(routes, routes.tail[damaged.arc ^ 1])


@inline_kernel
def crosses_damage(routes: Routes, source: int, node: int) -> bool:
    """Say whether a shortest intact path uses an arc that is now lost or longer."""
    from_source = routes.distance[unsigned(source)]
    for damaged in damage_of(routes):
        arc = unsigned(damaged.arc)
        cost = routes.intact_cost[arc]
        head = routes.tail[arc ^ unsigned(1)]
        onward = routes.distance[unsigned(head), unsigned(node)]
        over_it = from_source[unsigned(routes.tail[arc])] + cost + onward
        if over_it == from_source[unsigned(node)] and damaged.cost != cost:
            return True
    return False


@inline_kernel
def distance_now(detours: Detours, source: int, node: int) -> int:
    """Give the distance from a source to a node in the present network."""
    if crosses_damage(detours.routes, source, node):
        return int(detours.table[find_detour(detours, source, node)].distance)
    return int(detours.routes.distance[unsigned(source), unsigned(node)])


@inner_kernel
def find_detour(detours: Detours, source: int, node: int) -> int:
    """Give the entry of a route that crosses the damage. It holds until the next call."""
    entry = _entry_for(detours, source, node)
    if detours.table[entry].network:
        return entry
    is_pool_full = detours.pool_used + len(detours.change) > len(detours.arcs)
    if is_pool_full or 2 * detours.count >= len(detours.table):
        for each in detours.table:
            each.network = 0
        detours.count = 0
        detours.pool_used = 0
        entry = _entry_for(detours, source, node)
    _add_detour(detours, entry, source, node)
    return entry


@inline_kernel
def _entry_for(detours: Detours, source: int, node: int) -> int:
    """Find the route's entry, or the free one that it would take."""
    network = detours.routes.network
    mask = len(detours.table) - 1
    # The routes of one network and source lie side by side, since they are used together.
    hashed = scramble((network << 16) | source)
    first_of_source = int(np.int64(hashed >> unsigned(32)))
    entry = (first_of_source + node) & mask
    while True:
        found = detours.table[unsigned(entry)]
        is_its_own = found.network == network and found.source == source and found.node == node
        if is_its_own or not found.network:
            return entry
        step = (source << 12) | _ODD_STEP
        entry = (entry + step) & mask


@inner_kernel
def _add_detour(detours: Detours, entry: int, source: int, node: int) -> None:
    """Work out a route's detour, and put it into a free entry."""
    routes = detours.routes
    detour = detours.table[entry]
    detour.network = routes.network
    detour.source = source
    detour.node = node
    detour.start = detours.pool_used
    detour.farthest = _search_back(detours, source, node)
    detour.distance = detours.to_go[source] if detours.reached.has[source] else UNREACHABLE
    if detours.reached.has[source]:
        _spread_forward(detours, source)
        if not routes.ecmp:
            _walk_back(detours, source, node)
        _pool_difference(detours, source, node)
    detour.end = detours.pool_used
    detours.count += 1
    empty(detours.reached)
    empty(detours.passed)


@inline_kernel
def _search_back(detours: Detours, source: int, node: int) -> int:
    """Reach every router on a shortest path, by A*. Return the distance of the farthest one met."""
    routes = detours.routes
    heap = routes.heap
    from_source = routes.distance[source]
    waiting = push(heap, 0, from_source[node], node)
    shortest = UNREACHABLE
    farthest = 0
    while waiting and heap[0, 0] <= shortest:
        here = heap[0, 1]
        to_go = heap[0, 0] - from_source[here]  # The heap goes by the sum of these two.
        waiting = pop(heap, waiting)
        if detours.reached.has[here]:
            continue
        include(detours.reached, here)
        detours.to_go[here] = to_go
        farthest = max(farthest, to_go)
        if here == source:
            shortest = to_go
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            cost = routes.cost[routes.inward_arc[entry]]
            if cost < BLOCKED and not detours.reached.has[before]:
                waiting = push(heap, waiting, from_source[before] + cost + to_go, before)
    return farthest


@inline_kernel
def _spread_forward(detours: Detours, source: int) -> None:
    """List the routers on the shortest paths. Under ECMP, also note each arc's share."""
    routes = detours.routes
    heap = routes.heap
    include(detours.passed, source)
    detours.arriving[source] = 1.0
    # The router with the farthest to go comes first, so its whole share has arrived by then.
    waiting = push(heap, 0, -detours.to_go[source], source)
    while waiting:
        here = heap[0, 1]
        waiting = pop(heap, waiting)
        entries = range(routes.first[here], routes.first[here + 1])
        hops = 0
        for entry in entries:
            if _leads_on(detours, here, routes.inward_arc[entry] ^ 1, routes.neighbour[entry]):
                hops += 1
        for entry in entries:
            arc = routes.inward_arc[entry] ^ 1
            onward = routes.neighbour[entry]
            if not _leads_on(detours, here, arc, onward):
                continue
            if not detours.passed.has[onward]:
                include(detours.passed, onward)
                detours.arriving[onward] = 0.0
                waiting = push(heap, waiting, -detours.to_go[onward], onward)
            detours.arriving[onward] += detours.arriving[here] / hops
            if routes.ecmp:
                _note(detours, arc, detours.arriving[here] / hops)


@inline_kernel
def _walk_back(detours: Detours, source: int, node: int) -> None:
    """Note the single path, which goes by the lowest-numbered neighbour at each step."""
    routes = detours.routes
    here = node
    while here != source:
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            arc = routes.inward_arc[entry]
            if detours.passed.has[before] and _leads_on(detours, before, arc, here):
                _note(detours, arc, 1.0)
                here = before
                break


@inline_kernel
def _leads_on(detours: Detours, here: int, arc: int, onward: int) -> bool:
    """Say whether the arc from `here` to `onward` is on a shortest path to the route's end."""
    if not detours.reached.has[onward]:
        return False
    return bool(detours.routes.cost[arc] + detours.to_go[onward] == detours.to_go[here])


@inline_kernel
def _note(detours: Detours, arc: int, share: float) -> None:
    """Add to the change in an arc's share."""
    include(detours.changed, arc)
    detours.change[arc] += share


@inline_kernel
def _pool_difference(detours: Detours, source: int, node: int) -> None:
    """Take the intact route from the one that was noted, and put what is left in the pool."""
    routes = detours.routes
    start = route_start(routes, source, source, node)
    for entry in range(start + 1, start + 1 + routes.arcs[start]):
        _note(detours, routes.arcs[entry], -routes.shares[entry])
    for arc in members(detours.changed):
        if abs(detours.change[arc]) > _SAME_SHARE:
            detours.arcs[detours.pool_used] = arc
            detours.shares[detours.pool_used] = detours.change[arc]
            detours.pool_used += 1
        detours.change[arc] = 0
    empty(detours.changed)
