"""Finding a table in a file: its sheet or delimiter, and its header of one or more rows."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError, listing, suggestion
from solver.common.quantities import unit_in_header
from solver.input.readers.columns import Column, match_headers, plain
from solver.input.readers.grid import Grid, Row, shown, text_grids
from solver.input.readers.in_memory import Rows
from solver.input.readers.parquet import is_parquet, parquet_grid, typed_grid
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.text import decode, read_bytes
from solver.input.readers.totals import totals_among
from solver.input.readers.workbooks import is_workbook, workbook_grids

_ROWS_ABOVE_HEADER = 50
_ENDS = {"site", "node", "name", "id", "router", "device", "pop", "location"}
_OTHER_UNITS = {"", "streams", "km", "m", "ms", "deg", "degrees", "count", "text", "unit", "units"}


class Header(NamedTuple):
    """A table's header row, as it was matched to our columns."""

    grid: Grid  # Its rows go on below the header.
    row: int
    cells: list[str]
    found: dict[str, list[int]]
    titles: list[str]  # The text above it.
    # Whether each cell of a wide table was made a row, which then ends with its column's header.
    is_unfolded: bool = False


class Top(NamedTuple):
    """A grid's first rows, and what was found in them."""

    path: Path
    rows: list[Row]
    rest: Grid
    header: Header | None


@dataclass(frozen=True)
class TableKind:
    """What to look for in a file, and how this kind of table differs from the others."""

    columns: Mapping[str, Column]
    keys: tuple[str, ...]  # The columns that hold node ids.
    needed: tuple[tuple[str, ...], ...]  # One column of each of these.
    sheet_key: str  # The key that names its sheet.
    fitting_title: str  # Patterns for a sheet's name.
    unfitting_title: str
    unfitting_column: str = ""  # A sheet that has this one is likelier to be another table.
    added_by: tuple[str, ...] = ()  # Rows that are alike in these columns add up.
    rows_are: str = "rows"
    may_be_empty: bool = False
    wide_form: str = ""  # In words, if `unfold` knows one.
    unfold: Callable[[Top, Container[str]], Header | None] = lambda top, known: None
    adapt: Callable[[Table, Container[str] | None, Path, Reading], None] = lambda *_: None
    find_totals: Callable[[Table, tuple[str, ...], Container[str] | None], list[Record]] = (
        totals_among
    )

    def lacks(self, header: Header) -> int:
        return sum(1 for names in self.needed if not set(names) & set(header.found))

    def fit_of(self, title: str) -> int:
        """Give 1 for a sheet's name that suits this kind, -1 for one that does not, or else 0."""
        fits = re.search(self.fitting_title, title.casefold())
        misfits = re.search(self.unfitting_title, title.casefold())
        return (1 if fits else 0) - (1 if misfits else 0)


def find_header(
    path: Path, kind: TableKind, sheet: str | None, reading: Reading, known: Container[str] | None
) -> Header:
    """Try each sheet or delimiter, and take the one that fits best."""
    errors: list[InputError] = []
    tops = [
        _top_of(path, grid, kind, reading, errors) for grid in grids_of(path, kind, sheet, reading)
    ]
    found = (kind.unfold(top, known or ()) or top.header for top in tops)
    headers = [header for header in found if header]
    if not headers:
        raise errors[0] if errors else _no_header(path, kind, tops)

    def fit(header: Header) -> tuple[object, ...]:
        is_another = kind.unfitting_column in map(plain, filter(None, header.cells))
        title = kind.fit_of(header.grid.sheet)
        return (
            -kind.lacks(header),
            not header.grid.is_hidden,
            not is_another,
            title,
            len(header.found),
        )

    best = max(headers, key=fit)
    if sheet is None:
        _refuse_the_wrong_sheet(path, kind, best, [top.rest for top in tops])
    _note_sheets(path, kind, best, [h for h in headers if not kind.lacks(h)], sheet, reading)
    for name, positions in best.found.items():
        if len(positions) > 1:
            raise InputError(
                f"{path}, row {best.row}: the columns "
                f"{listing(repr(best.cells[i]) for i in positions)} "
                f"could each be `{name}`. Say which with --columns {name}=HEADER, or rename them."
            )
    return best


def _no_header(path: Path, kind: TableKind, tops: list[Top]) -> InputError:
    filled = ([cell for cell in cells if cell != ""] for top in tops for _, cells in top.rows)
    widest = listing(sorted([*filled, []], key=len, reverse=True)[0], 12)
    wanted = ", ".join(names[0] for names in kind.needed)
    flag = ",".join(f"{names[0]}=HEADER" for names in kind.needed)
    return InputError(
        f"{path}: found no header with the columns {wanted}{kind.wide_form}. The widest of its "
        f"first rows is: {widest:.300}. Name the columns so, or say which they are with "
        f"--columns {flag}."
    )


def _refuse_the_wrong_sheet(path: Path, kind: TableKind, best: Header, grids: list[Grid]) -> None:
    """One sheet may have the right name, and only another the right columns."""
    named = [grid.sheet for grid in grids if not grid.is_hidden and kind.fit_of(grid.sheet) > 0]
    if named and kind.fit_of(best.grid.sheet) < 0:
        wanted = ", ".join(names[0] for names in kind.needed)
        raise InputError(
            f"{path}: the sheet {named[0]!r} lacks the columns {wanted}{kind.wide_form}, and "
            f"{best.grid.sheet!r} is named like another table. Mend the first, or choose the "
            f"second with `{kind.sheet_key}`."
        )


def grids_of(path: Path, kind: TableKind, sheet: str | None, reading: Reading) -> list[Grid]:
    """Each way to read the file."""
    frame = reading.in_memory.get(str(path))
    data = b"" if frame else read_bytes(path)
    if not is_workbook(data):
        if sheet is not None:
            raise InputError(
                f"{kind.sheet_key} = {sheet!r}, but {path} is no workbook. Leave it out."
            )
        if isinstance(frame, Rows):
            return [typed_grid(path, frame.rows)]
        if is_parquet(data):
            return [parquet_grid(path, data)]
        return text_grids(path, decode(data, path, reading.encoding, reading.notes))
    grids = workbook_grids(path, data)
    visible = dict.fromkeys((grid.sheet for grid in grids if not grid.is_hidden), False)
    reading.sheets.setdefault(path, visible)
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
    if best.grid.sheet in reading.sheets.get(path, ()):
        reading.sheets[path][best.grid.sheet] = True
    others = [h.grid for h in fitting if h is not best and h.grid.sheet]
    if sheet is None and (others or best.grid.is_hidden):
        titles = listing(f"{g.sheet!r} (hidden)" if g.is_hidden else repr(g.sheet) for g in others)
        reading.notes.append(
            f"{path.name}: the {'hidden ' * best.grid.is_hidden}sheet {best.grid.sheet!r} was read"
            f"{f', and not {titles}' * bool(others)}. `{kind.sheet_key}` chooses another."
        )


def _top_of(
    path: Path, grid: Grid, kind: TableKind, reading: Reading, errors: list[InputError]
) -> Top:
    rows: list[Row] = []
    try:
        rows.extend(islice(grid.rows, _ROWS_ABOVE_HEADER + 3))
    except InputError as error:  # It may come of a wrong delimiter, so it counts only for the best.
        errors.append(error)
        grid = replace(grid, rows=_raising(error))
    return Top(path, rows, grid, next(_headers_in(rows, grid, kind, reading), None))


def titles_in(rows: list[Row]) -> list[str]:
    return [cell for _, cells in rows for cell in cells if cell and isinstance(cell, str)]


def _headers_in(rows: list[Row], grid: Grid, kind: TableKind, reading: Reading) -> Iterator[Header]:
    """Find each of the first rows that may be the header."""
    widest = 0
    for at, (number, cells) in enumerate(rows[:_ROWS_ABOVE_HEADER]):
        filled = [cell for cell in cells if cell != ""]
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
                rest = replace(grid, rows=chain(below, grid.rows))
                yield Header(rest, number, header, found, titles_in(rows[:at]))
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
