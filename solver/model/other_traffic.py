"""This routes the traffic that is not video: the links' backgrounds and the traffic matrix."""

import numpy as np

from solver.common.arrays import Flags, Floats, Ints
from solver.common.kernels import inline_kernel, kernel
from solver.common.structs import Struct
from solver.input.scenario.scenario import Scenario
from solver.model.routes import BLOCKED, UNREACHABLE, Routes, damage_of, spare_row


class OtherTraffic(Struct):
    """This holds the other traffic of each network, in streams and as it is in the first year.

    No plan changes it, so it is routed once. Traffic is spread from a *root*: its target under
    ECMP, whose splits go by where it is bound, and its source under single paths.
    """

    routes: Routes
    exists: bool
    reroutes: bool  # Whether the background of a lost link goes round it.
    background: Floats  # [arc]
    first: Ints  # [root]: where its entries of the matrix start in the next two.
    far_end: Ints
    streams: Floats
    is_routed: Flags  # [network]
    loads: Floats  # [network, arc]
    lost: Floats  # [network]: what has no path.
    changed: Ints  # [network]: the links whose loads are not those of the intact network,
    changed_count: Ints  # and how many those are.
    amounts: Floats  # [node]: working space.


def other_traffic_of(scenario: Scenario, routes: Routes) -> OtherTraffic:
    """Compile a scenario's other traffic, and route it in the intact network."""
    size = len(scenario.nodes)
    networks = len(routes.rerouted)
    per_gbps = 1000 / scenario.stream_mbps
    matrix = np.array(scenario.traffic, float).reshape(-1, 3)
    sources = matrix[:, 0].astype(np.int64)
    targets = matrix[:, 1].astype(np.int64)
    root = targets if routes.ecmp else sources
    far_end = sources if routes.ecmp else targets
    order = np.lexsort((far_end, root))
    directions = [direction for link in scenario.links for direction in link.directions]
    exists = bool(scenario.traffic or scenario.has_background)
    other = OtherTraffic(
        routes=routes,
        exists=exists,
        reroutes=scenario.failed_background == "reroute",
        background=per_gbps * np.array([each.background_gbps for each in directions], float),
        first=np.searchsorted(root[order], np.arange(size + 1)),
        far_end=far_end[order],
        streams=per_gbps * matrix[order, 2],
        is_routed=np.full(networks, not exists),
        loads=np.zeros((networks, len(routes.cost))),
        lost=np.zeros(networks),
        changed=np.zeros((networks, len(scenario.links)), np.int32),
        changed_count=np.zeros(networks, np.int64),
        amounts=np.zeros(size),
    )
    if exists:
        route_other_traffic(other)
    return other


@kernel
def route_other_traffic(other: OtherTraffic) -> None:
    """Fill in the present network's loads."""
    routes = other.routes
    for arc, background in enumerate(other.background):
        other.loads[routes.network, arc] = 0.0 if routes.cost[arc] == BLOCKED else background
    for root in range(len(other.amounts)):
        if other.first[root] < other.first[root + 1]:
            for entry in range(other.first[root], other.first[root + 1]):
                other.amounts[other.far_end[entry]] += other.streams[entry]
            _spread(other, root)
    for damaged in damage_of(routes):
        if other.reroutes and damaged.cost == BLOCKED and other.background[damaged.arc]:
            # A lost arc's background becomes traffic from its tail to its head.
            from_root = damaged.arc ^ 1 if routes.ecmp else damaged.arc
            far_end = routes.tail[from_root ^ 1]
            other.amounts[far_end] = other.background[damaged.arc]
            _spread(other, routes.tail[from_root])
    _list_changed_links(other, routes.network)
    other.is_routed[routes.network] = True


@inline_kernel
def _list_changed_links(other: OtherTraffic, network: int) -> None:
    intact = other.loads[0]
    loads = other.loads[network]
    for link in range(len(loads) // 2):
        if loads[2 * link] != intact[2 * link] or loads[2 * link + 1] != intact[2 * link + 1]:
            other.changed[network, other.changed_count[network]] = link
            other.changed_count[network] += 1


@inline_kernel
def _spread(other: OtherTraffic, root: int) -> None:
    """Hand each node's amount on toward the root, from the farthest node inwards."""
    routes = other.routes
    amounts = other.amounts
    row = spare_row(routes, root, routes.ecmp)
    loads = other.loads[routes.network]
    distance = routes.distance[row]
    for position in range(len(amounts) - 1, 0, -1):
        node = routes.order[position]
        amount = amounts[node]
        amounts[node] = 0
        if distance[node] == UNREACHABLE:
            other.lost[routes.network] += amount
        elif not routes.ecmp:
            arc = routes.parent_arc[row, position]
            loads[arc] += amount
            amounts[routes.tail[arc]] += amount
        elif amount:
            entries = range(routes.first[node], routes.first[node + 1])
            hops = 0
            for entry in entries:
                if is_next_hop(routes, distance, node, entry):
                    hops += 1
            for entry in entries:
                if is_next_hop(routes, distance, node, entry):
                    loads[routes.inward_arc[entry] ^ 1] += amount / hops
                    amounts[routes.neighbour[entry]] += amount / hops
    amounts[root] = 0


@inline_kernel
def is_next_hop(routes: Routes, distance: Ints, node: int, entry: int) -> bool:
    """Say whether a neighbour is on a shortest path toward the root that `distance` is to."""
    onward = routes.cost[routes.inward_arc[entry] ^ 1]
    return bool(distance[routes.neighbour[entry]] + onward == distance[node])
