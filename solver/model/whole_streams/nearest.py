"""This computes the `nearest` rule, site by site instead of turn by turn.

Under that rule the nodes take turns, in the order of their numbers, and a *round* is one turn for
each. On its turn a node uses the nearest site with any room. It sends a *chunk*, which is a set
share of its demand, if it has more than that left and the chunk fits. If not, it sends one stream.

Until a site fills, what it receives depends only on the nodes that are sending to it, its clients.
So we work out on which turn each oversubscribed site will fill, take the earliest, and move that
site's clients on. A site that gains clients is then *stale*, and its turn is predicted again. Sites
with room to spare are never simulated at all.
"""

import numpy as np

from solver.common.calls import Call, bind
from solver.common.kernels import inline_kernel, inner_kernel, unsigned
from solver.model.cases import CASE
from solver.model.demand import half_up
from solver.model.routes import UNREACHABLE, known_row
from solver.model.whole_streams.clients import Nearest, empty_nearest
from solver.model.whole_streams.filling_memo import arrival_key, recall, room_key
from solver.model.whole_streams.prediction import NEVER, NODE_BITS, NODE_MASK, predict
from solver.model.whole_streams.sites import (
    NO_SLOT,
    NOWHERE,
    Sites,
    add_flow,
    find_first_choices,
    leave,
)


def nearest_rule(sites: Sites, chunk_fraction: float) -> Call[int]:
    """Bind the rule to these sites."""
    any_case = np.zeros(1, CASE)[0]
    return bind(_assign, empty_nearest(sites, chunk_fraction), any_case)


@inner_kernel
def _assign(rule: Nearest, case: np.record) -> int:
    """List the flows from the sites, and return how many there are."""
    site_count = rule.sites.count
    open_count = site_count  # The length of the list `with_room`.
    _set_up(rule)
    stale_count = _choose_first_sites(rule)
    flow_count = 0
    now = 0  # The round.
    while True:
        for index in range(stale_count):
            predict(rule, rule.stale[index], now)
        turn = NEVER
        for slot in range(site_count):
            turn = min(turn, rule.fills_at[unsigned(slot)])
        if turn == NEVER:
            break
        now = turn >> (2 * NODE_BITS)
        last_node = (turn >> NODE_BITS) & NODE_MASK
        slot = turn & NODE_MASK
        answer = recall(rule.memo, rule.slots[unsigned(slot)].key)
        if answer:
            open_count = _close(rule, slot, open_count)
            flow_count, stale_count = _move_clients(
                rule, slot, now, last_node, answer, open_count, flow_count
            )
        else:  # The memo has overwritten the answer since, so it must be worked out again.
            rule.stale[0] = slot
            stale_count = 1
    return _settle_rest(rule, flow_count)


@inline_kernel
def _set_up(rule: Nearest) -> None:
    """Give the clients their demand if it has changed, and open every site with no clients."""
    sites = rule.sites
    if rule.demand_version != sites.demand_version:
        rule.demand_version = sites.demand_version
        for node, client in enumerate(rule.clients):
            client.demand = sites.demand[node]
            client.chunk = max(1.0, half_up(sites.demand[node] * rule.chunk_fraction))
            # A node sends a chunk only while it has more than that left.
            client.all_chunks = np.uint32(max(1, client.demand) - 1) // np.uint32(client.chunk)
    for slot in range(sites.count):
        site = rule.slots[unsigned(slot)]
        node = sites.node[unsigned(slot)]
        rule.with_room[unsigned(slot)] = node
        rule.fills_at[unsigned(slot)] = NEVER
        site.node = node
        site.first = NOWHERE
        site.newest = NOWHERE
        site.place = slot
        site.room = sites.room[unsigned(slot)]
        site.round = 0
        site.stale = 0
        site.spare = site.room
        site.key = room_key(site.room)


@inline_kernel
def _choose_first_sites(rule: Nearest) -> int:
    """Make each node a client of its nearest site. List and count the sites that will fill."""
    find_first_choices(rule.sites)
    # Each client goes to the front of its site's list, so the highest number comes first.
    for node in range(len(rule.clients) - 1, -1, -1):
        client = rule.clients[unsigned(node)]
        client.choice = rule.sites.first_choice[unsigned(node)]
        slot = _truly_nearest(rule.sites, node, client.choice)
        if slot < 0:
            leave(rule.sites, node, client.demand)
        elif client.demand > 0:
            site = rule.slots[unsigned(slot)]
            _bring(client, client.demand, client.all_chunks, 0)
            client.next = site.first
            site.first = node
            site.spare -= client.demand
            site.key += arrival_key(node, client.chunk, client.demand, 0)
    stale_count = 0
    for slot in range(rule.sites.count):
        # Every slot is written, and then counted or not, which spares this hot loop a branch.
        rule.stale[unsigned(stale_count)] = slot
        stale_count += rule.slots[unsigned(slot)].spare <= 0
    return stale_count


@inline_kernel
def _truly_nearest(sites: Sites, node: int, rank: int) -> int:
    """Give the slot of the site at this rank, unless damage has put another with room nearer.

    Give `NO_SLOT` if no such site has a path to the node.
    """
    routes = sites.routes
    reach = sites.ranking.reach[unsigned(node)]
    if rank >= reach:
        return NO_SLOT
    preference = sites.ranking.preference[unsigned(node)]
    away = sites.ranking.away[unsigned(node)]
    nearest = preference[unsigned(rank)]
    least = UNREACHABLE
    if routes.network:
        # Damage only lengthens paths, so a site whose intact distance is greater cannot win.
        while rank < reach and away[unsigned(rank)] <= least:
            site = preference[unsigned(rank)]
            rank += 1
            if sites.slot_of[unsigned(site)] >= 0:
                distance = routes.distance[unsigned(known_row(routes, site)), unsigned(node)]
                if (distance, site) < (least, nearest):
                    nearest = site
                    least = distance
        if least == UNREACHABLE:
            return NO_SLOT
    return int(sites.slot_of[unsigned(nearest)])


@inline_kernel
def _bring(client: np.record, streams: int, chunks: int, round_: int) -> None:
    """Note what a client brings to a new site, and the round of its first turn there."""
    client["brought"] = streams
    client["round"] = round_
    client["chunks"] = chunks
    client["singles"] = streams - chunks * client["chunk"]


@inline_kernel
def _close(rule: Nearest, slot: int, open_count: int) -> int:
    """Take a full site off the list of those with room, and return that list's new length."""
    site = rule.slots[unsigned(slot)]
    # The last site of the list takes its place.
    moved = rule.with_room[unsigned(open_count - 1)]
    rule.with_room[unsigned(site.place)] = moved
    moved_slot = rule.sites.slot_of[unsigned(moved)]
    rule.slots[unsigned(moved_slot)].place = site.place
    rule.sites.slot_of[unsigned(site.node)] = NO_SLOT
    rule.fills_at[unsigned(slot)] = NEVER
    return open_count - 1


@inline_kernel
def _move_clients(
    rule: Nearest,
    slot: int,
    now: int,
    last_node: int,
    answer: int,
    open_count: int,
    flow_count: int,
) -> tuple[int, int]:
    """List what a full site serves, and move its clients on with what its `answer` leaves them.

    `last_node` took its last stream, in round `now`. Return the new count of flows, and the count
    of the sites that are now stale.
    """
    site = rule.slots[unsigned(slot)]
    node = site.first
    site.first = NOWHERE
    stale_count = 0
    while node != NOWHERE:
        client = rule.clients[unsigned(node)]
        following = client.next  # Joining another site overwrites this.
        answer += 1
        left = rule.memo[unsigned(answer)]
        flow_count = add_flow(rule.sites, flow_count, node, site.node, client.brought - left)
        onward = _choose_next_site(rule, node, open_count) if left > 0 else NO_SLOT
        if onward >= 0:
            chunks = int(np.int32(np.uint32(left - 1) // np.uint32(client.chunk)))
            # The nodes up to the last one have had their turn in this round.
            next_round = now + 1 if node <= last_node else now
            _bring(client, left, chunks, next_round)
            stale_count = _join(rule, node, onward, now, stale_count)
        elif left > 0:
            leave(rule.sites, node, left)
        node = following
    return flow_count, stale_count


@inline_kernel
def _choose_next_site(rule: Nearest, node: int, open_count: int) -> int:
    """Give the slot of the nearest site that still has room, or `NO_SLOT`."""
    client = rule.clients[unsigned(node)]
    ranking = rule.sites.ranking
    reach = int(np.int64(ranking.reach[unsigned(node)]))
    if open_count * open_count <= reach:  # So few that asking each beats going down the list.
        choice = reach
        for index in range(open_count):
            site = rule.with_room[unsigned(index)]
            choice = min(choice, ranking.rank[unsigned(site), unsigned(node)])
    else:
        preference = ranking.preference[unsigned(node)]
        choice = int(np.int64(client.choice))
        while choice < reach and rule.sites.slot_of[unsigned(preference[unsigned(choice)])] < 0:
            choice += 1
    client.choice = choice
    return _truly_nearest(rule.sites, node, choice)


@inline_kernel
def _join(rule: Nearest, node: int, slot: int, now: int, stale_count: int) -> int:
    """Make a node a site's client, and return the new count of stale sites."""
    client = rule.clients[unsigned(node)]
    site = rule.slots[unsigned(slot)]
    if site.spare > 0:  # It had room for all its clients, so it has not run short until now.
        site.round = now
    site.spare -= client.brought
    site.key += arrival_key(node, client.chunk, client.brought, client.round)
    if node < site.first:
        client.next = site.first
        site.first = node
    else:
        # Clients arrive in number order, so the newest is usually a good place to start.
        start = site.newest if site.newest < node else site.first
        before = rule.clients[unsigned(start)]
        while before.next < node:
            before = rule.clients[unsigned(before.next)]
        client.next = before.next
        before.next = node
    site.newest = node
    if site.spare <= 0 and not site.stale:
        site.stale = 1
        rule.stale[unsigned(stale_count)] = slot
        stale_count += 1
    return stale_count


@inline_kernel
def _settle_rest(rule: Nearest, flow_count: int) -> int:
    """Have the sites that never fill serve all that their clients brought. Count all the flows."""
    for slot in range(rule.sites.count):
        site = rule.slots[unsigned(slot)]
        node = site.first
        while node != NOWHERE:
            client = rule.clients[unsigned(node)]
            flow_count = add_flow(rule.sites, flow_count, node, site.node, client.brought)
            node = client.next
    return flow_count
