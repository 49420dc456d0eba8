"""This module checks the keys that are shares, which people often write as percentages."""

from typing import Any, NamedTuple

from solver.common.errors import InputError
from solver.common.values import read_value


class _Range(NamedTuple):
    """A range says which values a share may take."""

    lowest: float
    includes_lowest: bool
    too_high: float  # This is the first value that is too high.
    in_words: str


_BELOW_ONE = _Range(lowest=0.0, includes_lowest=True, too_high=1.0, in_words="from 0 to below 1")
_CONFIDENCE = _Range(
    lowest=0.0, includes_lowest=False, too_high=1.0, in_words="above 0 and below 1"
)
_GROWTH = _Range(lowest=-1.0, includes_lowest=False, too_high=2.0, in_words="above −1")
# A high growth that is written with a % is meant, so it may go up to this share.
_TOO_HIGH_GROWTH_WITH_PERCENT = 10.0

SHARES = {
    "forecast_error": _BELOW_ONE,
    "shared_error": _BELOW_ONE,
    "discount_rate": _BELOW_ONE,
    "confidence": _CONFIDENCE,
    "growth": _GROWTH,
    "background_growth": _GROWTH,
}


def checked_share(key: str, given: Any) -> Any:
    """Give the share that a number or text such as "20%" stands for, if it is in the key's range.

    Anything else is returned as it is, for the check of its type.
    """
    allowed = SHARES[key]
    value = read_value(key, given, "share") if isinstance(given, str) else given
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    is_percent = isinstance(given, str) and given.strip().endswith("%")
    too_high = allowed.too_high
    if is_percent and allowed is _GROWTH:
        too_high = _TOO_HIGH_GROWTH_WITH_PERCENT
    is_high_enough = value >= allowed.lowest if allowed.includes_lowest else value > allowed.lowest
    if is_high_enough and value < too_high:
        return value
    remedy = f"Give a share {allowed.in_words}."
    if not is_percent and _may_be_percentage(value, allowed):
        remedy = f"Did you mean {value:g}%? Write that as {value / 100:g}."
    shown = given if is_percent else f"{value:g}"
    raise InputError(f"{key} = {shown} is not valid. {remedy}")


def _may_be_percentage(value: float, allowed: _Range) -> bool:
    """Say whether a number that is out of range looks like a percentage without its sign."""
    is_usual = 1 < abs(value) < 100
    is_high_growth = allowed is _GROWTH and 1 < value < 100 * _TOO_HIGH_GROWTH_WITH_PERCENT
    return (is_usual or is_high_growth) and value / 100 > allowed.lowest


def growth_as_factor(subject: str, growth: float) -> list[str]:
    """Give a warning if a growth that was written without a % may be meant as a factor."""
    if growth < 1:
        return []
    return [
        f"{subject} = {growth:g} was read as {100 * growth:g}% more each year. If it is a factor, "
        f"write {growth - 1:.6g} or {100 * (growth - 1):.6g}%."
    ]
