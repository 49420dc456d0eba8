"""This module reads the keys that have a notation of their own: lists, years and a percentile."""

import re
from itertools import pairwise
from typing import Any

from solver.common.errors import InputError
from solver.common.values import read_value

MAX_YEARS = 30
MAX_SPAN = 50  # The last year may be so many years after the first.

_YEAR_OR_RANGE = re.compile(r"(?P<first>\d{1,4})(?: ?(?:\.\.|-|–) ?(?P<last>\d{1,4}))?")


def read_names(given: Any) -> Any:
    """Give each name once, from text or a list of texts with commas between the names.

    Anything else is returned as it is, for the check of its type.
    """
    parts = [given] if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or not all(isinstance(part, str) for part in parts):
        return given
    names = (name.strip() for part in parts for name in part.split(","))
    return tuple(dict.fromkeys(name for name in names if name))


def read_percentile(given: Any) -> Any:
    """Take 95, "95%", "95th" and "p95" alike."""
    value = given
    if isinstance(given, str):
        bare = re.sub(r"(?i)^p|(st|nd|rd|th|%)$", "", given.strip())
        value = read_value("percentile", bare, "amount")
    if isinstance(value, float) and 0 < value < 1:
        raise InputError(f"percentile = {value:g} is out of 100. Did you mean {100 * value:g}?")
    return value


def read_years(given: Any) -> tuple[int, ...]:
    """Read numbers, ranges such as 2027..2030, or lists of those with commas between them."""
    parts = given if isinstance(given, list | tuple | range) else [given]
    texts = (text.strip() for part in parts for text in str(part).split(","))
    years: list[int] = []
    for text in texts:
        if text:
            years += _years_in(text)
    _check_years(years)
    return tuple(years)


def _years_in(text: str) -> list[int]:
    """List the years in one year or range."""
    match = _YEAR_OR_RANGE.fullmatch(text)
    if not match:
        raise InputError(f"years: {text!r:.60} is no year or range. Write 2027..2030 or 2027,2030.")
    first = int(match["first"])
    last = int(match["last"] or first)
    if first > last:
        return [first, last]  # The check of their order will refuse these.
    return list(range(first, last + 1))


def _check_years(years: list[int]) -> None:
    """Refuse years that are out of order, too many, or too far apart."""
    for before, year in pairwise(years):
        if year <= before:
            is_repeated = years.count(year) > 1
            fault = f"{year} is given twice" if is_repeated else f"{year} comes after {before}"
            raise InputError(f"years: {fault}. Give each year once, the earliest first.")
    span = years[-1] - years[0] if years else 0
    if len(years) > MAX_YEARS or span > MAX_SPAN:
        raise InputError(
            f"years: {len(years)} years from {years[0]} to {years[-1]} are too many. Give at most "
            f"{MAX_YEARS}, within {MAX_SPAN} years of the first."
        )
