"""This module finds the currency that the prices show."""

from collections.abc import Iterator, Mapping
from typing import Any

from solver.common.errors import listing
from solver.common.quantities import unit_in_cell


def currency_of(keys: Mapping[str, Any], in_tables: set[str], warnings: list[str]) -> str | None:
    """Give the currency that was set, or else the one that the prices agree on."""
    shown = sorted({*in_tables, *_in_keys(keys)} - {""})
    labels = [_label(currency) for currency in shown]
    if len(labels) > 1:
        warnings.append(f"The prices show {listing(labels)}, and are added as if all were alike.")
    given = str(keys.get("currency") or "").strip()
    if len(shown) != 1:
        return given or None
    meant = _currency_in(f"1 {given}")
    if meant and meant != shown[0]:
        warnings.append(f"The prices show {labels[0]}, and are labelled {given} as they are.")
    return given or labels[0]


def _label(currency: str) -> str:
    """Write a code of three letters in capitals, and leave a sign as it is."""
    is_code = currency.isascii() and len(currency) == 3
    return currency.upper() if is_code else currency


def _currency_in(price: str) -> str:
    """Give the currency that a price shows, or nothing if it shows none."""
    _, unit = unit_in_cell(price, is_amount=True)
    return unit.currency if unit else ""


def _in_keys(table: Mapping[str, Any]) -> Iterator[str]:
    """List the currency of each price in a table of keys, and in the tables within it."""
    for key, value in table.items():
        if isinstance(value, str) and str(key).endswith("cost"):
            yield _currency_in(value.strip())
        parts = value if isinstance(value, list) else [value]
        for part in parts:
            if isinstance(part, Mapping):
                yield from _in_keys(part)
