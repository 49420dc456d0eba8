"""A search for a lower bound gives its result as a `Bound`."""

from typing import NamedTuple

TOLERANCE = 1e-6  # The share of a bound by which the solver may be off.


class Bound(NamedTuple):
    """A bound is a value that no plan is below."""

    value: float  # In the objective's unit.
    solved: bool  # Whether the flow relaxation was solved to the end.
    placement: tuple[int, ...]  # Its new caches, if it found any: a good start for `balanced`.


def is_refuted(bound: float, objective: float) -> bool:
    """Say whether a bound is above a known plan. That is our error, and it proves nothing."""
    return bound > objective * (1 + TOLERANCE)
