"""What a bound's search returns."""

from typing import NamedTuple

TOLERANCE = 1e-6


class Bound(NamedTuple):
    """A value that no plan is below."""

    value: float  # In the objective's unit.
    solved: bool  # Whether the flow relaxation was solved to the end.
    placement: tuple[int, ...]  # Its new caches, if it found any: a good start for `balanced`.


def is_refuted(bound: float, objective: float) -> bool:
    """A bound above a known plan is an error of ours, and proves nothing."""
    return bound > objective * (1 + TOLERANCE)
