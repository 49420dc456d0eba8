"""What a bound's search returns."""

from typing import NamedTuple


class Bound(NamedTuple):
    value: float  # In the objective's unit.
    solved: bool  # Whether the flow relaxation was solved to the end.
    placement: tuple[int, ...]  # Its new caches, if it found any: a good start for `balanced`.
