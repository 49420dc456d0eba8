"""This module finds the header among a grid's first rows. A header may take several rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, zip_longest
from pathlib import Path

from solver.common.errors import InputError
from solver.common.quantities import unit_in_header
from solver.input.readers.columns import match_headers, plain
from solver.input.readers.grid import Cell, Grid, Row, filled_cells, shown
from solver.input.readers.reading import Reading
from solver.input.readers.table_kind import GridTop, Header, TableKind

_ROWS_SEARCHED = 50  # A header must start within this many rows.
_ROWS_LOOKED_AHEAD = 3  # These are read too, since the header may go on in them.
# A header's lower row may have these words for a node, as in "Site" below "A end".
_WORDS_FOR_A_NODE = {"site", "node", "name", "id", "router", "device", "pop", "location"}
# A row of units may have these words, beside rates and percentages.
_OTHER_UNITS = {"", "streams", "km", "m", "ms", "deg", "degrees", "count", "text", "unit", "units"}


def read_top(
    path: Path, grid: Grid, kind: TableKind, reading: Reading, errors: list[InputError]
) -> GridTop:
    """Read a grid's first rows, and look for a header in them.

    An error in those rows may come of a wrong delimiter. So it is only added to `errors`, and put
    off until the rest of this grid is read.
    """
    rows: list[Row] = []
    try:
        rows.extend(islice(grid.rows, _ROWS_SEARCHED + _ROWS_LOOKED_AHEAD))
    except InputError as error:
        errors.append(error)
        grid = replace(grid, rows=_rows_that_raise(error))
    return GridTop(path, rows, grid, _first_header(rows, grid, kind, reading))


def titles_in(rows: list[Row]) -> list[str]:
    """List the cells that hold text."""
    return [cell for _, cells in rows for cell in cells if cell and isinstance(cell, str)]


def _rows_that_raise(error: InputError) -> Iterator[Row]:
    """Raise the error once a row is asked for, and not before."""
    yield from ()
    raise error


def _first_header(rows: list[Row], rest: Grid, kind: TableKind, reading: Reading) -> Header | None:
    """Give the header that starts at the first row that may be one."""
    widest_above = 0
    for at, (number, cells) in enumerate(rows[:_ROWS_SEARCHED]):
        filled = filled_cells(cells)
        names = [shown(cell) for cell in cells]
        found = _find_columns(names, kind, reading)
        has_enough = len(found) >= min(2, len(kind.needed))
        if has_enough and all(key in found for key in kind.keys):
            below = rows[at + 1 :]
            key_names = [names[found[key][0]] for key in kind.keys]
            if not _are_node_ids(key_names, below, follows_a_header=widest_above >= len(filled)):
                names, found, below = _join_lower_rows(names, found, below, kind, reading)
                grid = replace(rest, rows=chain(below, rest.rows))
                return Header(grid, number, names, found, titles_in(rows[:at]))
        is_commented = bool(filled) and isinstance(filled[0], str) and filled[0].startswith("#")
        if not is_commented:
            widest_above = max(widest_above, len(filled))
    return None


def _are_node_ids(key_names: list[str], below: list[Row], follows_a_header: bool) -> bool:
    """Say whether the cells that seem to name the key columns are nodes instead.

    A and B may name a link's ends. But they are nodes if a header came before, or they come again.
    """
    letters = {name for name in key_names if len(name) == 1}
    if not letters:
        return False
    return follows_a_header or any(letters & set(cells) for _, cells in below)


def _find_columns(names: list[str], kind: TableKind, reading: Reading) -> dict[str, list[int]]:
    """Give the likeliest positions of each of our columns that a row names."""
    matches = match_headers(names, kind.columns, reading.headers)
    found = {column: tiers[0] for column, tiers in matches.items()}
    if "name" in found and "node" in kind.keys:  # Names serve as ids where there are no others.
        found.setdefault("node", found["name"])
    return found


def _join_lower_rows(
    names: list[str],
    found: dict[str, list[int]],
    below: list[Row],
    kind: TableKind,
    reading: Reading,
) -> tuple[list[str], dict[str, list[int]], list[Row]]:
    """Take in the rows that continue a header. Give its names, its columns and the rows left."""
    while below:
        _, cells = below[0]
        joined = _joined(names, cells, found, kind, reading)
        if not joined:
            break
        names = joined
        found = _find_columns(names, kind, reading)
        below = below[1:]
    return names, found, below


def _joined(
    upper: list[str],
    cells: list[Cell],
    found: dict[str, list[int]],
    kind: TableKind,
    reading: Reading,
) -> list[str] | None:
    """Join a header with the next row's cells, if those hold units or more of the header."""
    if not any(cells) or not all(isinstance(cell, str) for cell in cells):
        return None
    lower = [str(cell) for cell in cells]
    lower += [""] * (len(upper) - len(cells))
    without_letters = [cell if len(cell) > 1 else "" for cell in lower]
    found_lower = _find_columns(without_letters, kind, reading)
    under_keys = [plain(lower[found[key][0]]) for key in kind.keys]

    names_the_keys = all(key in found_lower for key in kind.keys)
    is_headings = names_the_keys or all(word in _WORDS_FOR_A_NODE for word in under_keys)
    if not is_headings and not _is_row_of_units(lower, under_keys):
        return None
    if any(re.fullmatch(r"[\d.,]+", cell) for cell in lower):
        return None

    # The lower row may name a column of ours where the upper row names none.
    named_by_lower: set[int] = set()
    for column, positions in found_lower.items():
        if is_headings or column not in found:
            named_by_lower.update(positions)
    for positions in found.values():
        named_by_lower.difference_update(positions)
    pairs = enumerate(zip_longest(upper, lower, fillvalue=""))
    return [_joined_name(above, below, at in named_by_lower) for at, (above, below) in pairs]


def _joined_name(above: str, below: str, is_named_below: bool) -> str:
    """Give a column's name from its cells in two rows of a header."""
    _, unit = unit_in_header(below)
    if unit is not None and _is_unit(below):
        stem, _ = unit_in_header(above)
        return f"{stem.strip(' _()[]')} ({below.strip('()[]')})"
    if is_named_below or not above:
        return below
    return above


def _is_row_of_units(cells: list[str], under_keys: list[str]) -> bool:
    """Say whether a row has only units and words for a node, and no id under a key column."""
    if not all(_is_unit(cell) or plain(cell) in _WORDS_FOR_A_NODE for cell in cells):
        return False
    return all(
        not word or word in _WORDS_FOR_A_NODE or word.startswith("unit") for word in under_keys
    )


def _is_unit(cell: str) -> bool:
    """Say whether a cell holds nothing but a unit, if anything."""
    stem, _ = unit_in_header(cell)
    return plain(stem) in _OTHER_UNITS
