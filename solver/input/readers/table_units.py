"""The units that a table states outside its cells: in its headers, its titles, or a column."""

import re
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.quantities import Unit, is_volume, unit_in_cell, unit_in_header, units_stated_in
from solver.input.readers.columns import COUNTS_VIEWERS, plain
from solver.input.readers.grid import shown
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table

_UNIT_HEADERS = ("units", "unit", "uom", "einheit", "enhed")
_MULTIPLE = re.compile(r"(?i)(\bin |\(|, )(thousand|million)s?\b|[('’]000s?\b|[x×] ?1,?000\b")
_COUNTS = {"", "streams", "stream", "viewers", "sessions"}


def units_of_columns(
    table: Table, titles: list[str], path: Path, reading: Reading
) -> dict[str, Unit | None]:
    """Give each column its header's unit. A rate that has none takes that of a title."""
    units = {name: _unit_of_header(table, name) for name in table.headers}
    _refuse_thousands(table, titles, units)
    bare = [name for name in table.headers if _takes_a_rate(table, name) and not units[name]]
    stated = {
        each.unit: each.match[0]
        for title in titles
        for each in units_stated_in(title)
        if each.unit.is_rate
        and not each.follows_a_number
        and not each.match[0].lower().startswith("bit")
    }
    if not bare or not stated:
        return units
    headers = listing(table.headers[name] for name in bare)
    if len(stated) > 1:
        raise InputError(
            f"{table.where}: its titles give both {' and '.join(stated.values())}, and {headers} "
            "has no unit. Put the unit in the header."
        )
    [(unit, written)] = stated.items()
    if unit.factor != 1:
        reading.notes.append(f"{path.name}: {headers} was read as {written}, as the title says.")
    return units | dict.fromkeys(bare, unit)


def _refuse_thousands(table: Table, titles: list[str], units: dict[str, Unit | None]) -> None:
    """A title does not say which of the columns it multiplies."""
    bare = [table.headers[n] for n in table.headers if table.columns[n].is_amount and not units[n]]
    for title in filter(_MULTIPLE.search, titles if bare else ()):
        raise InputError(
            f"{table.where}: the title {title!r:.60} may multiply {listing(bare)}. Write those "
            "figures in full or as 12k, and take the word out of the title."
        )


def _takes_a_rate(table: Table, column: str) -> bool:
    """Say whether a column is a rate, and its header does not say that it counts viewers."""
    header = plain(table.headers[column])
    return header == "demand" or (
        table.columns[column].is_rate and not COUNTS_VIEWERS.search(header)
    )


def _unit_of_header(table: Table, column: str) -> Unit | None:
    header = table.headers[column]
    stated = {each.unit: each.match[0] for each in units_stated_in(header)}
    if len(stated) > 1 and table.columns[column].numeric:
        raise InputError(
            f"{table.where}: the column {header!r} may be in {' or in '.join(stated.values())}. "
            "Leave one unit in its header, or put the right one in brackets."
        )
    if table.columns[column].is_load and is_volume(header):
        raise InputError(
            f"{table.where}: the column {header!r} counts bytes, which is no rate. Divide it by "
            "its time, and put Gb/s or GB/s in the header."
        )
    return unit_in_header(header)[1]


def follow_unit_columns(table: Table) -> None:
    """Read each row in the unit that a column such as "unit" or "capacity unit" gives it."""
    are_several = sum(plain(header) in _UNIT_HEADERS for header in table.unused) > 1
    for header in list(table.unused):
        columns = _columns_that_follow(table, header)
        if are_several and plain(header) in _UNIT_HEADERS and columns:
            columns = [_column_before(table, header)]
        if columns:
            table.unused.remove(header)
            table.records = [_in_its_unit(record, header, columns) for record in table.records]


def _column_before(table: Table, header: str) -> str:
    column = table.left_of.get(header)
    if column not in table.headers or not table.columns[column].numeric:
        raise InputError(
            f"{table.where}: has several columns {header.strip()!r}. Put each just after the "
            "column that it is for."
        )
    return column


def _columns_that_follow(table: Table, header: str) -> list[str]:
    ending = next((each for each in _UNIT_HEADERS if plain(header).endswith(each)), None)
    if ending is None:
        return []
    subject = plain(header).removesuffix(ending)
    rates = [n for n in table.headers if table.columns[n].is_rate or table.columns[n].takes_rate]
    if subject:
        return [name for name in rates if plain(table.headers[name]).startswith(subject)]
    cells = (shown(record.extras.get(header, "")) for record in table.records)
    if not any(unit_in_cell(f"1 {cell}")[1] for cell in cells):
        return []  # It may be a business unit or a rack unit.
    # Where some headers state a unit and some do not, the column is for the others.
    return [name for name in rates if not unit_in_header(table.headers[name])[1]] or rates


def _in_its_unit(record: Record, header: str, columns: list[str]) -> Record:
    text = shown(record.extras.get(header, ""))
    if plain(text) in _COUNTS and text != "%" and (not text or columns == ["streams"]):
        return record
    unit = None if is_volume(text) else unit_in_cell(f"1 {text}")[1]
    if unit is None:
        raise record.error(
            f"{header} is {text!r:.60}, which is no rate. Write Mb/s, Gb/s or the like."
        )
    for column in columns:
        own = record.table.headers[column]
        if unit_in_header(own)[1] not in (None, unit):
            raise record.error(f"{header} is {text!r}, but the header is {own!r}. Keep one unit.")
    return replace(record, units={**record.units, **dict.fromkeys(columns, unit)})
