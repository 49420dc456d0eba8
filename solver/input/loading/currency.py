"""The currency that the prices show."""

from collections.abc import Iterator, Mapping
from typing import Any

from solver.common.errors import listing
from solver.common.quantities import unit_in_cell


def currency_of(keys: Mapping[str, Any], in_tables: set[str], warnings: list[str]) -> str | None:
    """Give the one that was set, or else the one that the prices agree on."""
    shown = sorted({*in_tables, *_in_keys(keys)} - {""})
    labels = [each.upper() if each.isascii() and len(each) == 3 else each for each in shown]
    if len(labels) > 1:
        warnings.append(f"The prices show {listing(labels)}, and are added as if all were alike.")
    given = str(keys.get("currency") or "").strip()
    own = unit_in_cell(f"1 {given}", is_amount=True)[1]
    if own and len(shown) == 1 and own.currency not in ("", *shown):
        warnings.append(f"The prices show {labels[0]}, and are labelled {given} as they are.")
    return given or (labels[0] if len(labels) == 1 else None)


def _in_keys(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, str) and str(key).endswith("cost"):
            unit = unit_in_cell(value.strip(), is_amount=True)[1]
            yield unit.currency if unit else ""
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, Mapping):
                yield from _in_keys(inner)
