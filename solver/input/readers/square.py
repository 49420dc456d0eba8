"""A square traffic matrix, as rows of source, target and traffic."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from solver.common.errors import InputError
from solver.input.readers.grid import Grid, Row, shown
from solver.input.readers.header import Header, Top, titles_in

UNLABELLED = "the side"  # The header of the sources, if nothing says which way the square runs.
_SOURCE = r"from|src|sources?|origins?|ingress|senders?"
_TARGET = r"to|dst|dest|destinations?|targets?|egress|receivers?"
_NO_TRAFFIC = ("", "0", 0, "-", "x", "X", "–", "—")


def unfold_square(top: Top, known: Container[str]) -> Header | None:
    """Find a row of the network's ids, unless the grid has a whole header of the long form."""
    if top.header and "gbps" in top.header.found:
        return None
    for at, (number, cells) in enumerate(top.rows):
        names = [shown(cell) for cell in cells]
        below = top.rows[at + 1 :]
        if _lacks_its_corner(names, below, known):
            names.insert(0, "")
        columns = {place: name for place, name in enumerate(names) if place and name}
        if sum(name in known for name in columns.values()) < max(2, len(columns) / 2):
            continue
        first = min(place for place, name in columns.items() if name in known or not names[0])
        above = [shown(cell) for cell in top.rows[at - 1][1][first:]] if at else []
        width = max(columns) + 1
        if not below:
            raise InputError(f"{top.path}: has a header but no rows. Add them below it.")
        remarks = [n for p, n in columns.items() if n not in known and _is_text(p, below)]
        columns = {place: name for place, name in columns.items() if name not in remarks}
        is_turned = _has_targets_down_the_side(" ".join(names[:first]), " ".join(above))
        rows = _entries(
            top.path, replace(top.rest, rows=chain(below, top.rest.rows)), columns, first, width
        )
        ends = ("target", "source") if is_turned else ("source", "target")
        return Header(
            replace(top.rest, rows=rows),
            number,
            [UNLABELLED if is_turned is None else "row", "column", "traffic", "", *remarks],
            {ends[0]: [0], ends[1]: [1], "gbps": [2]},
            [*titles_in(top.rows[:at]), *names[:first]],
            is_unfolded=True,
        )
    return None


def _lacks_its_corner(names: list[str], below: list[Row], known: Container[str]) -> bool:
    """R writes the header one cell short."""
    return bool(names and below) and names[0] in known and len(below[0][1]) == len(names) + 1


def _is_text(column: int, rows: list[Row]) -> bool:
    filled = [cells[column] for _, cells in rows if column < len(cells) and cells[column] != ""]
    return all(isinstance(cell, str) and cell[0].isalpha() for cell in filled)


def _has_targets_down_the_side(corner: str, above: str) -> bool | None:
    """A corner names the rows first, and a label above names the columns. None if neither says."""
    words = re.findall(r"[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", corner).lower())
    for word in words:
        if re.fullmatch(f"{_SOURCE}|{_TARGET}", word):
            return bool(re.fullmatch(_TARGET, word))
    label = above.strip(" :").lower()
    if re.fullmatch(f"{_SOURCE}|{_TARGET}", label):
        return bool(re.fullmatch(_SOURCE, label))
    return None


def _entries(
    path: Path, grid: Grid, columns: dict[int, str], first: int, width: int
) -> Iterator[Row]:
    for number, cells in grid.rows:
        if grid.delimiter and any(cells[width:]):
            raise InputError(
                f"{path}, row {number}: has more values than nodes. "
                f"Put values that hold a {grid.delimiter!r} in quotes."
            )
        for at, name in columns.items():
            if first <= at < len(cells) and cells[at] not in _NO_TRAFFIC:
                yield number, [shown(cells[first - 1]), name, cells[at], name]
