"""The `nearest` rule, computed site by site instead of turn by turn.

Until a site fills, what it receives depends only on the nodes that are sending to it, its clients.
So we work out on which turn each oversubscribed site will fill, take the earliest, and move that
site's clients on. Sites with room to spare are never simulated at all.
"""

from typing import NamedTuple

import numpy as np

from solver.common.compiled import Ints, inline_kernel, kernel, unsigned
from solver.common.units import shares
from solver.model.filling import NO_END, Senders, send_until, senders_in
from solver.model.filling_memo import arrival_key, empty_memo, make_entry, recall, room_key
from solver.model.routes import UNREACHABLE

_BITS = 13  # Enough for any node number. A turn packs round, node and slot, so that turns sort.
_MASK = (1 << _BITS) - 1
_NEVER = 1 << 62
_NOBODY = _MASK

_CLIENT = np.dtype(
    [
        ("demand", "i4"),
        ("chunk", "i4"),
        ("all_chunks", "i4"),  # How many chunks its whole demand makes.
        ("choice", "i4"),  # Position of its present site in its preference.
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


class Nearest(NamedTuple):
    preference: Ints  # [node]: the possible sites, nearest first.
    rank: Ints  # [site, node]: the site's position in that list.
    reach: Ints  # [node]: how many of the possible sites have a path to it.
    cache_streams: int
    taken: Ints  # [site]: streams that go to nodes outside this network, if it is a region.
    # Working space. Each site in use gets a slot.
    clients: np.ndarray
    sites: np.ndarray
    senders: Ints  # A row for each field of Senders.
    slot_of: Ints  # -1 for a node with no cache, or with no room left.
    fills_at: Ints
    stale: Ints
    with_room: Ints  # Node numbers.
    first_choice: Ints
    memo: Ints
    flows: Ints  # The result: rows of (node, site, streams).

    def with_demand(self, demand: list[int], chunk_fraction: float) -> "Nearest":
        clients = self.clients.copy()
        clients["demand"] = demand
        clients["chunk"] = np.maximum(1, shares(demand, chunk_fraction))
        clients["all_chunks"] = (clients["demand"] - 1) // clients["chunk"]
        return self._replace(clients=clients)


def prepare_nearest(distance: Ints, sites: Ints, cache_streams: int) -> Nearest:
    """Set the rule up, with no demand yet, for placements drawn from the sorted `sites`."""
    size = len(distance)
    padded = -(-size // 64) * 64  # Whole vector registers.
    clients, reach = np.zeros(size, _CLIENT), np.zeros(size, np.int32)
    preference = np.empty((size, len(sites)), np.int16)
    rank = np.zeros((size, padded), np.int16)
    for start in range(0, size, 256):  # In blocks, to bound the memory that sorting takes.
        block = np.arange(start, min(size, start + 256))
        away = distance[sites, start : start + 256].T
        preference[block] = sites[np.argsort(away, axis=1, kind="stable")]
        rank[preference[block], block[:, None]] = np.arange(len(sites))
        reach[block] = (away < UNREACHABLE).sum(axis=1)
    return Nearest(
        preference=preference,
        rank=rank,
        reach=reach,
        cache_streams=cache_streams,
        taken=np.zeros(size, np.int64),
        clients=clients,
        sites=np.zeros(size, _SITE),
        senders=np.zeros((len(Senders._fields), padded), np.int32),
        slot_of=np.full(size, -1, np.int16),
        fills_at=np.zeros(size, np.int64),
        stale=np.zeros(size, np.int32),
        with_room=np.zeros(size, np.int32),
        first_choice=np.zeros(padded, np.int16),
        memo=empty_memo(),
        flows=np.empty((size * (len(sites) + 1) + 1, 3), np.int32),  # With room for the gateways'.
    )


@kernel
def assign_nearest(rule: Nearest, placement: Ints) -> int:
    """Fill `rule.flows` and return how many rows it has. Demand that finds no room is left out."""
    slots = with_room = _open_sites(rule, placement)
    stale = _choose_first_sites(rule, slots)
    flows = now = 0
    while True:
        for index in range(stale):
            _predict(rule, rule.stale[index], now)
        turn = _NEVER
        for slot in range(slots):
            turn = min(turn, rule.fills_at[unsigned(slot)])
        if turn == _NEVER:
            return _settle_rest(rule, slots, flows)
        now, last, slot = turn >> 2 * _BITS, turn >> _BITS & _MASK, turn & _MASK
        answer = recall(rule.memo, rule.sites[unsigned(slot)].key)
        if answer:
            with_room = _close(rule, slot, with_room)
            flows, stale = _move_clients(rule, slot, now, last, answer, with_room, flows)
        else:  # It has been overwritten since.
            rule.stale[0], stale = slot, 1


@inline_kernel
def _open_sites(rule: Nearest, placement: Ints) -> int:
    slots = 0
    for node in placement:
        if rule.slot_of[unsigned(node)] < 0:
            rule.slot_of[unsigned(node)] = slots
            rule.with_room[unsigned(slots)], rule.fills_at[unsigned(slots)] = node, _NEVER
            site = rule.sites[unsigned(slots)]
            site.node, site.first, site.newest, site.place = node, _NOBODY, _NOBODY, slots
            site.room, site.round, site.stale = -rule.taken[unsigned(node)], 0, 0
            slots += 1
        site = rule.sites[unsigned(rule.slot_of[unsigned(node)])]
        site.room += rule.cache_streams
        site.spare, site.key = site.room, room_key(site.room)
    return slots


@inline_kernel
def _choose_first_sites(rule: Nearest, slots: int) -> int:
    """Make each node a client of its nearest site, and list the sites that will fill."""
    best = rule.first_choice
    for node in range(len(best)):
        best[unsigned(node)] = _NOBODY
    for slot in range(slots):
        ranks = rule.rank[unsigned(rule.with_room[unsigned(slot)])]
        for node in range(len(best)):
            best[unsigned(node)] = min(best[unsigned(node)], ranks[unsigned(node)])
    for node in range(len(rule.clients) - 1, -1, -1):
        client, choice = rule.clients[unsigned(node)], best[unsigned(node)]
        if client.demand > 0 and choice < rule.reach[unsigned(node)]:
            nearest = rule.preference[unsigned(node), unsigned(choice)]
            site = rule.sites[unsigned(rule.slot_of[unsigned(nearest)])]
            client.choice = choice
            _bring(client, client.demand, client.all_chunks, 0)
            client.next, site.first = site.first, node
            site.spare -= client.demand
            site.key += arrival_key(node, client.chunk, client.demand, 0)
    stale = 0
    for slot in range(slots):
        rule.stale[unsigned(stale)] = slot
        stale += rule.sites[unsigned(slot)].spare <= 0
    return stale


@inline_kernel
def _bring(client: np.record, streams: int, chunks: int, round_: int) -> None:
    client["brought"], client["round"] = streams, round_
    client["chunks"], client["singles"] = chunks, streams - chunks * client["chunk"]


@inline_kernel
def _predict(rule: Nearest, slot: int, now: int) -> None:
    """Find the turn on which a site fills if it gains no more clients."""
    site = rule.sites[unsigned(slot)]
    answer, site.stale = recall(rule.memo, site.key), 0
    if not answer:
        answer = _play_out(rule, slot, now)
    rule.fills_at[unsigned(slot)] = rule.memo[unsigned(answer)] << _BITS | slot


@inline_kernel
def _play_out(rule: Nearest, slot: int, now: int) -> int:
    """Put that turn in the memo, and then what each client has left. Returns where they start."""
    site = rule.sites[unsigned(slot)]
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
    while node != _NOBODY:
        client, at = rule.clients[unsigned(node)], unsigned(count)
        senders.node[at], senders.chunk[at], senders.round[at] = node, client.chunk, client.round
        senders.chunks[at], senders.singles[at] = client.chunks, client.singles
        node, count = client.next, count + 1
    return senders_in(rule.senders, count)


@inline_kernel
def _close(rule: Nearest, slot: int, with_room: int) -> int:
    site, moved = rule.sites[unsigned(slot)], rule.with_room[unsigned(with_room - 1)]
    rule.with_room[unsigned(site.place)] = moved
    rule.sites[unsigned(rule.slot_of[unsigned(moved)])].place = site.place
    rule.slot_of[unsigned(site.node)], rule.fills_at[unsigned(slot)] = -1, _NEVER
    return with_room - 1


@inline_kernel
def _move_clients(
    rule: Nearest, slot: int, now: int, last: int, answer: int, with_room: int, flows: int
) -> tuple[int, int]:
    """Record what a full site serves and move its clients on. Count the flows and stale sites."""
    site = rule.sites[unsigned(slot)]
    node, site.first, stale = site.first, _NOBODY, 0
    while node != _NOBODY:
        client = rule.clients[unsigned(node)]
        answer += 1
        following, left = client.next, rule.memo[unsigned(answer)]
        flows = _record(rule, flows, node, site.node, client.brought - left)
        if left > 0 and _choose_next_site(rule, node, with_room):
            chunks = int(np.int32(np.uint32(left - 1) // np.uint32(client.chunk)))
            _bring(client, left, chunks, now + (node <= last))
            stale = _join(rule, node, now, stale)
        node = following
    return flows, stale


@inline_kernel
def _choose_next_site(rule: Nearest, node: int, with_room: int) -> bool:
    """Move a client's choice on to the nearest site that still has room, if there is one."""
    client = rule.clients[unsigned(node)]
    choice = reach = rule.reach[unsigned(node)]
    if with_room * with_room <= reach:  # So few that asking each beats going down the list.
        for index in range(with_room):
            site = rule.with_room[unsigned(index)]
            choice = min(choice, rule.rank[unsigned(site), unsigned(node)])
    else:
        preference, choice = rule.preference[unsigned(node)], client.choice + 1
        while choice < reach and rule.slot_of[unsigned(preference[unsigned(choice)])] < 0:
            choice += 1
    client.choice = choice
    return bool(choice < reach)


@inline_kernel
def _join(rule: Nearest, node: int, now: int, stale: int) -> int:
    client = rule.clients[unsigned(node)]
    slot = rule.slot_of[unsigned(rule.preference[unsigned(node), unsigned(client.choice)])]
    site = rule.sites[unsigned(slot)]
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
def _settle_rest(rule: Nearest, slots: int, flows: int) -> int:
    """The sites that never fill serve all that their clients brought."""
    for slot in range(slots):
        site = rule.sites[unsigned(slot)]
        rule.slot_of[unsigned(site.node)], node = -1, site.first
        while node != _NOBODY:
            client = rule.clients[unsigned(node)]
            flows = _record(rule, flows, node, site.node, client.brought)
            node = client.next
    return flows


@inline_kernel
def _record(rule: Nearest, flows: int, node: int, site: int, streams: int) -> int:
    row = rule.flows[unsigned(flows)]
    row[0], row[1], row[2] = node, site, streams
    return flows + (streams > 0)
