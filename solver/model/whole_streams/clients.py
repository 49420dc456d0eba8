"""This holds what the `nearest` rule knows of each client and each site while it runs.

A site's *clients* are the nodes that are sending to it. They form a linked list in the order of
their numbers, which is the order of their turns. `NOWHERE` ends the list.
"""

import numpy as np

from solver.common.arrays import Ints, Records
from solver.common.structs import Struct
from solver.model.whole_streams.filling import Senders
from solver.model.whole_streams.filling_memo import empty_memo
from solver.model.whole_streams.sites import Sites

_CLIENT = np.dtype(
    [
        ("demand", "i4"),
        ("chunk", "i4"),  # The size of its chunks.
        ("all_chunks", "i4"),  # How many chunks its whole demand makes.
        ("choice", "i4"),  # No site before this rank has room.
        ("brought", "i4"),  # What it had left when it turned to that site.
        ("chunks", "i4"),  # These three are as in `Senders`.
        ("singles", "i4"),
        ("round", "i4"),
        ("next", "i4"),  # The next client of the same site.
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
        ("newest", "i2"),  # The client that joined it last.
        ("place", "i2"),  # In `with_room`.
        ("stale", "i2"),  # Whether it has gained clients since its filling was predicted.
    ]
)


class Nearest(Struct):
    """This is the working space of the `nearest` rule."""

    sites: Sites
    chunk_fraction: float
    demand_version: int = -1  # Of the demand that the clients have.
    clients: Records  # [node]
    slots: Records  # [slot]: the site that has it.
    senders: Ints  # A row for each field of `Senders`.
    fills_at: Ints  # [slot]: the turn on which it is predicted to fill.
    stale: Ints  # A list of the slots that need a new prediction.
    with_room: Ints  # A list of the nodes whose sites are not yet full.
    memo: Ints


def empty_nearest(sites: Sites, chunk_fraction: float) -> Nearest:
    size = len(sites.demand)
    return Nearest(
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
