"""This solves one part afresh around a change, which may be a move or a failure.

The rule runs on a *region* of nodes, with the sites around it closing at their known times. That
is exact if each of those sites then takes in what it did, or else has room for the difference. A
site that does not is *upset*. It is set free, all the nodes that look at it join, and the rule runs
again.

A change calls `begin`, then seeds the region with `set_free`, `add_users_of_damage` or `add_node`,
and then calls `settle`. A solution keeps no flows, so each node's old flows are worked out from the
closing times as it joins.
"""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.index_sets import IndexSet, empty, include, index_set, members
from solver.common.kernels import copy_into, inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.demand import gateways_of
from solver.model.fluid.parts import ALWAYS_CLOSED, NEVER, Solution, gateway_distances, is_open
from solver.model.fluid.rule import Filling, fill
from solver.model.routes import Routes, damage_of

ROUNDING = 1e-12  # Of an amount. A smaller change is none.

_FLOW = np.dtype([("site", "i8"), ("streams", "f8")])
_BEFORE = np.dtype([("first_flow", "i4"), ("end_flow", "i4"), ("left", "f8")])


class Region(Struct):
    """A region holds the rule's working space, and what its nodes did before the change."""

    filling: Filling  # Its `nodes` are the region's.
    before: Records  # [node]: its stretch of `flows_before`, and what it left to the gateways.
    flows_before: Records
    flow_count: int = 0
    sites: IndexSet  # Those that its nodes use, before or after, and the free ones.
    intake_before: Floats  # [site]: from its nodes.
    flooded: IndexSet  # The nodes that `_flood` found last.


def empty_region(filling: Filling) -> Region:
    size = len(filling.clients)
    return Region(
        filling=filling,
        before=np.zeros(size, _BEFORE),
        flows_before=np.empty(len(filling.taps), _FLOW),
        sites=index_set(size),
        intake_before=np.zeros(size),
        flooded=index_set(size),
    )


@inline_kernel
def begin(region: Region, solution: Solution) -> None:
    """Start a change to a solution, with no nodes in the region."""
    for site in members(region.sites):
        region.intake_before[unsigned(site)] = 0
    empty(region.sites)
    empty(region.filling.nodes)
    empty(region.filling.free)
    region.flow_count = 0
    copy_into(region.filling.closes_at, solution.closes_at)


@inner_kernel
def take_everything(region: Region, part: np.record, demand: Floats, room: Floats) -> None:
    """Run the rule on the whole network, as if nothing had been served before."""
    filling = region.filling
    empty(filling.nodes)
    empty(filling.free)
    for node in range(len(demand)):
        include(filling.nodes, node)
        filling.clients[node].demand = demand[node]
        filling.closes_at[node] = ALWAYS_CLOSED
        if part["is_cached"] and room[node] > 0:
            include(filling.free, node)
            filling.sites[node].room = room[node]
    fill(filling, part)


@inner_kernel
def set_free(region: Region, solution: Solution, part: np.record, site: int, room: float) -> None:
    """Give a site this room, and bring in all the nodes that look at it."""
    filling = region.filling
    include(filling.free, site)
    include(region.sites, site)
    filling.sites[site].room = room
    filling.closes_at[site] = ALWAYS_CLOSED  # The rule opens it if it has any room.
    _add_clients(region, solution, part, site, site)


@inner_kernel
def add_users_of_damage(region: Region, solution: Solution, part: np.record) -> None:
    """Bring in the nodes that look at a source over the damage, and sites that fetch over it."""
    inputs = region.filling.inputs
    routes = inputs.routes
    for damaged in damage_of(routes):
        if damaged.cost == routes.intact_cost[damaged.arc]:
            continue  # It has only lost capacity, which changes no path.
        # Whatever a node looks at over an arc, the node at the arc's end looks at too.
        head = routes.tail[damaged.arc ^ 1]
        for rank, away in enumerate(inputs.ranking.away[head]):
            if away > solution.horizon[head] or not part["is_cached"]:
                break
            site = inputs.ranking.preference[head, rank]
            if solution.room[site] > 0 and _is_on_the_way(routes, site, damaged.arc):
                _add_clients(region, solution, part, site, head)
        for gateway in gateways_of(inputs.demand, part["provider"]):
            if _is_on_the_way(routes, gateway, damaged.arc):
                _add_clients(region, solution, part, gateway, head)
                if part["fetched"]:
                    _add_fetching_sites(region, solution, part, gateway, head)


@inline_kernel
def _is_on_the_way(routes: Routes, source: int, arc: int) -> bool:
    """Say whether an arc lies on a shortest intact path from a source."""
    away = routes.distance[source]
    tail = routes.tail[arc]
    head = routes.tail[arc ^ 1]
    return bool(away[tail] + routes.intact_cost[arc] == away[head])


@inner_kernel
def _add_clients(
    region: Region, solution: Solution, part: np.record, source: int, start: int
) -> None:
    """Bring in the nodes that look at a source, and have an intact path from it through `start`."""
    _flood(region, source, start, solution.horizon)
    for node in members(region.flooded):
        if not region.filling.nodes.has[unsigned(node)]:
            add_node(region, solution, part, node)


@inline_kernel
def _add_fetching_sites(
    region: Region, solution: Solution, part: np.record, gateway: int, start: int
) -> None:
    """Add the sites that fetch their misses from a gateway, on an intact path through `start`."""
    _flood(region, gateway, start, gateway_distances(region.filling.parts, part))
    for node in members(region.flooded):
        if solution.room[unsigned(node)] > 0:
            include(region.sites, node)


@inline_kernel
def _flood(region: Region, source: int, start: int, horizon: Ints) -> None:
    """List the nodes behind `start`, on the source's intact paths, that have it in their horizon.

    A node's horizon is at most its neighbour's plus the step between them. So those nodes hang
    together, and the search need not go on past one that does not look at the source.
    """
    routes = region.filling.inputs.routes
    away = routes.distance[source]
    flooded = region.flooded
    empty(flooded)
    if away[start] <= horizon[start]:
        include(flooded, start)
    done = 0
    while done < flooded.count:
        here = unsigned(flooded.listed[unsigned(done)])
        done += 1
        first_entry = unsigned(routes.first[here])
        end_entry = unsigned(routes.first[here + unsigned(1)])
        for entry in range(first_entry, end_entry):
            onward = unsigned(routes.neighbour[entry])
            step = routes.intact_cost[unsigned(routes.inward_arc[entry] ^ 1)]
            if away[here] + step == away[onward] <= horizon[onward]:
                include(flooded, routes.neighbour[entry])


@inline_kernel
def add_node(region: Region, solution: Solution, part: np.record, node: int) -> None:
    """Bring in a node, and work out its flows before the change from when the sites closed."""
    ranking = region.filling.inputs.ranking
    preference = ranking.preference[unsigned(node)]
    away = ranking.away[unsigned(node)]
    demand = solution.demand[unsigned(node)]
    horizon = solution.horizon[unsigned(node)]
    include(region.filling.nodes, node)
    region.filling.clients[unsigned(node)].demand = demand
    before = region.before[unsigned(node)]
    before.first_flow = region.flow_count
    now = 0.0
    rank = 0
    while part["is_cached"] and rank < len(away) and away[unsigned(rank)] <= horizon:
        # The open sites at one distance share the node's streams until the last of them closes.
        distance = away[unsigned(rank)]
        first = region.flow_count
        end = first
        while rank < len(away) and away[unsigned(rank)] == distance:
            site = preference[unsigned(rank)]
            if is_open(solution.closes_at[unsigned(site)], now):
                region.flows_before[unsigned(end)].site = site
                end += 1
            rank += 1
        if end > first:
            flows = region.flows_before[first:end]
            now = _share_out(region, solution.closes_at, flows, demand, now)
            region.flow_count = end
    before.end_flow = region.flow_count
    before.left = demand * (1 - now)


@inline_kernel
def _share_out(
    region: Region, closes_at: Floats, flows: Records, demand: float, now: float
) -> float:
    """Fill in the flows from equally near sites, and return when the last of them closes."""
    each = 0.0  # What each of the sites that are still open has sent by now.
    for done in range(len(flows)):
        # Bring the site that closes next to the front, as a selection sort does.
        for other in range(done + 1, len(flows)):
            site = flows[other].site
            if closes_at[site] < closes_at[flows[done].site]:
                flows[other].site = flows[done].site
                flows[done].site = site
        flow = flows[done]
        until = min(1.0, closes_at[unsigned(flow.site)])
        each += demand * (until - now) / (len(flows) - done)
        now = until
        flow.streams = each
        include(region.sites, flow.site)
        region.intake_before[unsigned(flow.site)] += each
    return now


@inner_kernel
def settle(region: Region, solution: Solution, part: np.record) -> None:
    """Run the rule, and widen the region, until the sites around it close when they did."""
    filling = region.filling
    # A full site that these nodes use is all but sure to close at another time.
    for site in members(region.sites):
        if _is_full(region, solution, site) and region.intake_before[unsigned(site)]:
            set_free(region, solution, part, site, solution.room[site])
    while True:
        fill(filling, part)
        for site in members(filling.tapped):
            include(region.sites, site)
        old_size = filling.nodes.count
        if not _free_upset_sites(region, solution, part):
            return
        # A change may pass from one full site to the next. Growing by a factor bounds the repeats.
        at = 0
        while at < region.sites.count and filling.nodes.count < tuning.REGION_GROWTH * old_size:
            site = region.sites.listed[at]
            if _is_full(region, solution, site):
                set_free(region, solution, part, site, solution.room[site])
            at += 1


@inline_kernel
def _is_full(region: Region, solution: Solution, site: int) -> bool:
    """Say whether a site that is not free was full."""
    is_free = region.filling.free.has[unsigned(site)]
    return not is_free and solution.closes_at[unsigned(site)] != NEVER


@inline_kernel
def _free_upset_sites(region: Region, solution: Solution, part: np.record) -> bool:
    """Set free the sites that would not close when they did, and say whether there were any."""
    upset = region.filling.closing  # The rule has finished with this list.
    count = 0
    for site in members(region.sites):
        if region.filling.free.has[unsigned(site)]:
            continue
        change = intake_change(region, site)
        room = solution.room[unsigned(site)]
        # A site that had room is upset if it overflows, and a full one by any change.
        if solution.closes_at[unsigned(site)] == NEVER:
            excess = solution.intake[unsigned(site)] + change - room
        else:
            excess = abs(change)
        if change and excess > ROUNDING * room:
            upset[count] = site
            count += 1
    for site in upset[:count]:
        set_free(region, solution, part, site, solution.room[site])
    return count > 0


@inline_kernel
def intake_change(region: Region, site: int) -> float:
    """Give how much more the region's nodes draw from a site than before. Rounding counts as 0."""
    filling = region.filling
    after = filling.sites[unsigned(site)].intake if filling.tapped.has[unsigned(site)] else 0.0
    before = region.intake_before[unsigned(site)]
    change = after - before
    return float(change) if abs(change) > ROUNDING * before else 0.0
