"""This module finds a table in a file, by choosing the sheet or delimiter with the best header."""

from collections.abc import Container
from pathlib import Path

from solver.common.errors import InputError, listing, suggestion
from solver.input.readers.columns import plain
from solver.input.readers.grid import Grid, filled_cells, text_grids
from solver.input.readers.header_rows import read_top
from solver.input.readers.in_memory import Rows
from solver.input.readers.parquet import is_parquet, parquet_grid, typed_grid
from solver.input.readers.reading import Reading
from solver.input.readers.table_kind import GridTop, Header, TableKind
from solver.input.readers.text import decode, read_bytes
from solver.input.readers.workbooks import is_workbook, workbook_grids


def find_header(
    path: Path, kind: TableKind, sheet: str | None, reading: Reading, known: Container[str] | None
) -> Header:
    """Try each sheet or delimiter, and give the header of the one that fits best."""
    errors: list[InputError] = []
    grids = _grids_of(path, kind, sheet, reading)
    tops = [read_top(path, grid, kind, reading, errors) for grid in grids]
    headers = []
    for top in tops:
        header = kind.unfold(top, known or ()) or top.header
        if header:
            headers.append(header)
    if not headers:
        raise errors[0] if errors else _no_header(path, kind, tops)

    best = max(headers, key=lambda header: _fit(header, kind))
    if sheet is None:
        _refuse_the_wrong_sheet(path, kind, best, grids)
        _note_choice_of_sheet(path, kind, best, headers, reading)
    reading.mark_sheet_as_used(path, best.grid.sheet)
    _refuse_ambiguous_columns(path, best)
    return best


def _grids_of(path: Path, kind: TableKind, sheet: str | None, reading: Reading) -> list[Grid]:
    """List the ways to read a file."""
    frame = reading.in_memory.get(str(path))
    data = b"" if frame else read_bytes(path)
    if is_workbook(data):
        return _sheets_of(path, data, sheet, reading)
    if sheet is not None:
        raise InputError(f"{kind.sheet_key} = {sheet!r}, but {path} is no workbook. Leave it out.")
    if isinstance(frame, Rows):
        return [typed_grid(path, frame.rows)]
    if is_parquet(data):
        return [parquet_grid(path, data)]
    return text_grids(path, decode(data, path, reading.encoding, reading.notes))


def _sheets_of(path: Path, data: bytes, sheet: str | None, reading: Reading) -> list[Grid]:
    """List a workbook's sheets, or only the one that the user has named."""
    grids = workbook_grids(path, data)
    visible = [grid.sheet for grid in grids if not grid.is_hidden]
    reading.sheets.setdefault(path, dict.fromkeys(visible, False))
    if sheet is None:
        return grids
    named = [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]
    if not named:
        titles = [grid.sheet for grid in grids]
        raise InputError(
            f"{path}: has no sheet {sheet!r}.{suggestion(sheet, titles)} It has {listing(titles)}."
        )
    return named


def _fit(header: Header, kind: TableKind) -> tuple[int, bool, bool, int, int]:
    """Rank a header. Higher is better, and the first figure counts most."""
    names = {plain(cell) for cell in header.cells if cell}
    is_another_kind = bool(kind.unfitting_column) and kind.unfitting_column in names
    return (
        -kind.count_missing(header),
        not header.grid.is_hidden,
        not is_another_kind,
        kind.fit_of(header.grid.sheet),
        len(header.found),
    )


def _no_header(path: Path, kind: TableKind, tops: list[GridTop]) -> InputError:
    """Make the error for a file in which no grid has a header."""
    rows = [filled_cells(cells) for top in tops for _, cells in top.rows]
    widest_row = max(rows, key=len, default=[])
    widest = listing(widest_row, 12)
    wanted = ", ".join(names[0] for names in kind.needed)
    flag = ",".join(f"{names[0]}=HEADER" for names in kind.needed)
    return InputError(
        f"{path}: found no header with the columns {wanted}{kind.wide_form}. The widest of its "
        f"first rows is: {widest:.300}. Name the columns so, or say which they are with "
        f"--columns {flag}."
    )


def _refuse_the_wrong_sheet(path: Path, kind: TableKind, best: Header, grids: list[Grid]) -> None:
    """Refuse a workbook in which one sheet has the right name, and only another the columns."""
    named = [grid.sheet for grid in grids if not grid.is_hidden and kind.fit_of(grid.sheet) > 0]
    if named and kind.fit_of(best.grid.sheet) < 0:
        wanted = ", ".join(names[0] for names in kind.needed)
        raise InputError(
            f"{path}: the sheet {named[0]!r} lacks the columns {wanted}{kind.wide_form}, and "
            f"{best.grid.sheet!r} is named like another table. Mend the first, or choose the "
            f"second with `{kind.sheet_key}`."
        )


def _note_choice_of_sheet(
    path: Path, kind: TableKind, best: Header, headers: list[Header], reading: Reading
) -> None:
    """Tell the user which sheet was read, if it is hidden or another would have done too."""
    others = []
    for header in headers:
        grid = header.grid
        if header is not best and grid.sheet and not kind.count_missing(header):
            others.append(f"{grid.sheet!r} (hidden)" if grid.is_hidden else repr(grid.sheet))
    if not others and not best.grid.is_hidden:
        return
    chosen = "hidden sheet" if best.grid.is_hidden else "sheet"
    passed_over = f", and not {listing(others)}" if others else ""
    reading.notes.append(
        f"{path.name}: the {chosen} {best.grid.sheet!r} was read{passed_over}. "
        f"`{kind.sheet_key}` chooses another."
    )


def _refuse_ambiguous_columns(path: Path, header: Header) -> None:
    """Refuse a header in which several cells may equally well mean one of our columns."""
    for name, positions in header.found.items():
        if len(positions) > 1:
            candidates = listing(repr(header.cells[at]) for at in positions)
            raise InputError(
                f"{path}, row {header.row}: the columns {candidates} "
                f"could each be `{name}`. Say which with --columns {name}=HEADER, or rename them."
            )
