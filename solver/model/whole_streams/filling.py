"""This works out when one site fills under the `nearest` rule, if it gains no more clients.

A client sends whole chunks, one a round, and then single streams. While the site has room for a
whole round, any number of rounds pass in closed form; only the last few are played turn by turn.
The *pace* is the most that one round can bring, and so says how many rounds are safe to pass.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel, unsigned

NO_END = 2**31 - 1  # A round that is never reached.
_narrow: Any = np.int32  # Numba would widen each sum, and fit half as many in a vector register.


class Senders(NamedTuple):
    """These are one site's clients, in the order of their turns, with an array for each field."""

    node: Ints
    chunk: Ints  # The size of its chunks.
    chunks: Ints  # How many of those it has left.
    singles: Ints  # How many single streams follow them. There is one at least, if it has chunks.
    round: Ints  # That of its next turn.


@inline_kernel
def senders_in(table: Ints, count: int) -> Senders:
    """View the first `count` columns of a table as senders."""
    return Senders(
        table[0, :count], table[1, :count], table[2, :count], table[3, :count], table[4, :count]
    )


@inline_kernel
def send_until(senders: Senders, room: int, round_: int, end: int) -> tuple[int, int, int]:
    """Let the senders go on until round `end` begins or the site is full.

    Return the room, the round reached, and the node that took the last stream if it is full.
    """
    room, pace = _skip_to(senders, room, round_, end)
    while round_ < end:
        if room > pace:
            # After so many rounds, the site still has room for at least one stream.
            safe_rounds = int(np.int64(unsigned(room - 1) // unsigned(pace))) if pace else end
            round_ = min(end, round_ + safe_rounds)
            room, pace = _skip_to(senders, room, round_, end)
        else:
            room, pace, last = _play_round(senders, room, round_, end)
            if room == 0:
                return room, round_, last
            round_ += 1
    return room, round_, 0


@inline_kernel
def _skip_to(senders: Senders, room: int, round_: int, end: int) -> tuple[int, int]:
    """Pass the rounds before `round_`, in which the site is known not to run short.

    Return its room, and the pace: the most that a round before `end` can bring.
    """
    # This loop is written for vector registers, so it uses a truth value in place of a branch.
    sent = _narrow(0)
    pace = _narrow(0)
    for index in range(len(senders.node)):
        at = unsigned(index)
        chunk = senders.chunk[at]
        chunks = senders.chunks[at]
        singles = senders.singles[at]
        reached = max(senders.round[at], _narrow(round_))
        turns = _narrow(reached - senders.round[at])

        chunks_sent = min(turns, chunks)
        singles_sent = min(_narrow(turns - chunks_sent), singles)
        chunks = _narrow(chunks - chunks_sent)
        singles = _narrow(singles - singles_sent)
        senders.chunks[at] = chunks
        senders.singles[at] = singles
        senders.round[at] = reached

        next_sending = chunk if chunks > 0 else _narrow(singles > 0)
        sent = _narrow(sent + _narrow(chunks_sent * chunk) + singles_sent)
        pace = _narrow(pace + (next_sending if reached < _narrow(end) else _narrow(0)))
    return room - int(sent), int(np.int64(pace))


@inline_kernel
def _play_round(senders: Senders, room: int, round_: int, end: int) -> tuple[int, int, int]:
    """Play one round turn by turn.

    Return the room, the pace, and the node that took the last stream if the site is now full.
    """
    # This does arithmetic on truth values, since the processor could not predict these branches.
    pace = 0
    for index in range(len(senders.node)):
        at = unsigned(index)
        chunk = senders.chunk[at]
        chunks = senders.chunks[at]
        singles = senders.singles[at]

        # A chunk that does not fit now never will, so all its like become single streams.
        too_large = chunks * (chunk > room)
        chunks = chunks - too_large
        singles = singles + too_large * chunk

        has_turn = senders.round[at] <= round_
        sends_chunk = has_turn & (chunks > 0)
        sends_single = has_turn & (chunks == 0) & (singles > 0)
        chunks = chunks - sends_chunk
        singles = singles - sends_single
        reached = senders.round[at] + has_turn
        senders.chunks[at] = chunks
        senders.singles[at] = singles
        senders.round[at] = reached

        room -= sends_chunk * chunk + sends_single
        if room == 0:
            return 0, 0, int(np.int64(senders.node[at]))
        # This comes to a chunk, 1 or 0, since a sender with chunks left has a single stream too.
        next_sending = (chunks > 0) * (chunk - 1) + (singles > 0)
        pace += next_sending * (reached < end)
    return room, pace, 0
