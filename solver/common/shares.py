"""Keys that are shares, which people often write as percentages."""

from typing import Any

from solver.common.errors import InputError
from solver.common.values import read_value

_ERROR, _GROWTH = (0.0, True, 1.0, "from 0 to below 1"), (-1.0, False, 2.0, "above −1")
# The lowest, whether that itself is allowed, the first that is too high, and all that in words.
SHARES = {
    "forecast_error": _ERROR,
    "shared_error": _ERROR,
    "discount_rate": _ERROR,
    "confidence": (0.0, False, 1.0, "above 0 and below 1"),
    "growth": _GROWTH,
    "background_growth": _GROWTH,
}


def checked_share(key: str, given: Any) -> Any:
    """A number, or text such as "20%". Anything else is left for the check of its type."""
    lowest, is_closed, too_high, allowed = SHARES[key]
    is_percent = isinstance(given, str) and given.strip().endswith("%")
    value = read_value(key, given, "share") if isinstance(given, str) else given
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    most = 10.0 if is_percent and lowest < 0 else too_high  # Written so, a high growth is meant.
    if (lowest < value or (is_closed and lowest == value)) and value < most:
        return value
    remedy = f"Give a share {allowed}."
    if (
        not is_percent
        and (1 < abs(value) < 100 or (lowest < 0 and 1 < value < 1000))
        and value / 100 > lowest
    ):
        remedy = f"Did you mean {value:g}%? Write that as {value / 100:g}."
    raise InputError(f"{key} = {given if is_percent else f'{value:g}'} is not valid. {remedy}")


def growth_as_factor(subject: str, growth: float) -> list[str]:
    """Give a warning if a growth that was written without a % may be meant as a factor."""
    if growth < 1:
        return []
    return [
        f"{subject} = {growth:g} was read as {100 * growth:g}% more each year. If it is a factor, "
        f"write {growth - 1:.6g} or {100 * (growth - 1):.6g}%."
    ]
