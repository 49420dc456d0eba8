"""The `fluid` rule: all demand rises together, and new streams use the nearest source with room.

Time runs from 0 to 1. Between two moments at which a site fills, every site takes in streams at a
steady rate. So we jump from one such moment to the next, and move only the full site's clients.
"""

import numpy as np

from solver.common.arrays import Floats, Ints, Records
from solver.common.compiled import inline_kernel, kernel, unsigned
from solver.common.structs import BoundKernel, Struct
from solver.model.routes import UNREACHABLE, known_row
from solver.model.sites import Sites, add_flow, find_first_choices, leave

_AT_ONCE = 1e-12  # Moments that differ by rounding alone are one.
_NEVER = 2.0
_NONE = -1

# A *tap* joins a node to one of the equally near sites that share its new streams.
_TAP = np.dtype([("node", "i2"), ("slot", "i2"), ("next", "i4")])  # The next at the same site.
_CLIENT = np.dtype(
    [
        ("rate", "f8"),  # Through each of its open taps.
        ("offset", "f8"),  # Each has passed rate × time + offset.
        ("choice", "i4"),  # No site before this rank has room.
        ("first_tap", "i4"),
        ("taps", "i4"),
        ("open_taps", "i4"),
    ]
)
_SITE = np.dtype([("rate", "f8"), ("room", "f8"), ("first_tap", "i8")])  # Left: room − rate × time.


class Fluid(Struct):
    """The rule's working space."""

    sites: Sites
    clients: Records
    slots: Records
    fills_at: Floats  # [slot]
    filled: Ints
    taps: Records


def fluid_rule(sites: Sites) -> BoundKernel:
    size, possible = sites.ranking.preference.shape
    return _assign, Fluid(
        sites=sites,
        clients=np.zeros(size, _CLIENT),
        slots=np.zeros(size, _SITE),
        fills_at=np.zeros(size),
        filled=np.zeros(size, np.int32),
        taps=np.empty(size * possible + 1, _TAP),
    )


@kernel
def _assign(fluid: Fluid) -> None:
    """Raise all demand together, moving clients on each time that a site fills."""
    sites, taps, flows = fluid.sites, 0, fluid.sites.flow_count
    find_first_choices(sites)
    for slot in range(sites.count):
        site = fluid.slots[unsigned(slot)]
        site.rate, site.room, site.first_tap = 0, sites.room[unsigned(slot)], _NONE
        fluid.fills_at[unsigned(slot)] = _NEVER
    for node in range(len(sites.demand)):
        if sites.demand[unsigned(node)] > 0:
            fluid.clients[unsigned(node)].choice = sites.first_choice[unsigned(node)]
            taps = _connect(fluid, node, 0.0, taps)
    while True:
        now, filled = _NEVER, 0
        for slot in range(sites.count):
            now = min(now, fluid.fills_at[unsigned(slot)])
        if now >= 1 - _AT_ONCE:
            break
        for slot in range(sites.count):
            if fluid.fills_at[unsigned(slot)] <= now + _AT_ONCE:
                fluid.filled[filled], filled = slot, filled + 1
                fluid.fills_at[unsigned(slot)], sites.slot_of[sites.node[slot]] = _NEVER, -1
        for slot in fluid.filled[:filled]:
            flows = _record(fluid, slot, now, flows)
            taps = _move_clients(fluid, slot, now, taps)
    for slot in range(sites.count):
        if sites.slot_of[unsigned(sites.node[unsigned(slot)])] >= 0:
            flows = _record(fluid, slot, 1.0, flows)
    sites.flow_count = flows


@inline_kernel
def _connect(fluid: Fluid, node: int, now: float, taps: int) -> int:
    """Open a tap to each nearest site with room, unless a gateway is nearer. Counts the taps."""
    sites, routes, client = fluid.sites, fluid.sites.routes, fluid.clients[unsigned(node)]
    preference, away = sites.ranking.preference[unsigned(node)], sites.ranking.away[unsigned(node)]
    nearest = min(sites.gateway_away[unsigned(node)], UNREACHABLE - 1)
    rank, end, first_open = int(np.int64(client.choice)), taps, len(away)
    while rank < len(away) and away[unsigned(rank)] <= nearest:
        site = preference[unsigned(rank)]
        slot = sites.slot_of[unsigned(site)]
        if slot >= 0:
            distance, first_open = away[unsigned(rank)], min(first_open, rank)
            if routes.network:
                distance = routes.distance[unsigned(known_row(routes, site)), unsigned(node)]
            if distance < nearest:
                nearest, end = distance, taps
            if distance == nearest:
                fluid.taps[unsigned(end)].slot, end = slot, end + 1
        rank += 1
    if end == taps:
        leave(sites, node, sites.demand[unsigned(node)] * (1 - now))
        return taps
    client.choice, client.first_tap = first_open, taps
    client.taps = client.open_taps = end - taps
    client.rate = sites.demand[unsigned(node)] / (end - taps)
    client.offset = -client.rate * now
    for at in range(taps, end):
        tap = fluid.taps[unsigned(at)]
        site_state = fluid.slots[unsigned(tap.slot)]
        tap.node, tap.next, site_state.first_tap = node, site_state.first_tap, at
        _speed_up(fluid, tap.slot, client.rate, now)
    return end


@inline_kernel
def _speed_up(fluid: Fluid, slot: int, rate: float, now: float) -> None:
    site = fluid.slots[unsigned(slot)]
    site.rate, site.room = site.rate + rate, site.room + rate * now
    fluid.fills_at[unsigned(slot)] = site.room / site.rate


@inline_kernel
def _record(fluid: Fluid, slot: int, now: float, flows: int) -> int:
    """Add the flows that a site has sent by now."""
    at, source = fluid.slots[unsigned(slot)].first_tap, fluid.sites.node[unsigned(slot)]
    while at != _NONE:
        tap = fluid.taps[unsigned(at)]
        client, at = fluid.clients[unsigned(tap.node)], tap.next
        flows = add_flow(fluid.sites, flows, tap.node, source, client.rate * now + client.offset)
    return flows


@inline_kernel
def _move_clients(fluid: Fluid, slot: int, now: float, taps: int) -> int:
    """Each client of a full site shares its streams among its other taps, or opens new ones."""
    sites, at = fluid.sites, fluid.slots[unsigned(slot)].first_tap
    while at != _NONE:
        node, at = fluid.taps[unsigned(at)].node, fluid.taps[unsigned(at)].next
        client = fluid.clients[unsigned(node)]
        client.open_taps -= 1
        if not client.open_taps:
            taps = _connect(fluid, node, now, taps)
            continue
        more = client.rate / client.open_taps
        client.rate, client.offset = client.rate + more, client.offset - more * now
        for tap in fluid.taps[client.first_tap : client.first_tap + client.taps]:
            if sites.slot_of[unsigned(sites.node[unsigned(tap.slot)])] >= 0:
                _speed_up(fluid, tap.slot, more, now)
    return taps
