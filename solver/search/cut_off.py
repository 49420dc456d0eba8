"""The scorer counts here what the working set's cases leave unserved."""

import math

from solver.common import tuning
from solver.common.arrays import Floats
from solver.common.kernels import inline_kernel, unsigned
from solver.common.structs import Struct
from solver.model.unserved import without_noise

_NONE = -1


class CutOff(Struct):
    """A cut-off holds the unserved streams of the placement that is being scored."""

    allowed: Floats  # [case]

    # Over the cases that have been scored.
    worst: float = 0.0
    culprit: int = _NONE
    overshoot: float = 0.0  # The sum of the fourth powers of what is past the limit.

    # Of the placement that was accepted last. It is expected again until its culprit is scored.
    accepted: float = 0.0
    accepted_culprit: int = _NONE
    expected: float = 0.0


@inline_kernel
def begin_counting(cut_off: CutOff, expects: bool) -> None:
    """Start on a placement. If it `expects`, assume the accepted one's worst for now."""
    cut_off.worst = 0.0
    cut_off.culprit = _NONE
    cut_off.overshoot = 0.0
    cut_off.expected = cut_off.accepted if expects else 0.0


@inline_kernel
def count_case(cut_off: CutOff, number: int, unserved: float) -> None:
    """Count the streams that the case of this number leaves unserved."""
    if number == cut_off.accepted_culprit:
        cut_off.expected = 0.0
    if unserved <= 0:
        return
    streams = without_noise(unserved)
    if streams > cut_off.worst:
        cut_off.worst = streams
        cut_off.culprit = number
    over = max(0.0, streams - cut_off.allowed[unsigned(number)])
    cut_off.overshoot += (over * over) * (over * over)


@inline_kernel
def accept_count(cut_off: CutOff) -> None:
    """Expect of the next placements what this one leaves unserved."""
    cut_off.accepted = cut_off.worst
    cut_off.accepted_culprit = cut_off.culprit


@inline_kernel
def excess_of(cut_off: CutOff) -> float:
    """Give the most that is unserved if any case is past its limit, and otherwise 0."""
    return cut_off.worst if cut_off.overshoot else 0.0


@inline_kernel
def unserved_of(cut_off: CutOff) -> float:
    """Give the most that is unserved, in the cases so far or in one that is expected."""
    return max(cut_off.worst, cut_off.expected)


@inline_kernel
def with_penalty(cut_off: CutOff, guide: float) -> float:
    """Raise a guide so steeply past the limit that a walk serves viewers before all else."""
    if not cut_off.overshoot:
        return guide
    over = math.sqrt(math.sqrt(cut_off.overshoot))
    return float((1 + guide) * (1 + over) ** tuning.UNSERVED_POWER)
