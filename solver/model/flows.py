"""A flow is video from a source to a node. This puts flows onto the arcs of their routes.

A *route* is all the arcs that a flow uses, each with its share of the flow. Under ECMP each router
splits what reaches it evenly among its next hops. On a single path every share is 1.
"""

import numpy as np

from solver.common.arrays import Floats, Ints, Records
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
    row = unsigned(known_row(routes, source))
    through = routes.through
    if routes.ecmp:
        while at < len(flows) and flows[unsigned(at)].source == source:
            flow = flows[unsigned(at)]
            start = route_start(routes, row, source, flow.node)
            at += 1
            for entry in range(unsigned(start + 1), unsigned(start + 1 + routes.arcs[start])):
                loads[unsigned(routes.arcs[entry])] += routes.shares[entry] * flow.streams
        return at

    # Single paths form a tree. One pass over it, from the farthest node inwards, serves them all.
    position = routes.position[row]
    parent = routes.parent[row]
    parent_arc = routes.parent_arc[row]
    farthest = 0
    while at < len(flows) and flows[unsigned(at)].source == source:
        flow = flows[unsigned(at)]
        destination = position[unsigned(flow.node)]
        through[unsigned(destination)] += flow.streams
        farthest = max(farthest, destination)
        at += 1
    for step in range(farthest):
        here = unsigned(farthest - step)
        streams = through[here]
        through[here] = 0
        through[unsigned(parent[here])] += streams
        loads[unsigned(parent_arc[here])] += streams
    through[0] = 0
    return at


@inline_kernel
def route_start(routes: Routes, row: int | np.uint64, source: int, node: int) -> np.int64:
    """Find where the pool has a route: its length, and then its arcs with their shares."""
    # The pool starts with a length of 0, which serves as the route from a source to itself.
    if routes.start[row, unsigned(node)] == 0 and node != source:
        _trace(routes, np.int64(row), source, node)
    return np.int64(routes.start[row, unsigned(node)])


@inner_kernel
def _trace(routes: Routes, row: np.int64, source: int, node: int) -> None:
    """Add one route to the pool, with each arc's share of it."""
    if routes.pool_used + len(routes.cost) + 1 > len(routes.arcs):
        # The route might not fit, so all the others are dropped.
        routes.start[: routes.rows_used, :] = 0
        routes.pool_used = 1
    distance = routes.distance[row]
    cost = routes.intact_cost if row == source else routes.cost
    routers = routes.listed
    share_at = routes.share_at
    count = _list_routers(routes, distance, cost, node)

    # Go outwards from the source, which is listed last. Each router collects its share.
    start = routes.pool_used
    end = start
    share_at[source] = 1.0
    for index in range(count - 2, -1, -1):
        here = routers[index]
        share_at[here] = 0.0
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            arc = routes.inward_arc[entry]
            if distance[before] + cost[arc] == distance[here]:
                end += 1
                routes.arcs[end] = arc
                routes.shares[end] = share_at[before] / routes.fan_out[before]
                share_at[here] += routes.shares[end]
                if not routes.ecmp:
                    break
    for here in routers[:count]:
        routes.fan_out[here] = 0
    routes.arcs[start] = end - start
    routes.start[row, node] = start
    routes.pool_used = end + 1


@inline_kernel
def _list_routers(routes: Routes, distance: Ints, cost: Ints, node: int) -> int:
    """List the routers on the route to a node, farthest from the source first, and count them.

    Each one's next hops on that route are counted in `routes.fan_out`.
    """
    routers = routes.listed
    routers[0] = node
    count = 1
    done = 0
    while done < count:
        here = routers[done]
        done += 1
        for entry in range(routes.first[here], routes.first[here + 1]):
            before = routes.neighbour[entry]
            if distance[before] + cost[routes.inward_arc[entry]] != distance[here]:
                continue
            routes.fan_out[before] += 1
            if routes.fan_out[before] == 1:
                # It is new. Insert it where its distance puts it.
                at = count
                count += 1
                while distance[routers[at - 1]] < distance[before]:
                    routers[at] = routers[at - 1]
                    at -= 1
                routers[at] = before
            if not routes.ecmp:
                break
    return count
