"""This module unfolds a square traffic matrix into rows of source, target and traffic."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from solver.common.errors import InputError
from solver.input.readers.grid import Grid, Row, shown
from solver.input.readers.header_rows import titles_in
from solver.input.readers.table_kind import GridTop, Header

UNLABELLED = "the side"  # The header of the sources, if nothing says which way the square runs.
_SOURCE = r"from|src|sources?|origins?|ingress|senders?"
_TARGET = r"to|dst|dest|destinations?|targets?|egress|receivers?"
_NO_TRAFFIC = ("", "0", 0, "-", "x", "X", "–", "—")


def unfold_square(top: GridTop, known: Container[str]) -> Header | None:
    """Find a row of the network's ids, unless the grid has a whole header of the long form."""
    if top.header and "gbps" in top.header.found:
        return None
    for at, (_, cells) in enumerate(top.rows):
        names = [shown(cell) for cell in cells]
        if _lacks_its_corner(names, top.rows[at + 1 :], known):
            names.insert(0, "")
        columns = {position: name for position, name in enumerate(names) if position > 0 and name}
        node_count = sum(1 for name in columns.values() if name in known)
        if node_count >= max(2, len(columns) / 2):
            return _unfolded(top, at, names, columns, known)
    return None


def _unfolded(
    top: GridTop, at: int, names: list[str], columns: dict[int, str], known: Container[str]
) -> Header:
    """Unfold the square whose header is `names`, in the row at `at` of the top.

    `columns` has those of the names that may head traffic, by their positions.
    """
    below = top.rows[at + 1 :]
    if not below:
        raise InputError(f"{top.path}: has a header but no rows. Add them below it.")
    # The traffic starts at `first`. The cells before it are the corner.
    first = min(position for position, name in columns.items() if name in known or not names[0])
    width = max(columns) + 1
    corner = names[:first]
    remarks = [
        name
        for position, name in columns.items()
        if name not in known and _is_text(position, below)
    ]
    node_columns = {position: name for position, name in columns.items() if name not in remarks}

    above = []
    if at > 0:
        _, cells_above = top.rows[at - 1]
        above = [shown(cell) for cell in cells_above[first:]]
    is_turned = _has_targets_down_the_side(" ".join(corner), " ".join(above))
    side_header = UNLABELLED if is_turned is None else "row"
    found = {"target": [0], "source": [1]} if is_turned else {"source": [0], "target": [1]}

    body = replace(top.rest, rows=chain(below, top.rest.rows))
    number, _ = top.rows[at]
    return Header(
        grid=replace(top.rest, rows=_entries(top.path, body, node_columns, first, width)),
        row=number,
        cells=[side_header, "column", "traffic", "", *remarks],
        found=found | {"gbps": [2]},
        titles=[*titles_in(top.rows[:at]), *corner],
        is_unfolded=True,
    )


def _lacks_its_corner(names: list[str], below: list[Row], known: Container[str]) -> bool:
    """Say whether the header is one cell short, as R writes it."""
    if not names or not below:
        return False
    _, next_cells = below[0]
    return names[0] in known and len(next_cells) == len(names) + 1


def _is_text(column: int, rows: list[Row]) -> bool:
    """Say whether each filled cell of a column starts with a letter."""
    filled = [cells[column] for _, cells in rows if column < len(cells) and cells[column] != ""]
    return all(isinstance(cell, str) and cell[0].isalpha() for cell in filled)


def _has_targets_down_the_side(corner: str, above: str) -> bool | None:
    """Say whether the rows are the targets. Give None if neither of the labels says.

    A corner names the rows first, and a label above names the columns.
    """
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", corner)  # "FromTo" is two words.
    for word in re.findall(r"[a-z]+", spaced.lower()):
        if re.fullmatch(_SOURCE, word):
            return False
        if re.fullmatch(_TARGET, word):
            return True
    label = above.strip(" :").lower()
    if re.fullmatch(_SOURCE, label):
        return True
    if re.fullmatch(_TARGET, label):
        return False
    return None


def _entries(
    path: Path, grid: Grid, columns: dict[int, str], first: int, width: int
) -> Iterator[Row]:
    """Give a row for each cell with traffic: its two nodes, the cell, and its column's header."""
    for number, cells in grid.rows:
        if grid.delimiter and any(cells[width:]):
            raise InputError(
                f"{path}, row {number}: has more values than nodes. "
                f"Put values that hold a {grid.delimiter!r} in quotes."
            )
        for at, name in columns.items():
            if first <= at < len(cells) and cells[at] not in _NO_TRAFFIC:
                yield number, [shown(cells[first - 1]), name, cells[at], name]
