"""A search scores its placements on a few cases, which are its working set.

Until a case has been scored, it is *expected* to go as it did for the placement that was accepted
last. That lets a walk give up a move long before it has seen every case.
"""

import numpy as np

from solver.common.arrays import Flags, Floats, Ints, Records
from solver.common.kernels import copy_into, inline_kernel, unsigned
from solver.common.structs import Struct

NONE = -1


class WorkingSet(Struct):
    """A working set holds some cases, and their envelope while a placement is being scored.

    An *entry* is one channel of one layer. Its *culprit* is the case that sets it.
    """

    cases: Records  # The intact ones of the exact forecast come first.
    order: Ints  # The cases that last ruled a move out come early.
    intact_of: Ints  # [case]: the intact case of the same period, year and draw.
    channels: int
    reads_whole_links: bool
    # Whether a failure is read only on the links that it changes. Its intact case then stands in
    # for it on the others.
    is_sparse: bool

    # Of the placement that is being scored.
    is_scored: Flags  # [case]
    waiting: Ints  # The cases that are put off until the others have been scored.
    intact_readings: Floats  # [slot, channel]
    envelope: Floats  # [entry], over the cases that have been scored.
    culprits: Ints
    expected: Floats  # The same, with the cases to come. The objective rates this.

    # Of the placement that was accepted last.
    accepted: Floats  # [entry]
    rise: Floats  # By how much its culprit's reading is above that of the culprit's intact case,
    rises_from: Ints  # and which case that is.
    first_due: Ints  # [case]: the first entry that it is the culprit of.
    next_due: Ints  # [entry]: the next with the same culprit.


def working_set_of(
    cases: Records, expected: Floats, channels: int, reads_whole_links: bool, is_sparse: bool
) -> WorkingSet:
    """Make a working set of these cases, which writes what it expects into `expected`.

    A sparse set must have each failure's intact case, in a slot of its own.
    """
    entries = len(expected)
    is_intact = cases["kind"] == 0
    intact_in_slot = np.zeros(cases["slot"].max() + 1, np.int64)
    intact_in_slot[cases["slot"][is_intact]] = np.flatnonzero(is_intact)
    return WorkingSet(
        cases=cases,
        order=np.arange(len(cases)),
        intact_of=intact_in_slot[cases["slot"]],
        channels=channels,
        reads_whole_links=reads_whole_links,
        is_sparse=is_sparse,
        is_scored=np.zeros(len(cases), np.bool_),
        waiting=np.zeros(len(cases), np.int64),
        intact_readings=np.zeros((len(intact_in_slot), channels)),
        envelope=np.zeros(entries),
        culprits=np.zeros(entries, np.int64),
        expected=expected,
        accepted=np.zeros(entries),
        rise=np.zeros(entries),
        rises_from=np.full(entries, NONE),
        first_due=np.full(len(cases), NONE),
        next_due=np.full(entries, NONE),
    )


@inline_kernel
def begin_placement(working: WorkingSet, expects: bool) -> None:
    """Empty the envelope. If it `expects`, assume the accepted placement's for now."""
    working.is_scored.fill(False)
    working.envelope.fill(0)
    if expects:
        copy_into(working.expected, working.accepted)
    else:
        working.expected.fill(0)


@inline_kernel
def add_readings(working: WorkingSet, number: int, layer: int, readings: Floats) -> bool:
    """Raise a layer by a case's readings of every channel. Say whether more is now expected."""
    first = layer * working.channels
    envelope = working.envelope[first : first + working.channels]
    culprits = working.culprits[first : first + working.channels]
    expected = working.expected[first : first + working.channels]
    # This runs for every channel of a case, so it counts and selects where it could branch.
    rises = 0
    for channel, reading in enumerate(readings):
        culprits[channel] = number if reading >= envelope[channel] else culprits[channel]
        envelope[channel] = max(envelope[channel], reading)
        rises += reading > expected[channel]
        expected[channel] = max(expected[channel], reading)
    return rises > 0


@inline_kernel
def channel_of(working: WorkingSet, arc: int) -> int:
    """Give the channel of an arc, which is its link or the arc itself."""
    return arc // 2 if working.reads_whole_links else arc


@inline_kernel
def add_changed_readings(working: WorkingSet, number: int, links: Ints, readings: Floats) -> bool:
    """Do as `add_readings`, for the channels of some links."""
    first = working.cases[number].layer * working.channels
    has_risen = False
    for link in links:
        for side in range(2):
            channel = unsigned(channel_of(working, 2 * link + side))
            entry = unsigned(first) + channel
            if readings[channel] > working.envelope[entry]:
                working.envelope[entry] = readings[channel]
                working.culprits[entry] = number
                if readings[channel] > working.expected[entry]:
                    working.expected[entry] = readings[channel]
                    has_risen = True
    return has_risen


@inline_kernel
def stand_in_for_failures(
    working: WorkingSet, number: int, readings: Floats, expects: bool
) -> None:
    """Put an intact case's readings into the layer of its failures, which rise or fall with it."""
    case = working.cases[number]
    copy_into(working.intact_readings[case.slot], readings)
    add_readings(working, number, case.layer + 1, readings)
    if not expects:
        return
    first = (case.layer + 1) * working.channels
    expected = working.expected[first : first + working.channels]
    rise = working.rise[first : first + working.channels]
    rises_from = working.rises_from[first : first + working.channels]
    envelope = working.envelope[first : first + working.channels]
    for channel, reading in enumerate(readings):
        shifted = max(envelope[channel], reading + rise[channel])
        expected[channel] = shifted if rises_from[channel] == number else expected[channel]


@inline_kernel
def end_case(working: WorkingSet, number: int) -> None:
    """Expect no more of a case than it has brought."""
    working.is_scored[number] = True
    entry = working.first_due[number]
    while entry != NONE:
        working.expected[unsigned(entry)] = working.envelope[unsigned(entry)]
        entry = working.next_due[unsigned(entry)]


@inline_kernel
def is_culprit(working: WorkingSet, number: int) -> bool:
    """Say whether a case sets any entry of the accepted placement's envelope."""
    return bool(working.first_due[unsigned(number)] != NONE)


@inline_kernel
def accept(working: WorkingSet) -> None:
    """Expect of the next placements what this one has brought."""
    copy_into(working.accepted, working.envelope)
    working.first_due.fill(NONE)
    for first in range(0, len(working.envelope), working.channels):
        for channel in range(working.channels):
            entry = unsigned(first + channel)
            if not working.envelope[entry]:
                working.rises_from[entry] = NONE
                continue
            culprit = unsigned(working.culprits[entry])
            working.next_due[entry] = working.first_due[culprit]
            working.first_due[culprit] = entry
            if working.is_sparse:
                intact = working.intact_readings[unsigned(working.cases[culprit].slot), channel]
                working.rise[entry] = working.envelope[entry] - intact
                working.rises_from[entry] = working.intact_of[culprit]


@inline_kernel
def move_to_front(working: WorkingSet, number: int) -> None:
    """Have a case scored straight after the first, which is intact."""
    order = working.order
    at = 0
    while order[at] != number:
        at += 1
    for place in range(at, 1, -1):
        order[place] = order[place - 1]
    if at:
        order[1] = number
