"""This predicts the turn on which a site fills under `nearest`, if it gains no more clients.

A *turn* is one number, which packs the round, the node whose turn it is, and the site's slot, from
the highest bits down. Turns then sort in the order of play, and the rule's hot loop finds the
earliest as a plain minimum.

A prediction is an *answer* in the memo: first the turn without its slot, and then the streams that
each client has left when the site is full.
"""

from solver.common.kernels import inline_kernel, unsigned
from solver.model.whole_streams.clients import Nearest
from solver.model.whole_streams.filling import NO_END, Senders, send_until, senders_in
from solver.model.whole_streams.filling_memo import make_entry, recall
from solver.model.whole_streams.sites import NOWHERE

NODE_BITS = 13  # Enough for any node or slot.
NODE_MASK = (1 << NODE_BITS) - 1
NEVER = 2**62  # Later than any turn.


@inline_kernel
def predict(rule: Nearest, slot: int, now: int) -> None:
    """Put a site's turn into `fills_at`, from the memo if it is there. `now` is the round."""
    site = rule.slots[unsigned(slot)]
    answer = recall(rule.memo, site.key)
    site.stale = 0
    if not answer:
        answer = _play_out(rule, slot, now)
    round_and_node = rule.memo[unsigned(answer)]
    rule.fills_at[unsigned(slot)] = (round_and_node << NODE_BITS) | slot


@inline_kernel
def _play_out(rule: Nearest, slot: int, now: int) -> int:
    """Work out how a site fills, put that answer into the memo, and return where it starts."""
    site = rule.slots[unsigned(slot)]
    senders = _senders_from(rule, site.first)
    room = site.room
    if site.round < now:
        # No later client can change the past, so the next prediction may start from here.
        room, _, _ = send_until(senders, room, site.round, now)
        site.room = room
        site.round = now
        for index in range(len(senders.node)):
            at = unsigned(index)
            client = rule.clients[unsigned(senders.node[at])]
            client.chunks = senders.chunks[at]
            client.singles = senders.singles[at]
            client.round = senders.round[at]

    _, last_round, last_node = send_until(senders, room, now, NO_END)
    answer = make_entry(rule.memo, site.key, 1 + len(senders.node))
    rule.memo[unsigned(answer)] = (last_round << NODE_BITS) | last_node
    for index in range(len(senders.node)):
        at = unsigned(index)
        left = senders.chunks[at] * senders.chunk[at] + senders.singles[at]
        rule.memo[unsigned(answer + 1 + index)] = left
    return answer


@inline_kernel
def _senders_from(rule: Nearest, first: int) -> Senders:
    """Copy a site's list of clients into arrays, which can be played on without changing it."""
    senders = senders_in(rule.senders, len(rule.clients))
    count = 0
    node = first
    while node != NOWHERE:
        client = rule.clients[unsigned(node)]
        at = unsigned(count)
        senders.node[at] = node
        senders.chunk[at] = client.chunk
        senders.round[at] = client.round
        senders.chunks[at] = client.chunks
        senders.singles[at] = client.singles
        node = client.next
        count += 1
    return senders_in(rule.senders, count)
