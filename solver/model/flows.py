"""Flows of video from a source to a node, and the loads that they put on arcs."""

import numpy as np

from solver.common.arrays import Floats, Records
from solver.common.kernels import inline_kernel, inner_kernel, kernel, unsigned
from solver.model.routes import Routes, known_row, true_row

# The kinds of flow. All but the first come from a gateway.
CACHED = 0
OVERFLOW = 1  # The caches were asked for it, but none with room was a source for the node.
MISSED = 2  # The caches do not hold it.
FETCHED = 3  # The same, on its way to the site that was asked.
FLOW = np.dtype(
    [("node", "i2"), ("source", "i2"), ("kind", "i2"), ("provider", "i2"), ("streams", "f8")]
)


@kernel
def carry(routes: Routes, flows: Records, loads: Floats) -> None:
    """Add the flows to the loads of the arcs, in the present network."""
    size = len(routes.order)
    for flow in flows:
        if not (0 <= flow.node < size and 0 <= flow.source < size):
            raise IndexError("The scenario has no such node.")
    if len(loads) < len(routes.cost):
        raise IndexError("There must be a load for each arc.")
    at = 0
    while at < len(flows):
        true_row(routes, flows[at].source)
        at = carry_stretch(routes, flows, at, loads)


@inline_kernel
def carry_stretch(routes: Routes, flows: Records, at: int, loads: Floats) -> int:
    """Carry the flows from `at` on that have one source, and return the index after them."""
    source = flows[unsigned(at)].source
    row, through, farthest = unsigned(known_row(routes, source)), routes.through, 0
    if routes.ecmp:
        while at < len(flows) and flows[unsigned(at)].source == source:
            flow = flows[unsigned(at)]
            start, at = route_start(routes, row, source, flow.node), at + 1
            for entry in range(unsigned(start + 1), unsigned(start + 1 + routes.arcs[start])):
                loads[unsigned(routes.arcs[entry])] += routes.shares[entry] * flow.streams
        return at
    # Single paths form a tree. One pass over it, from the farthest node inwards, serves them all.
    position, parent, arc = routes.position[row], routes.parent[row], routes.parent_arc[row]
    while at < len(flows) and flows[unsigned(at)].source == source:
        flow = flows[unsigned(at)]
        place = position[unsigned(flow.node)]
        through[unsigned(place)] += flow.streams
        farthest, at = max(farthest, place), at + 1
    for step in range(farthest):
        here = unsigned(farthest - step)
        streams, through[here] = through[here], 0
        through[unsigned(parent[here])] += streams
        loads[unsigned(arc[here])] += streams
    through[0] = 0
    return at


@inline_kernel
def route_start(routes: Routes, row: int | np.uint64, source: int, node: int) -> np.int64:
    """Where the pool has the route: its length, and then its arcs with their shares."""
    if routes.start[row, unsigned(node)] == 0 and node != source:  # The pool starts with a 0.
        _trace(routes, np.int64(row), source, node)
    return np.int64(routes.start[row, unsigned(node)])


@inner_kernel
def _trace(routes: Routes, row: np.int64, source: int, node: int) -> None:
    """Add one route to the pool, with each arc's share of it."""
    if routes.pool_used + len(routes.cost) + 1 > len(routes.arcs):
        routes.start[: routes.rows_used, :] = 0
        routes.pool_used = 1
    distance, cost = routes.distance[row], routes.intact_cost if row == source else routes.cost
    visited, share_at = routes.kept, routes.share_at
    # List the routers between the two, farthest first, and count their next hops.
    visited[0], count, position = node, 1, 0
    while position < count:
        here, position = visited[position], position + 1
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            if distance[before] + cost[routes.inward_arc[entry]] == distance[here]:
                routes.fan_out[before] += 1
                if routes.fan_out[before] == 1:
                    slot, count = count, count + 1
                    while distance[visited[slot - 1]] < distance[before]:
                        visited[slot], slot = visited[slot - 1], slot - 1
                    visited[slot] = before
                if not routes.ecmp:
                    break
    start = end = routes.pool_used
    share_at[source] = 1.0
    for position in range(count - 2, -1, -1):
        here = visited[position]
        share_at[here] = 0.0
        for entry in range(routes.first[here], routes.first[here + 1]):
            before, arc = routes.neighbour[entry], routes.inward_arc[entry]
            if distance[before] + cost[arc] == distance[here]:
                end += 1
                routes.arcs[end] = arc
                routes.shares[end] = share_at[before] / routes.fan_out[before]
                share_at[here] += routes.shares[end]
                if not routes.ecmp:
                    break
    for here in visited[:count]:
        routes.fan_out[here] = 0
    routes.arcs[start], routes.start[row, node], routes.pool_used = end - start, start, end + 1
