"""The `nearest` rule, computed site by site instead of turn by turn.

Until a site fills, what it receives depends only on the nodes that are sending to it, its clients.
So we work out on which turn each oversubscribed site will fill, take the earliest, and move that
site's clients on. Sites with room to spare are never simulated at all.
"""

import numpy as np

from solver.common.arrays import Ints, Records
from solver.common.calls import Call, bind
from solver.common.kernels import inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.cases import CASE
from solver.model.demand import half_up
from solver.model.routes import UNREACHABLE, known_row
from solver.model.whole_streams.filling import NO_END, Senders, send_until, senders_in
from solver.model.whole_streams.filling_memo import (
    arrival_key,
    empty_memo,
    make_entry,
    recall,
    room_key,
)
from solver.model.whole_streams.sites import NOWHERE, Sites, add_flow, find_first_choices, leave

_BITS = 13  # Enough for any node number. A turn packs round, node and slot, so that turns sort.
_MASK = (1 << _BITS) - 1
_NEVER = 1 << 62

_CLIENT = np.dtype(
    [
        ("demand", "i4"),
        ("chunk", "i4"),
        ("all_chunks", "i4"),  # How many chunks its whole demand makes.
        ("choice", "i4"),  # No site before this rank has room.
        ("brought", "i4"),  # What it had left when it turned to that site.
        ("chunks", "i4"),  # These three are as in Senders.
        ("singles", "i4"),
        ("round", "i4"),
        ("next", "i4"),  # The next client of the same site, in number order.
    ]
)
_SITE = np.dtype(
    [
        ("room", "i8"),  # Before its clients' next turns.
        ("spare", "i8"),  # Capacity less all that its clients want. It will fill unless positive.
        ("key", "u8"),  # In the memo.
        ("round", "i4"),  # Until this round it has not run short.
        ("node", "i4"),
        ("first", "i2"),  # Its lowest-numbered client.
        ("newest", "i2"),
        ("place", "i2"),  # In `with_room`.
        ("stale", "i2"),  # Whether it has gained clients since its filling was predicted.
    ]
)


class Nearest(Struct):
    """The rule's working space."""

    sites: Sites
    chunk_fraction: float
    demand_version: int = -1  # Of the demand that the clients have.
    clients: Records
    slots: Records
    senders: Ints  # A row for each field of Senders.
    fills_at: Ints
    stale: Ints
    with_room: Ints  # Node numbers.
    memo: Ints


def nearest_rule(sites: Sites, chunk_fraction: float) -> Call[int]:
    size = len(sites.demand)
    rule = Nearest(
        sites=sites,
        chunk_fraction=chunk_fraction,
        clients=np.zeros(size, _CLIENT),
        slots=np.zeros(size, _SITE),
        senders=np.zeros((len(Senders._fields), len(sites.first_choice)), np.int32),
        fills_at=np.zeros(size, np.int64),
        stale=np.zeros(size, np.int32),
        with_room=np.zeros(size, np.int32),
        memo=empty_memo(),
    )
    return bind(_assign, rule, np.zeros(1, CASE)[0])


@inner_kernel
def _assign(rule: Nearest, case: np.record) -> int:
    """List the flows from the sites, and return how many there are."""
    slots = with_room = rule.sites.count
    _set_up(rule)
    stale = _choose_first_sites(rule)
    flows = now = 0
    while True:
        for index in range(stale):
            _predict(rule, rule.stale[index], now)
        turn = _NEVER
        for slot in range(slots):
            turn = min(turn, rule.fills_at[unsigned(slot)])
        if turn == _NEVER:
            break
        now, last, slot = turn >> 2 * _BITS, turn >> _BITS & _MASK, turn & _MASK
        answer = recall(rule.memo, rule.slots[unsigned(slot)].key)
        if answer:
            with_room = _close(rule, slot, with_room)
            flows, stale = _move_clients(rule, slot, now, last, answer, with_room, flows)
        else:  # It has been overwritten since.
            rule.stale[0], stale = slot, 1
    return _settle_rest(rule, flows)


@inline_kernel
def _set_up(rule: Nearest) -> None:
    sites = rule.sites
    if rule.demand_version != sites.demand_version:
        rule.demand_version = sites.demand_version
        for node, client in enumerate(rule.clients):
            client.demand = sites.demand[node]
            client.chunk = max(1.0, half_up(sites.demand[node] * rule.chunk_fraction))
            client.all_chunks = np.uint32(max(1, client.demand) - 1) // np.uint32(client.chunk)
    for slot in range(sites.count):
        site, node = rule.slots[unsigned(slot)], sites.node[unsigned(slot)]
        rule.with_room[unsigned(slot)], rule.fills_at[unsigned(slot)] = node, _NEVER
        site.node, site.first, site.newest, site.place = node, NOWHERE, NOWHERE, slot
        site.room, site.round, site.stale = sites.room[unsigned(slot)], 0, 0
        site.spare, site.key = site.room, room_key(site.room)


@inline_kernel
def _choose_first_sites(rule: Nearest) -> int:
    """Make each node a client of its nearest site, and list the sites that will fill."""
    find_first_choices(rule.sites)
    for node in range(len(rule.clients) - 1, -1, -1):
        client = rule.clients[unsigned(node)]
        client.choice = rule.sites.first_choice[unsigned(node)]
        slot = _truly_nearest(rule.sites, node, client.choice)
        if slot < 0:
            leave(rule.sites, node, client.demand)
        elif client.demand > 0:
            site = rule.slots[unsigned(slot)]
            _bring(client, client.demand, client.all_chunks, 0)
            client.next, site.first = site.first, node
            site.spare -= client.demand
            site.key += arrival_key(node, client.chunk, client.demand, 0)
    stale = 0
    for slot in range(rule.sites.count):
        rule.stale[unsigned(stale)] = slot
        stale += rule.slots[unsigned(slot)].spare <= 0
    return stale


@inline_kernel
def _truly_nearest(sites: Sites, node: int, rank: int) -> int:
    """The slot of the site at this rank, unless damage has put another nearer; -1 for none."""
    routes, reach = sites.routes, sites.ranking.reach[unsigned(node)]
    if rank >= reach:
        return -1
    preference, away = sites.ranking.preference[unsigned(node)], sites.ranking.away[unsigned(node)]
    nearest, least = preference[unsigned(rank)], UNREACHABLE
    if routes.network:
        while rank < reach and away[unsigned(rank)] <= least:
            site, rank = preference[unsigned(rank)], rank + 1
            if sites.slot_of[unsigned(site)] >= 0:
                distance = routes.distance[unsigned(known_row(routes, site)), unsigned(node)]
                if (distance, site) < (least, nearest):
                    nearest, least = site, distance
        if least == UNREACHABLE:
            return -1
    return int(sites.slot_of[unsigned(nearest)])


@inline_kernel
def _bring(client: np.record, streams: int, chunks: int, round_: int) -> None:
    client["brought"], client["round"] = streams, round_
    client["chunks"], client["singles"] = chunks, streams - chunks * client["chunk"]


@inline_kernel
def _predict(rule: Nearest, slot: int, now: int) -> None:
    """Find the turn on which a site fills if it gains no more clients."""
    site = rule.slots[unsigned(slot)]
    answer, site.stale = recall(rule.memo, site.key), 0
    if not answer:
        answer = _play_out(rule, slot, now)
    rule.fills_at[unsigned(slot)] = rule.memo[unsigned(answer)] << _BITS | slot


@inline_kernel
def _play_out(rule: Nearest, slot: int, now: int) -> int:
    """Put that turn in the memo, and then what each client has left. Returns where they start."""
    site = rule.slots[unsigned(slot)]
    senders, room = _senders_from(rule, site.first), site.room
    if site.round < now:
        # No later client can change the past, so the next prediction may start from here.
        room, _, _ = send_until(senders, room, site.round, now)
        site.room, site.round = room, now
        for index in range(len(senders.node)):
            at = unsigned(index)
            client = rule.clients[unsigned(senders.node[at])]
            client.chunks, client.singles = senders.chunks[at], senders.singles[at]
            client.round = senders.round[at]
    _, round_, last = send_until(senders, room, now, NO_END)
    answer = make_entry(rule.memo, site.key, 1 + len(senders.node))
    rule.memo[unsigned(answer)] = round_ << _BITS | last
    for index in range(len(senders.node)):
        at = unsigned(index)
        left = senders.chunks[at] * senders.chunk[at] + senders.singles[at]
        rule.memo[unsigned(answer + 1 + index)] = left
    return answer


@inline_kernel
def _senders_from(rule: Nearest, first: int) -> Senders:
    senders, count, node = senders_in(rule.senders, len(rule.clients)), 0, first
    while node != NOWHERE:
        client, at = rule.clients[unsigned(node)], unsigned(count)
        senders.node[at], senders.chunk[at], senders.round[at] = node, client.chunk, client.round
        senders.chunks[at], senders.singles[at] = client.chunks, client.singles
        node, count = client.next, count + 1
    return senders_in(rule.senders, count)


@inline_kernel
def _close(rule: Nearest, slot: int, with_room: int) -> int:
    site, moved = rule.slots[unsigned(slot)], rule.with_room[unsigned(with_room - 1)]
    rule.with_room[unsigned(site.place)] = moved
    rule.slots[unsigned(rule.sites.slot_of[unsigned(moved)])].place = site.place
    rule.sites.slot_of[unsigned(site.node)], rule.fills_at[unsigned(slot)] = -1, _NEVER
    return with_room - 1


@inline_kernel
def _move_clients(
    rule: Nearest, slot: int, now: int, last: int, answer: int, with_room: int, flows: int
) -> tuple[int, int]:
    """Record what a full site serves and move its clients on. Count the flows and stale sites."""
    site = rule.slots[unsigned(slot)]
    node, site.first, stale = site.first, NOWHERE, 0
    while node != NOWHERE:
        client = rule.clients[unsigned(node)]
        answer += 1
        following, left = client.next, rule.memo[unsigned(answer)]
        flows = add_flow(rule.sites, flows, node, site.node, client.brought - left)
        onward = _choose_next_site(rule, node, with_room) if left > 0 else -1
        if onward >= 0:
            chunks = int(np.int32(np.uint32(left - 1) // np.uint32(client.chunk)))
            _bring(client, left, chunks, now + (node <= last))
            stale = _join(rule, node, onward, now, stale)
        elif left > 0:
            leave(rule.sites, node, left)
        node = following
    return flows, stale


@inline_kernel
def _choose_next_site(rule: Nearest, node: int, with_room: int) -> int:
    """The slot of the nearest site that still has room, or -1."""
    client, ranking = rule.clients[unsigned(node)], rule.sites.ranking
    choice = reach = int(np.int64(ranking.reach[unsigned(node)]))
    if with_room * with_room <= reach:  # So few that asking each beats going down the list.
        for index in range(with_room):
            site = rule.with_room[unsigned(index)]
            choice = min(choice, ranking.rank[unsigned(site), unsigned(node)])
    else:
        preference, choice = ranking.preference[unsigned(node)], int(np.int64(client.choice))
        while choice < reach and rule.sites.slot_of[unsigned(preference[unsigned(choice)])] < 0:
            choice += 1
    client.choice = choice
    return _truly_nearest(rule.sites, node, choice)


@inline_kernel
def _join(rule: Nearest, node: int, slot: int, now: int, stale: int) -> int:
    """Make a node a site's client, and count the stale sites."""
    client, site = rule.clients[unsigned(node)], rule.slots[unsigned(slot)]
    if site.spare > 0:
        site.round = now
    site.spare -= client.brought
    site.key += arrival_key(node, client.chunk, client.brought, client.round)
    if node < site.first:
        client.next, site.first = site.first, node
    else:
        # Clients arrive in number order, so the newest is usually a good place to start.
        before = rule.clients[unsigned(site.newest if site.newest < node else site.first)]
        while before.next < node:
            before = rule.clients[unsigned(before.next)]
        client.next, before.next = before.next, node
    site.newest = node
    if site.spare <= 0 and not site.stale:
        site.stale, rule.stale[unsigned(stale)] = 1, slot
        stale += 1
    return stale


@inline_kernel
def _settle_rest(rule: Nearest, flows: int) -> int:
    """The sites that never fill serve all that their clients brought."""
    for slot in range(rule.sites.count):
        site = rule.slots[unsigned(slot)]
        node = site.first
        while node != NOWHERE:
            client = rule.clients[unsigned(node)]
            flows = add_flow(rule.sites, flows, node, site.node, client.brought)
            node = client.next
    return flows
