"""Finding a table in a file: its sheet or delimiter, and its header of one or more rows."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError, listing, suggestion
from solver.readers.columns import Column, match_headers, plain
from solver.readers.grid import Cell, Grid, Row, shown, text_grids
from solver.readers.quantities import unit_in_header
from solver.readers.reading import Reading
from solver.readers.text import decode, read_bytes
from solver.readers.workbooks import is_workbook, workbook_grids

_ROWS_ABOVE_HEADER = 50
_ENDS = {"site", "node", "name", "id", "router", "device", "pop", "location"}
_OTHER_UNITS = {"", "streams", "km", "m", "ms", "deg", "degrees", "count", "text", "unit", "units"}


class NoHeaderError(InputError):
    """No row of the file names the columns that the table needs."""


@dataclass(frozen=True)
class TableKind:
    """What to look for in a file."""

    columns: Mapping[str, Column]
    keys: tuple[str, ...]  # The columns that hold node ids.
    needed: tuple[tuple[str, ...], ...]  # One column of each of these.
    sheet_key: str  # The scenario key that names its sheet.
    fitting_title: str  # Patterns for a sheet's name.
    unfitting_title: str


class Header(NamedTuple):
    """A table's header row, as it was matched to our columns."""

    grid: Grid  # Its rows go on below the header.
    row: int
    cells: list[str]
    found: dict[str, list[int]]


def find_header(path: Path, kind: TableKind, sheet: str | None, reading: Reading) -> Header:
    """Try each sheet or delimiter, and take the one that fits best."""
    headers, first_rows, errors = list[Header](), list[list[Cell]](), list[InputError]()
    for grid in grids_of(path, kind, sheet, reading):
        headers += islice(_headers_in(grid, kind, reading, first_rows, errors), 1)

    def lacks(header: Header) -> list[tuple[str, ...]]:
        return [names for names in kind.needed if not set(names) & set(header.found)]

    def fit(header: Header) -> tuple[object, ...]:
        title = header.grid.sheet.casefold()
        hint = bool(re.search(kind.fitting_title, title)) - bool(
            re.search(kind.unfitting_title, title)
        )
        return -len(lacks(header)), not header.grid.is_hidden, hint, len(header.found)

    if errors and not headers:
        raise errors[0]
    if not headers:
        widest = [str(cell) for cell in max(first_rows, key=len, default=[])]
        flag = ",".join(f"{names[0]}=HEADER" for names in kind.needed)
        raise NoHeaderError(
            f"{path}: found no header with the columns {', '.join(n[0] for n in kind.needed)}. The "
            f"widest of its first rows is: {listing(widest, 12):.300}. Name the columns so, or say "
            f"which they are with --columns {flag}."
        )
    best = max(headers, key=fit)
    _note_sheets(path, kind, best, [h for h in headers if not lacks(h)], sheet, reading)
    for name, positions in best.found.items():
        if len(positions) > 1:
            raise InputError(
                f"{path}, row {best.row}: the columns "
                f"{listing(repr(best.cells[i]) for i in positions)} "
                f"could each be `{name}`. Say which with --columns {name}=HEADER, or rename them."
            )
    return best


def grids_of(path: Path, kind: TableKind, sheet: str | None, reading: Reading) -> list[Grid]:
    """Each way to read the file."""
    data = read_bytes(path)
    if not is_workbook(data):
        if sheet is not None:
            raise InputError(
                f"{kind.sheet_key} = {sheet!r}, but {path} is no workbook. Leave it out."
            )
        return text_grids(path, decode(data, path, reading.encoding, reading.notes))
    grids = workbook_grids(path, data)
    named = [grid for grid in grids if sheet is None or grid.sheet.casefold() == sheet.casefold()]
    if sheet is not None and not named:
        titles = [grid.sheet for grid in grids]
        raise InputError(
            f"{path}: has no sheet {sheet!r}.{suggestion(sheet, titles)} It has {listing(titles)}."
        )
    return named


def _note_sheets(
    path: Path,
    kind: TableKind,
    best: Header,
    fitting: list[Header],
    sheet: str | None,
    reading: Reading,
) -> None:
    others = [h.grid for h in fitting if h is not best and h.grid.sheet]
    if sheet is None and (others or best.grid.is_hidden):
        titles = listing(f"{g.sheet!r} (hidden)" if g.is_hidden else repr(g.sheet) for g in others)
        reading.notes.append(
            f"{path.name}: the {'hidden ' * best.grid.is_hidden}sheet {best.grid.sheet!r} was read"
            f"{f', and not {titles}' * bool(others)}. `{kind.sheet_key}` chooses another."
        )


def _headers_in(
    grid: Grid, kind: TableKind, reading: Reading, seen: list[list[Cell]], errors: list[InputError]
) -> Iterator[Header]:
    """Each row near the top that may be the header."""
    rows, widest = list[Row](), 0
    try:
        rows.extend(islice(grid.rows, _ROWS_ABOVE_HEADER + 3))
    except InputError as error:  # It may come of a wrong delimiter, so it counts only for the best.
        errors.append(error)
        grid = replace(grid, rows=_raising(error))
    for at, (number, cells) in enumerate(rows[:_ROWS_ABOVE_HEADER]):
        seen.append(filled := [cell for cell in cells if cell != ""])
        header = [shown(cell) for cell in cells]
        found = _found(header, kind, reading)
        if len(found) >= min(2, len(kind.needed)) and all(key in found for key in kind.keys):
            below = rows[at + 1 :]
            # A and B may name the ends, but are nodes if a header came before, or they come again.
            letters = {
                header[found[key][0]] for key in kind.keys if len(header[found[key][0]]) == 1
            }
            if not letters or (
                widest < len(filled) and not any(letters & set(r) for _, r in below)
            ):
                while below and (joined := _joined(header, below[0], found, kind, reading)):
                    header, below = joined, below[1:]
                    found = _found(header, kind, reading)
                yield Header(replace(grid, rows=chain(below, grid.rows)), number, header, found)
        widest = max(widest, len(filled) * (not str(filled[:1]).startswith("['#")))


def _raising(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _found(header: list[str], kind: TableKind, reading: Reading) -> dict[str, list[int]]:
    found = {
        name: tiers[0]
        for name, tiers in match_headers(header, kind.columns, reading.headers).items()
    }
    if "name" in found and "node" in kind.keys:  # Names serve as ids where there are no others.
        found.setdefault("node", found["name"])
    return found


def _joined(
    upper: list[str], row: Row, found: dict[str, list[int]], kind: TableKind, reading: Reading
) -> list[str] | None:
    """The header together with the next row, if that holds units or more of the header."""
    if not any(row[1]) or not all(isinstance(cell, str) for cell in row[1]):
        return None
    lower = [str(cell) for cell in row[1]] + [""] * (len(upper) - len(row[1]))
    own = _found([cell if len(cell) > 1 else "" for cell in lower], kind, reading)
    keys = [plain(lower[found[key][0]]) for key in kind.keys]
    is_units = all(_is_unit(cell) or plain(cell) in _ENDS for cell in lower) and all(
        k in {"", *_ENDS} or k.startswith("unit") for k in keys
    )
    is_headings = all(key in own for key in kind.keys) or all(key in _ENDS for key in keys)
    if not (is_units or is_headings) or any(re.fullmatch(r"[\d.,]+", cell) for cell in lower):
        return None
    named = {
        at
        for name, positions in own.items()
        if name not in found or is_headings
        for at in positions
    }
    joined = []
    for at, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
        has_unit = unit_in_header(below)[1] is not None
        if has_unit and _is_unit(below):
            joined.append(f"{unit_in_header(above)[0].strip(' _()[]')} ({below.strip('()[]')})")
        else:
            is_ours = any(at in positions for positions in found.values())
            joined.append(below if (at in named and not is_ours) or not above else above)
    return joined


def _is_unit(cell: str) -> bool:
    return plain(unit_in_header(cell)[0]) in _OTHER_UNITS
