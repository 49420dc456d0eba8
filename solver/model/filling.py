"""When one site fills under the `nearest` rule, if it gains no more clients.

A client sends whole chunks, one a round, and then single streams. While the site has room for a
whole round, any number of rounds pass in closed form; only the last few are played turn by turn.
"""

import numpy as np

from solver.compiled import inline_kernel, unsigned

# A client of the site, with the chunks and single streams that it has left before `round`.
SENDER = np.dtype([(name, "i8") for name in ("node", "chunk", "chunks", "singles", "round")])


@inline_kernel
def send_until(
    senders: np.ndarray, room: int, pace: int, round_: int, end: int
) -> tuple[int, int, int]:
    """Let the senders go on until round `end` begins or the site is full.

    The pace is the most that a round before `end` can bring. Returns the room, the round reached,
    and the node that took the last stream if the site is full.
    """
    while round_ < end:
        if room > pace:
            safe = int(np.int64(unsigned(room - 1) // unsigned(pace))) if pace else end
            round_ = min(end, round_ + safe)
            room, pace = skip_to(senders, room, round_, end)
        else:
            room, pace, last = _play_round(senders, room, round_, end)
            if room == 0:
                return room, round_, last
            round_ += 1
    return room, round_, 0


@inline_kernel
def skip_to(senders: np.ndarray, room: int, round_: int, end: int) -> tuple[int, int]:
    """Pass rounds in which the site is known not to run short. Returns its room and the pace."""
    pace = 0
    for sender in senders:
        turns = max(0, round_ - sender.round)
        chunks = min(turns, sender.chunks)
        room -= _send(sender, turns, chunks, min(turns - chunks, sender.singles))
        pace += _next_amount(sender) * (sender.round < end)
    return room, pace


@inline_kernel
def _play_round(senders: np.ndarray, room: int, round_: int, end: int) -> tuple[int, int, int]:
    # Arithmetic on truth values, since the processor could not predict these branches.
    pace = last = 0
    for sender in senders:
        too_large = sender.chunks * (sender.chunk > room)
        sender.chunks -= too_large
        sender.singles += too_large * sender.chunk
        turn = (sender.round <= round_) & (room > 0)
        single = turn & (sender.chunks == 0) & (sender.singles > 0)
        room -= _send(sender, turn, turn & (sender.chunks > 0), single)
        pace += _next_amount(sender) * (sender.round < end)
        last = max(last, sender.node * turn)
    return room, pace, last


@inline_kernel
def _send(sender: np.record, turns: int, chunks: int, singles: int) -> int:
    sender["round"] += turns
    sender["chunks"] -= chunks
    sender["singles"] -= singles
    return int(chunks * sender["chunk"] + singles)


@inline_kernel
def _next_amount(sender: np.record) -> int:
    return int((sender["chunks"] > 0) * (sender["chunk"] - 1) + (sender["singles"] > 0))
