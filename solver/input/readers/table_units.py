"""This module reads the units that a table states in its headers, its titles or a column."""

import re
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.quantities import Unit, is_volume, unit_in_cell, unit_in_header, units_stated_in
from solver.input.readers.columns import COUNTS_VIEWERS, plain
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table

# These head a column of units, alone or after the name of what they are for.
_UNIT_HEADERS = ("units", "unit", "uom", "einheit", "enhed")
# A title says with this that figures are in thousands or millions.
_MULTIPLE = re.compile(r"(?i)(\bin |\(|, )(thousand|million)s?\b|[('’]000s?\b|[x×] ?1,?000\b")
# A column of units may have these words where the demand is no rate.
_COUNTS = {"", "streams", "stream", "viewers", "sessions"}


def units_of_columns(
    table: Table, titles: list[str], path: Path, reading: Reading
) -> dict[str, Unit | None]:
    """Give each column its header's unit. A rate that has none takes that of a title."""
    units = {name: _unit_of_header(table, name) for name in table.headers}
    _refuse_thousands(table, titles, units)
    bare = [name for name in table.headers if _takes_a_rate(table, name) and not units[name]]
    stated = _rates_in_titles(titles)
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


def _rates_in_titles(titles: list[str]) -> dict[Unit, str]:
    """Give the rates that the titles state as units, each with the text that states it."""
    rates = {}
    for title in titles:
        for stated in units_stated_in(title):
            written = stated.match[0]
            # Neither "100 Gb/s links" nor "bits sent" says what the figures are in.
            is_no_unit = stated.follows_a_number or written.lower().startswith("bit")
            if stated.unit.is_rate and not is_no_unit:
                rates[stated.unit] = written
    return rates


def _refuse_thousands(table: Table, titles: list[str], units: dict[str, Unit | None]) -> None:
    """Refuse a title such as "in thousands", which does not say which columns it multiplies."""
    bare = [
        header
        for name, header in table.headers.items()
        if table.columns[name].is_amount and not units[name]
    ]
    if not bare:
        return
    for title in titles:
        if _MULTIPLE.search(title):
            raise InputError(
                f"{table.where}: the title {title!r:.60} may multiply {listing(bare)}. Write those "
                "figures in full or as 12k, and take the word out of the title."
            )


def _takes_a_rate(table: Table, column: str) -> bool:
    """Say whether a column is a rate, and its header does not say that it counts viewers."""
    header = plain(table.headers[column])
    if header == "demand":
        return True
    return table.columns[column].is_rate and not COUNTS_VIEWERS.search(header)


def _unit_of_header(table: Table, column: str) -> Unit | None:
    """Give the unit that a column's header states. Refuse two units, or a number of bytes."""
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
    # These do not say which column they are for.
    unspecific = [header for header in table.unused if plain(header) in _UNIT_HEADERS]
    for header in list(table.unused):
        columns = _columns_that_follow(table, header)
        if columns and header in unspecific and len(unspecific) > 1:
            columns = [_column_before(table, header)]
        if columns:
            table.unused.remove(header)
            table.records = [_in_its_unit(record, header, columns) for record in table.records]


def _column_before(table: Table, header: str) -> str:
    """Give our column just before a column of units, and refuse it if it holds no numbers."""
    column = table.left_of.get(header)
    if column not in table.headers or not table.columns[column].numeric:
        raise InputError(
            f"{table.where}: has several columns {header.strip()!r}. Put each just after the "
            "column that it is for."
        )
    return column


def _columns_that_follow(table: Table, header: str) -> list[str]:
    """List our columns whose unit is given under an unused header. For most there are none."""
    ending = next((each for each in _UNIT_HEADERS if plain(header).endswith(each)), None)
    if ending is None:
        return []
    subject = plain(header).removesuffix(ending)
    rates = [name for name in table.headers if table.columns[name].may_hold_rate]
    if subject:
        return [name for name in rates if plain(table.headers[name]).startswith(subject)]
    cells = (record.extra_text(header) for record in table.records)
    if not any(unit_in_cell(f"1 {cell}")[1] for cell in cells):
        return []  # It may be a business unit or a rack unit.
    # Where some headers state a unit and some do not, the column is for the others.
    bare = [name for name in rates if not unit_in_header(table.headers[name])[1]]
    return bare or rates


def _in_its_unit(record: Record, header: str, columns: list[str]) -> Record:
    """Give a record with `columns` in the unit that it has under `header`."""
    text = record.extra_text(header)
    is_count = columns == ["streams"] and plain(text) in _COUNTS and text != "%"
    if not text or is_count:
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
