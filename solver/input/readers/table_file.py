"""The one path from a file to a table. Every kind of table gets all of its checks and remarks."""

from collections import defaultdict
from collections.abc import Container
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.input.readers.columns import plain
from solver.input.readers.directions import follow_direction_column
from solver.input.readers.grid import MAX_ROWS, Cell, is_comment
from solver.input.readers.header import Header, TableKind, find_header
from solver.input.readers.reading import Reading
from solver.input.readers.samples import reduce_samples
from solver.input.readers.table import Record, Table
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
    if len(kind.keys) == 2:
        follow_direction_column(table, path, reading)
    reduce_samples(table, kind, path, reading)
    note_gaps(table, path, reading)
    for column in {"site_cost", "port_cost"} & set(table.headers):
        units = (record.split(column)[1] for record in table.records)
        reading.currencies.update(unit.currency for unit in units if unit)
    if table.unused:
        reading.notes.append(
            f"{path.name}: columns not used: {listing(map(str.strip, table.unused))}."
        )
    _note_added_rows(table, kind, path, reading)
    return table


def _as_written(path: Path, kind: TableKind, header: Header, reading: Reading) -> Table:
    """Take every row but blank ones, rules and repeated headers."""
    grid = header.grid
    found = {name: at for name, (at,) in header.found.items()}
    where = f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path)
    table = Table(where, kind.columns, reading.decimal)
    table.delimiter = grid.delimiter
    table.headers = {name: header.cells[at] for name, at in found.items()}
    others = _other_columns(header)
    table.unused = list(others)
    ours_at = {at: name for name, at in found.items()}
    table.left_of = {cell: ours_at[at - 1] for cell, at in others.items() if at - 1 in ours_at}
    for name, text in table.headers.items():
        if plain(text) == plain(reading.headers.get(name, "")):
            reading.headers_found.add(name)
    units = units_of_columns(table, [*header.titles, grid.sheet], path, reading)
    repeated = [plain(table.headers[key]) for key in kind.keys]
    hidden = []
    for number, cells in grid.rows:
        place = f"row {number}, column {cells[-1]}" if header.is_unfolded else f"row {number}"
        record = Record(table, place, _picked(cells, found), units, _picked(cells, others))
        if _is_filler(cells) or _is_header_again(record, kind.keys, repeated):
            continue
        if is_comment(cells[0]):
            table.commented.add(place)
        elif grid.delimiter and any(cells[len(header.cells) :]) and not header.is_unfolded:
            raise record.error(
                f"has {len(cells)} values under {len(header.cells)} headers ({listing(cells)}). "
                f"Put values that hold a {grid.delimiter!r} in quotes."
            )
        if len(table.records) == MAX_ROWS:
            raise record.error(f"is past the limit of {MAX_ROWS:,} {kind.rows_are}. Export fewer.")
        table.records.append(record)
        if number in grid.hidden_rows:
            hidden.append(number)
    if not table.records and not (kind.may_be_empty or header.is_unfolded):
        raise InputError(f"{table.where}: has a header but no rows. Add them below it.")
    if len(table.commented) == len(table.records):  # Then the # is part of their ids.
        table.commented.clear()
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
    return table


def _other_columns(header: Header) -> dict[str, int]:
    """Give the place of each that is not ours. A header that comes again gets a space after it."""
    ours = {at for (at,) in header.found.values()}
    others: dict[str, int] = {}
    for at, cell in enumerate(header.cells):
        if cell and at not in ours:
            while cell in others:
                cell += " "
            others[cell] = at
    return others


def _picked(cells: list[Cell], positions: dict[str, int]) -> dict[str, Cell]:
    return {name: cells[at] for name, at in positions.items() if at < len(cells)}


def _skip_totals(
    table: Table, kind: TableKind, known: Container[str] | None, path: Path, reading: Reading
) -> None:
    found = [*kind.find_totals(table, kind.keys, known), *subtotals_among(table, kind.keys)]
    places = {record.place for record in (*found, *statistics_among(table))}
    skipped = [record for record in table.records if record.place in places]
    if not skipped:
        return
    table.records = [record for record in table.records if record.place not in places]
    labels = (next(filter(None, map(r.text, (*kind.keys, "name", "item"))), "") for r in skipped)
    rows = listing(f"{r.place} ({label})" for r, label in zip(skipped, labels, strict=True))
    reading.notes.append(f"{path.name}: skipped as totals or comments: {rows}.")


def note_gaps(table: Table, path: Path, reading: Reading) -> None:
    for column, header in table.headers.items():
        if not table.columns[column].is_load:
            continue
        if gaps := [record.place for record in table.records if record.has_gap(column)]:
            reading.notes.append(
                f"{path.name}: {header} has no figure in {listing(gaps, 4)}, so that "
                "load is left out. If it is a gap in the monitoring, fill it in."
            )


def _note_added_rows(table: Table, kind: TableKind, path: Path, reading: Reading) -> None:
    """Rows that differ in a column that we do not use may be alternatives, and not parts."""
    if not table.unused or not kind.added_by:
        return
    alike: dict[tuple[str, ...], list[Record]] = defaultdict(list)
    for record in table.records:
        alike[tuple(map(record.text, kind.added_by))].append(record)
    for header in table.unused:
        differing = (
            rows for rows in alike.values() if len({r.extras.get(header) for r in rows}) > 1
        )
        if rows := next(differing, None):
            reading.notes.append(
                f"{path.name}: rows that differ in {header.strip()!r} were added up, such as "
                f"{rows[0].place} and {rows[1].place}. If they are not parts of one figure, keep "
                "only those that count."
            )
            return


def _is_filler(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return (len(filled) == 1 and is_comment(cells[0])) or all(
        type(c) is str and not c.strip("-=") for c in filled
    )


def _is_header_again(record: Record, keys: tuple[str, ...], headers: list[str]) -> bool:
    """As where two exports were pasted together."""
    if any(
        plain(str(record.cells.get(key))) != each for key, each in zip(keys, headers, strict=True)
    ):
        return False
    is_ends_only = len(keys) > 1 and all(len(each) == 1 for each in headers)
    same = (str(record.cells.get(name, "")) == text for name, text in record.table.headers.items())
    return all(same) or not (
        is_ends_only or any(str(c)[:1].isdecimal() for c in record.cells.values())
    )
