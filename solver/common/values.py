"""A number in a key or a flag. It is written as in a cell: 10%, 10G, 12k."""

from contextlib import suppress
from fractions import Fraction
from typing import Literal

from solver.common.errors import InputError
from solver.common.numbers import readings
from solver.common.quantities import unit_in_cell
from solver.common.units import exact

Measure = Literal["amount", "share", "Gb/s", "Mb/s"]
# The kind of unit that each takes, its own units in one of those, and how to write it.
_MEASURES = {
    "amount": ("amount", 1, "a number, such as 12000 or 12k"),
    "share": ("share", 1, "a share, such as 0.1 or 10%"),
    "Gb/s": ("rate", 1, "Gb/s, or a rate such as 10G"),
    "Mb/s": ("rate", 1000, "Mb/s, or a rate such as 5800 kb/s"),
}


def read_value(name: str, text: str, measure: Measure) -> float:
    """Read what was written for the key or flag of this name."""
    for plain in (int, float):
        with suppress(ValueError):
            return plain(text)
    kind, scale, remedy = _MEASURES[measure]
    number, unit = unit_in_cell(text.strip(), is_amount=measure == "amount")
    possible = readings(number)
    if not possible or (unit and unit.kind != kind) or float("inf") in map(abs, possible.values()):
        raise InputError(f"{name} = {text!r:.80} is not valid: it should be {remedy}.")
    value = next(iter(possible.values()))
    if unit and unit.currency and unit.factor == 1:
        value = max(possible.values())  # Money has no three decimals.
    elif "," in number and len(set(possible.values())) > 1:
        raise InputError(
            f"{name} = {text!r} can mean {possible['point']:g} or {possible['comma']:g}. "
            "Write it without a comma."
        )
    return float(exact(value) * (unit.factor * scale if unit else Fraction(1)))
