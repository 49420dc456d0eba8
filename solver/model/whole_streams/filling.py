"""When one site fills under the `nearest` rule, if it gains no more clients.

A client sends whole chunks, one a round, and then single streams. While the site has room for a
whole round, any number of rounds pass in closed form; only the last few are played turn by turn.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel, unsigned

NO_END = 2**31 - 1
_narrow: Any = np.int32  # Numba would widen each sum, and fit half as many in a vector register.


class Senders(NamedTuple):
    """The site's clients, with the chunks and single streams that each has left before `round`."""

    node: Ints
    chunk: Ints
    chunks: Ints
    singles: Ints
    round: Ints


@inline_kernel
def senders_in(table: Ints, count: int) -> Senders:
    return Senders(
        table[0, :count], table[1, :count], table[2, :count], table[3, :count], table[4, :count]
    )


@inline_kernel
def send_until(senders: Senders, room: int, round_: int, end: int) -> tuple[int, int, int]:
    """Let the senders go on until round `end` begins or the site is full.

    Returns the room, the round reached, and the node that took the last stream if it is full.
    """
    room, pace = _skip_to(senders, room, round_, end)
    while round_ < end:
        if room > pace:
            safe = int(np.int64(unsigned(room - 1) // unsigned(pace))) if pace else end
            round_ = min(end, round_ + safe)
            room, pace = _skip_to(senders, room, round_, end)
        else:
            room, pace, last = _play_round(senders, room, round_, end)
            if room == 0:
                return room, round_, last
            round_ += 1
    return room, round_, 0


@inline_kernel
def _skip_to(senders: Senders, room: int, round_: int, end: int) -> tuple[int, int]:
    """Pass rounds in which the site is known not to run short.

    Returns its room, and the pace: the most that a round before `end` can bring.
    """
    sent = pace = _narrow(0)
    for index in range(len(senders.node)):
        at = unsigned(index)
        chunk, chunks, singles = senders.chunk[at], senders.chunks[at], senders.singles[at]
        reached = max(senders.round[at], _narrow(round_))
        turns = _narrow(reached - senders.round[at])
        whole = min(turns, chunks)
        single = min(_narrow(turns - whole), singles)
        chunks, singles = _narrow(chunks - whole), _narrow(singles - single)
        senders.chunks[at], senders.singles[at], senders.round[at] = chunks, singles, reached
        following = chunk if chunks > 0 else _narrow(singles > 0)
        sent = _narrow(sent + _narrow(whole * chunk) + single)
        pace = _narrow(pace + (following if reached < _narrow(end) else _narrow(0)))
    return room - int(sent), int(np.int64(pace))


@inline_kernel
def _play_round(senders: Senders, room: int, round_: int, end: int) -> tuple[int, int, int]:
    # Arithmetic on truth values, since the processor could not predict these branches.
    pace = 0
    for index in range(len(senders.node)):
        at = unsigned(index)
        chunk, chunks, singles = senders.chunk[at], senders.chunks[at], senders.singles[at]
        too_large = chunks * (chunk > room)
        chunks, singles = chunks - too_large, singles + too_large * chunk
        has_turn = senders.round[at] <= round_
        whole, single = has_turn & (chunks > 0), has_turn & (chunks == 0) & (singles > 0)
        chunks, singles, reached = chunks - whole, singles - single, senders.round[at] + has_turn
        senders.chunks[at], senders.singles[at], senders.round[at] = chunks, singles, reached
        room -= whole * chunk + single
        if room == 0:
            return 0, 0, int(np.int64(senders.node[at]))
        pace += ((chunks > 0) * (chunk - 1) + (singles > 0)) * (reached < end)
    return room, pace, 0
