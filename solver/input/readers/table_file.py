"""This is the one path from a file to a table. Every kind gets all of its checks and remarks."""

from collections import defaultdict
from collections.abc import Container
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.input.readers.columns import plain
from solver.input.readers.directions import follow_direction_column
from solver.input.readers.grid import MAX_ROWS, Cell, Grid, filled_cells, is_comment
from solver.input.readers.header import find_header
from solver.input.readers.reading import Reading
from solver.input.readers.samples import reduce_samples
from solver.input.readers.table import Record, Table
from solver.input.readers.table_kind import Header, TableKind
from solver.input.readers.table_units import follow_unit_columns, units_of_columns
from solver.input.readers.times import statistics_among
from solver.input.readers.totals import subtotals_among


def read_table(
    path: Path,
    kind: TableKind,
    sheet: str | None,
    reading: Reading,
    known: Container[str] | None = None,
) -> Table:
    """Read the rows that count. `known` has the network's ids, if there are any yet."""
    header = find_header(path, kind, sheet, reading, known)
    table = _as_written(path, kind, header, reading)
    kind.adapt(table, known, path, reading)
    _skip_totals(table, kind, known, path, reading)
    follow_unit_columns(table)
    if len(kind.keys) == 2:  # Only a row between two nodes has a direction.
        follow_direction_column(table, path, reading)
    reduce_samples(table, kind, path, reading)
    note_gaps(table, path, reading)
    _collect_currencies(table, reading)
    if table.unused:
        unused = listing(name.strip() for name in table.unused)
        reading.notes.append(f"{path.name}: columns not used: {unused}.")
    _note_added_rows(table, kind, path, reading)
    return table


def _as_written(path: Path, kind: TableKind, header: Header, reading: Reading) -> Table:
    """Make a table of every row but blank ones, rules and repeated headers."""
    grid = header.grid
    ours = {name: at for name, (at,) in header.found.items()}
    others = _other_columns(header)
    table = _empty_table(path, kind, header, ours, others, reading)
    reading.mark_headers_as_found(table.headers)
    units = units_of_columns(table, [*header.titles, grid.sheet], path, reading)
    key_headers = {key: plain(table.headers[key]) for key in kind.keys}
    hidden = []
    for number, cells in grid.rows:
        place = f"row {number}, column {cells[-1]}" if header.is_unfolded else f"row {number}"
        record = Record(table, place, _picked(cells, ours), units, _picked(cells, others))
        if _is_filler(cells) or _is_header_again(record, key_headers):
            continue
        if is_comment(cells[0]):
            table.commented.add(place)
        else:
            _refuse_surplus_values(record, cells, header)
        if len(table.records) == MAX_ROWS:
            raise record.error(f"is past the limit of {MAX_ROWS:,} {kind.rows_are}. Export fewer.")
        table.records.append(record)
        if number in grid.hidden_rows:
            hidden.append(number)
    if not table.records and not (kind.may_be_empty or header.is_unfolded):
        raise InputError(f"{table.where}: has a header but no rows. Add them below it.")
    if len(table.commented) == len(table.records):  # Then the # is part of their ids.
        table.commented.clear()
    _note_doubts_about_sheet(grid, hidden, path, reading)
    return table


def _other_columns(header: Header) -> dict[str, int]:
    """Give the position of each column that is not ours, by its header.

    A header that comes again gets a space after it.
    """
    ours = {at for (at,) in header.found.values()}
    others: dict[str, int] = {}
    for at, cell in enumerate(header.cells):
        if cell and at not in ours:
            while cell in others:
                cell += " "
            others[cell] = at
    return others


def _empty_table(
    path: Path,
    kind: TableKind,
    header: Header,
    ours: dict[str, int],
    others: dict[str, int],
    reading: Reading,
) -> Table:
    """Make a table with no records yet, from the positions of our columns and the others."""
    grid = header.grid
    where = f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path)
    table = Table(where, kind.columns, reading.decimal)
    table.delimiter = grid.delimiter
    table.headers = {name: header.cells[at] for name, at in ours.items()}
    table.unused = list(others)
    ours_at = {at: name for name, at in ours.items()}
    table.left_of = {other: ours_at[at - 1] for other, at in others.items() if at - 1 in ours_at}
    return table


def _picked(cells: list[Cell], positions: dict[str, int]) -> dict[str, Cell]:
    """Give the cells at named positions, as far as the row reaches."""
    return {name: cells[at] for name, at in positions.items() if at < len(cells)}


def _is_filler(cells: list[Cell]) -> bool:
    """Say whether a row is blank, a rule of dashes, or only a comment."""
    filled = filled_cells(cells)
    if len(filled) == 1 and is_comment(cells[0]):
        return True
    # The type is tested exactly, since a `Formula` is text that reads "=".
    return all(type(cell) is str and not cell.strip("-=") for cell in filled)


def _is_header_again(record: Record, key_headers: dict[str, str]) -> bool:
    """Say whether a row repeats the header, as where two exports were pasted together."""
    for key, header in key_headers.items():
        if plain(str(record.cells.get(key))) != header:
            return False
    headers = record.table.headers
    if all(str(record.cells.get(name, "")) == header for name, header in headers.items()):
        return True
    # Under the headers A and B, the row may be a link between two nodes of those names.
    if len(key_headers) > 1 and all(len(header) == 1 for header in key_headers.values()):
        return False
    has_figures = any(str(cell)[:1].isdecimal() for cell in record.cells.values())
    return not has_figures


def _refuse_surplus_values(record: Record, cells: list[Cell], header: Header) -> None:
    """Refuse a row of a text file that has more values than there are headers."""
    delimiter = header.grid.delimiter
    width = len(header.cells)
    if delimiter and any(cells[width:]) and not header.is_unfolded:
        raise record.error(
            f"has {len(cells)} values under {width} headers ({listing(cells)}). "
            f"Put values that hold a {delimiter!r} in quotes."
        )


def _note_doubts_about_sheet(grid: Grid, hidden: list[int], path: Path, reading: Reading) -> None:
    """Note the hidden rows that were read, and a sheet whose formats could not be."""
    if hidden:
        reading.notes.append(
            f"{path.name}: hidden rows were read like the others: "
            f"{listing(dict.fromkeys(hidden))}. Delete any that do not count."
        )
    if not grid.knows_formats:
        reading.notes.append(
            f"{path.name}: its error cells and percentages cannot be told from others. To be "
            "sure of those, save it as xlsx."
        )


def _skip_totals(
    table: Table, kind: TableKind, known: Container[str] | None, path: Path, reading: Reading
) -> None:
    """Drop the rows that are totals, statistics or comments, and note which they were."""
    found = [
        *kind.find_totals(table, kind.keys, known),
        *subtotals_among(table, kind.keys),
        *statistics_among(table),
    ]
    places = {record.place for record in found}
    skipped = [record for record in table.records if record.place in places]
    if not skipped:
        return
    table.records = [record for record in table.records if record.place not in places]
    rows = listing(f"{record.place} ({_label_of(record, kind)})" for record in skipped)
    reading.notes.append(f"{path.name}: skipped as totals or comments: {rows}.")


def _label_of(record: Record, kind: TableKind) -> str:
    """Give the text by which the user will know a row."""
    for column in (*kind.keys, "name", "item"):
        text = record.text(column)
        if text:
            return text
    return ""


def note_gaps(table: Table, path: Path, reading: Reading) -> None:
    """Note the loads that are written as NaN or n/a."""
    for column, header in table.headers.items():
        if not table.columns[column].is_load:
            continue
        gaps = [record.place for record in table.records if record.has_gap(column)]
        if gaps:
            reading.notes.append(
                f"{path.name}: {header} has no figure in {listing(gaps, 4)}, so that "
                "load is left out. If it is a gap in the monitoring, fill it in."
            )


def _collect_currencies(table: Table, reading: Reading) -> None:
    """Add the currencies of the table's prices to those that the reading has met."""
    for column in ("site_cost", "port_cost"):
        if column in table.headers:
            units = (record.unit_of(column) for record in table.records)
            reading.currencies.update(unit.currency for unit in units if unit)


def _note_added_rows(table: Table, kind: TableKind, path: Path, reading: Reading) -> None:
    """Note the first rows that add up although they differ in a column that we do not use.

    They may be alternatives, and not parts.
    """
    if not table.unused or not kind.added_by:
        return
    alike: dict[tuple[str, ...], list[Record]] = defaultdict(list)
    for record in table.records:
        alike[record.texts(kind.added_by)].append(record)
    for header in table.unused:
        for rows in alike.values():
            if len({record.extras.get(header) for record in rows}) > 1:
                reading.notes.append(
                    f"{path.name}: rows that differ in {header.strip()!r} were added up, such as "
                    f"{rows[0].place} and {rows[1].place}. If they are not parts of one figure, "
                    "keep only those that count."
                )
                return
