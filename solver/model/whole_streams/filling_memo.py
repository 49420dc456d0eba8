"""The memo remembers how sites filled.

How a site fills follows from its capacity and from what its clients brought when. A move or a
failure leaves those as they were for most sites, so most answers can be looked up.

The memo is one array of whole numbers: where the next entry goes, an index by key, and then a ring
of entries. Each is a key followed by the answer, and the newest overwrite the oldest.
"""

import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel, scramble, unsigned

_INDEX_BITS = 12  # So many of a key's top bits choose its place in the index.
_RING_START = 1 + (1 << _INDEX_BITS)
_RING = 2**15  # Longer than any entry, and short enough to stay in the processor's cache.


def empty_memo() -> Ints:
    memo = np.zeros(_RING_START + _RING, np.int64)
    memo[:_RING_START] = _RING_START
    return memo


@inline_kernel
def arrival_key(node: int, chunk: int, streams: int, round_: int) -> np.uint64:
    """Hash what a client brings to a site, and when.

    A site's key is the sum of these and its `room_key`, so a new client adds to it in one step.
    """
    # The numbers are packed in pairs, so that two scrambles do for all four.
    who = scramble(np.uint64((np.int64(node) << 32) | chunk))
    what_and_when = np.uint64((np.int64(streams) << 32) | round_)
    return scramble(who + what_and_when)


@inline_kernel
def room_key(room: int) -> np.uint64:
    """Give the key of a site that has this room and no clients."""
    return scramble(~np.uint64(room))


@inline_kernel
def recall(memo: Ints, key: np.uint64) -> int:
    """Find where the answer for a key starts, or give 0 if there is none."""
    at = memo[_place_in_index(key)]
    return int(at + 1) if memo[unsigned(at)] == np.int64(key) else 0


@inline_kernel
def make_entry(memo: Ints, key: np.uint64, length: int) -> int:
    """Make an entry for a key, and return where to write its answer of this length."""
    at = memo[0] if memo[0] + length < len(memo) else _RING_START
    memo[0] = at + 1 + length
    memo[_place_in_index(key)] = at
    memo[unsigned(at)] = np.int64(key)
    return int(at + 1)


@inline_kernel
def _place_in_index(key: np.uint64) -> np.uint64:
    return np.uint64(1) + (key >> np.uint64(64 - _INDEX_BITS))
