"""Keys that are shares, which people often write as percentages."""

from contextlib import suppress
from typing import Any

from solver.common.errors import InputError
from solver.common.units import exact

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
    value, is_percent = given, isinstance(given, str) and given.strip().endswith("%")
    if isinstance(given, str):
        with suppress(ValueError):
            value = float(
                exact(float(given.strip().removesuffix("%"))) / (100 if is_percent else 1)
            )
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
