"""This module reads the attributes of a graph's nodes or links as the columns of a table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path

from solver.common.errors import listing
from solver.common.quantities import unit_in_header
from solver.input.readers.columns import Column, match_headers
from solver.input.readers.formats.raw import Attributes
from solver.input.readers.grid import MAX_COLUMNS, Cell, tidy, too_wide, writable
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table

_STAND_INS = {"routing cost", "default weight"}  # For a weight, where a format has its own.
# The user is told of an unused attribute only if its name has one of these.
_RELEVANT = re.compile(
    "capac|bandw|speed|bps|metric|weight|cost|util|traffic|load|demand|stream|subscr|srlg|cache|backgr"
)

Item = tuple[str, Attributes]  # A node or a link: what messages call it, and its attributes.


def attribute_table(
    kind: str, items: list[Item], columns: Mapping[str, Column], path: Path, reading: Reading
) -> Table:
    """Make a table with a record for each item. `kind` is "node" or "link".

    Each item gives a column from the first attribute that it has for it.
    """
    names = list(dict.fromkeys(name for _, attributes in items for name in attributes))
    if len(names) > MAX_COLUMNS:
        raise too_wide(path)
    candidates = {}  # By our column: the attributes that may mean it, the likeliest first.
    for column, tiers in match_headers(names, columns, reading.headers).items():
        candidates[column] = list(dict.fromkeys(names[at] for at in chain(*tiers)))
    unit_by_name = {name: unit_in_header(name)[1] for name in names}

    table = Table(str(path), columns, "point")
    table.headers = {column: found[0] for column, found in candidates.items()}
    reading.mark_headers_as_found(table.headers)
    used: set[str] = set()
    for label, attributes in items:
        given = _first_filled(candidates, attributes)
        cells = {column: _cell(attributes[name], columns[column]) for column, name in given.items()}
        units = {column: unit_by_name[name] for column, name in given.items()}
        table.records.append(Record(table, f"{kind} {label}", cells, units))
        used.update(given.values())

    ignored = _filled_names(items) - used - _STAND_INS
    unused = [name for name in names if name in ignored and _RELEVANT.search(name)]
    if unused:
        reading.notes.append(
            f"{path.name}: {kind} attributes not used: {listing(unused)}. `columns` can map one "
            "to ours."
        )
    return table


def _first_filled(candidates: dict[str, list[str]], attributes: Attributes) -> dict[str, str]:
    """Give, for each of our columns, the first of its candidates that an item has a value for."""
    given = {}
    for column, names in candidates.items():
        for name in names:
            if attributes.get(name) not in (None, ""):
                given[column] = name
                break
    return given


def _filled_names(items: list[Item]) -> set[str]:
    """Give the attributes that any item has a value for."""
    filled: set[str] = set()
    for _, attributes in items:
        filled.update(name for name, value in attributes.items() if value not in (None, ""))
    return filled


def _cell(value: object, column: Column) -> Cell:
    """Turn an attribute's value into what a table would have in that column."""
    if isinstance(value, list) and not column.numeric:
        return ";".join(str(tidy(each)) for each in value)
    if not isinstance(value, str):
        return tidy(value)
    if column.numeric:
        with suppress(ValueError):
            return tidy(float(value))
    return writable(value).strip()
