"""This module reads a number in a key or a flag. It is written as in a cell: 10%, 10G, 12k."""

import math
from contextlib import suppress
from typing import Literal, NamedTuple

from solver.common.errors import InputError
from solver.common.numbers import readings
from solver.common.quantities import unit_in_cell
from solver.common.units import exact

Measure = Literal["amount", "share", "Gb/s", "Mb/s"]


class _Expected(NamedTuple):
    """This is what a key of some measure takes."""

    kind: str  # A unit that is written must be of this kind.
    scale: int  # So many of the key's own units make one of that kind: 1000 Mb/s in a Gb/s.
    in_words: str


_MEASURES = {
    "amount": _Expected("amount", 1, "a number, such as 12000 or 12k"),
    "share": _Expected("share", 1, "a share, such as 0.1 or 10%"),
    "Gb/s": _Expected("rate", 1, "Gb/s, or a rate such as 10G"),
    "Mb/s": _Expected("rate", 1000, "Mb/s, or a rate such as 5800 kb/s"),
}


def read_value(name: str, text: str, measure: Measure) -> float:
    """Read what was written for the key or flag of this name."""
    for plain in (int, float):
        with suppress(ValueError):
            return plain(text)
    expected = _MEASURES[measure]
    number, unit = unit_in_cell(text.strip(), is_amount=measure == "amount")
    by_mark = readings(number)
    possible = list(by_mark.values())
    has_wrong_unit = unit is not None and unit.kind != expected.kind
    if not possible or has_wrong_unit or any(map(math.isinf, possible)):
        raise InputError(f"{name} = {text!r:.80} is not valid: it should be {expected.in_words}.")
    value = possible[0]
    if unit and unit.currency and unit.factor == 1:
        value = max(possible)  # Money has no three decimals.
    elif "," in number and len(set(possible)) > 1:
        raise InputError(
            f"{name} = {text!r} can mean {by_mark['point']:g} or {by_mark['comma']:g}. "
            "Write it without a comma."
        )
    factor = unit.factor * expected.scale if unit else 1
    return float(exact(value) * factor)
