"""Under `fluid`, all demand rises together, and new streams use the nearest source with room.

Time runs from 0 to 1. Between two moments at which a site closes, every site takes in streams at a
steady rate. So we jump from one such moment to the next, and move only that site's clients.

A *client* is a node that draws streams. It has a *tap* to each of its nearest open sites, and those
share its new streams evenly. When one closes, the others speed up. When the last closes, the client
opens taps to the next nearest sites, or leaves the rest to its gateways if those are nearer.

Nothing is added up as time passes. What a tap has passed, and what a site has left, are each kept
as a straight line in time. When a rate changes, the line is turned about the present moment.

The rule can run on some of the nodes. A site is then *free* if all its clients are among them, and
closes when they have filled it. Any other site closes at the time that it is known to.
"""

import numpy as np

from solver.common.arrays import Floats, Ints, Records
from solver.common.index_sets import IndexSet, empty, include, index_set, members
from solver.common.kernels import inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.demand import gateways_of
from solver.model.fluid.detours import Detours, distance_now
from solver.model.fluid.gateways import farthest_site_now
from solver.model.fluid.parts import AT_ONCE, NEVER, Parts, gateway_distances, is_open
from solver.model.inputs import Inputs
from solver.model.routes import UNREACHABLE

NO_TAP = -1

# Taps are only ever added. Each is in two linked lists, its site's and its node's.
_TAP = np.dtype(
    [
        ("node", "i2"),
        ("site", "i2"),
        ("next", "i4"),  # The next at the same site.
        ("earlier", "i8"),  # The one before it at the same node.
        ("streams", "f8"),  # What it has passed in the end.
    ]
)
_CLIENT = np.dtype(
    [
        ("demand", "f8"),
        ("left", "f8"),  # What no site serves.
        ("horizon", "i8"),  # The distance of its present sources.
        ("last_tap", "i4"),  # The head of its list.
        ("first_tap", "i4"),  # Of those to its present sites.
        ("open_taps", "i4"),
        ("choice", "i4"),  # No site before this rank is open.
        ("rate", "f8"),  # Through each of its open taps.
        ("offset", "f8"),  # Each has passed rate × time + offset.
    ]
)
_SITE = np.dtype(
    [
        ("room", "f8"),
        ("intake", "f8"),  # What it has sent in the end.
        ("rate", "f8"),  # Through all its taps.
        ("reserve", "f8"),  # It has reserve − rate × time left.
        ("first_tap", "i4"),  # The head of its list.
        ("listed_at", "i4"),  # Its index among the tapped sites.
    ]
)


class Filling(Struct):
    """A filling holds what the rule works on. Arrays go by node, unless they say otherwise."""

    inputs: Inputs
    parts: Parts
    detours: Detours
    nodes: IndexSet  # Those that take part.
    free: IndexSet
    clients: Records  # With their `demand`. The rule fills in the rest.
    sites: Records  # The free ones with their `room`. The rule fills in the rest.
    closes_at: Floats  # The rule fills in that of the free sites.
    tapped: IndexSet  # The sites that have had a tap.
    due: Floats  # In the order of `tapped`: when the site is next expected to close.
    closing: Ints  # A list of the sites that close at one moment.
    taps: Records  # In the order of their opening.


def empty_filling(inputs: Inputs, parts: Parts, detours: Detours) -> Filling:
    size, possible = inputs.ranking.preference.shape
    return Filling(
        inputs=inputs,
        parts=parts,
        detours=detours,
        nodes=index_set(size),
        free=index_set(size),
        clients=np.zeros(size, _CLIENT),
        sites=np.zeros(size, _SITE),
        closes_at=np.zeros(size),
        tapped=index_set(size),
        due=np.zeros(size),
        closing=np.zeros(size, np.int32),
        taps=np.empty((size + 1) * possible + 1, _TAP),
    )


@inner_kernel
def fill(filling: Filling, part: np.record) -> None:
    """Raise the nodes' demand together, and move clients on each time that a site closes."""
    empty(filling.tapped)
    for site in members(filling.free):
        if filling.sites[unsigned(site)].room > 0:
            filling.closes_at[unsigned(site)] = NEVER

    # At time 0, every client turns to its nearest sources.
    tap_count = 0
    for node in members(filling.nodes):
        client = filling.clients[unsigned(node)]
        client.left = 0
        client.choice = 0
        client.last_tap = NO_TAP
        tap_count = _connect(filling, part, node, 0.0, tap_count)

    # Jump from one closing to the next.
    while True:
        now = NEVER
        for index in range(filling.tapped.count):
            now = min(now, filling.due[unsigned(index)])
        if now >= 1 - AT_ONCE:
            break
        closing_count = _close_due_sites(filling, now)
        for site in filling.closing[:closing_count]:
            _record(filling, site, now)
            tap_count = _move_clients(filling, part, site, now, tap_count)

    for site in members(filling.tapped):
        if filling.closes_at[unsigned(site)] == NEVER:
            _record(filling, site, 1.0)


@inline_kernel
def _close_due_sites(filling: Filling, now: float) -> int:
    """List the sites that close now, and count them."""
    count = 0
    for index, site in enumerate(members(filling.tapped)):
        if not is_open(filling.due[unsigned(index)], now):
            filling.due[unsigned(index)] = NEVER
            filling.closing[count] = site
            count += 1
            if filling.free.has[unsigned(site)]:
                filling.closes_at[unsigned(site)] = now
    return count


@inline_kernel
def _connect(filling: Filling, part: np.record, node: int, now: float, tap_count: int) -> int:
    """Open a tap to each nearest open site, unless a gateway is nearer. Return the new count."""
    client = filling.clients[unsigned(node)]
    gateway_away = gateway_distances(filling.parts, part)[unsigned(node)]
    client.horizon = gateway_away
    end = _choose_sites(filling, node, now, tap_count) if part["is_cached"] else tap_count
    ranks_afresh = filling.detours.routes.network != 0 and not filling.inputs.has_fixed_ranks
    if end == tap_count and part["is_cached"] and ranks_afresh:
        # The damage may have put the gateways beyond a further site.
        gateways = gateways_of(filling.inputs.demand, part["provider"])
        client.horizon = farthest_site_now(filling.detours, gateways, node, gateway_away)
        if client.horizon != gateway_away:
            end = _choose_sites(filling, node, now, tap_count)
    if end == tap_count:  # No site will do, so all that is still to come is left to the gateways.
        client.left = client.demand * (1 - now)
        return tap_count
    client.first_tap = tap_count
    client.open_taps = end - tap_count
    client.rate = client.demand / (end - tap_count)
    client.offset = -client.rate * now
    for at in range(tap_count, end):
        _open_tap(filling, node, at, now)
    return end


@inline_kernel
def _choose_sites(filling: Filling, node: int, now: float, tap_count: int) -> int:
    """Put the nearest open sites within the node's horizon into new taps, and narrow it to them.

    Return the index after those taps. The ranking goes by intact distances, which damage can only
    lengthen, so no site further down it than the nearest so far can be nearer.
    """
    client = filling.clients[unsigned(node)]
    preference = filling.inputs.ranking.preference[unsigned(node)]
    away = filling.inputs.ranking.away[unsigned(node)]
    nearest = client.horizon
    first_open = len(away)
    end = tap_count
    rank = int(np.int64(client.choice))
    while rank < len(away) and away[unsigned(rank)] <= nearest:
        site = preference[unsigned(rank)]
        if is_open(filling.closes_at[unsigned(site)], now):
            first_open = min(first_open, rank)
            distance = away[unsigned(rank)]
            if filling.detours.routes.network:
                # With fixed ranks, damage counts only if it cuts the site off.
                detour = distance_now(filling.detours, site, node)
                if detour >= UNREACHABLE or not filling.inputs.has_fixed_ranks:
                    distance = detour
            if distance < nearest:
                nearest = distance
                end = tap_count  # Drop the sites that were chosen so far.
            if distance == nearest:
                filling.taps[unsigned(end)].site = site
                end += 1
        rank += 1
    client.choice = min(first_open, rank)
    client.horizon = nearest
    return end


@inline_kernel
def _open_tap(filling: Filling, node: int, at: int, now: float) -> None:
    """Link a new tap to its site and its node, and add its rate to the site's."""
    client = filling.clients[unsigned(node)]
    tap = filling.taps[unsigned(at)]
    site = filling.sites[unsigned(tap.site)]
    if not filling.tapped.has[unsigned(tap.site)]:
        site.listed_at = filling.tapped.count
        site.first_tap = NO_TAP
        site.rate = 0
        site.reserve = site.room
        filling.due[unsigned(site.listed_at)] = filling.closes_at[unsigned(tap.site)]
        include(filling.tapped, tap.site)
    tap.node = node
    tap.next = site.first_tap
    site.first_tap = at
    tap.earlier = client.last_tap
    client.last_tap = at
    _speed_up(filling, tap.site, client.rate, now)


@inline_kernel
def _speed_up(filling: Filling, number: int, rate: float, now: float) -> None:
    """Have a free site fill faster by this rate from now on, and work out when it will be full."""
    if filling.free.has[unsigned(number)]:
        site = filling.sites[unsigned(number)]
        site.rate += rate
        site.reserve += rate * now
        filling.due[unsigned(site.listed_at)] = site.reserve / site.rate


@inline_kernel
def _record(filling: Filling, number: int, now: float) -> None:
    """Note what a site has sent by now, through each tap and in all."""
    site = filling.sites[unsigned(number)]
    intake = 0.0
    at = site.first_tap
    while at != NO_TAP:
        tap = filling.taps[unsigned(at)]
        client = filling.clients[unsigned(tap.node)]
        tap.streams = client.rate * now + client.offset
        intake += tap.streams
        at = tap.next
    site.intake = intake


@inline_kernel
def _move_clients(
    filling: Filling, part: np.record, number: int, now: float, tap_count: int
) -> int:
    """Have each client of a closed site share its streams among its other taps, or new ones.

    Return the new count of taps.
    """
    at = filling.sites[unsigned(number)].first_tap
    while at != NO_TAP:
        node = filling.taps[unsigned(at)].node
        at = filling.taps[unsigned(at)].next
        client = filling.clients[unsigned(node)]
        client.open_taps -= 1
        if not client.open_taps:
            tap_count = _connect(filling, part, node, now, tap_count)
            continue
        more = client.rate / client.open_taps
        client.rate += more
        client.offset -= more * now
        for tap in filling.taps[client.first_tap : client.last_tap + 1]:
            if is_open(filling.closes_at[unsigned(tap.site)], now):
                _speed_up(filling, tap.site, more, now)
    return tap_count
