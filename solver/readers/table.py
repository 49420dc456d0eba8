"""A table with named columns and typed values, found in a file as someone saved it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.readers.grid import MAX_ROWS, Cell, Grid, Row, read_grids
from solver.readers.numbers import readings

_ROWS_ABOVE_HEADER = 50
_YES, _NO = {"yes", "y", "true", "t", "1", "ja"}, {"no", "n", "false", "f", "0", "nej", "nein"}


@dataclass(frozen=True)
class Reading:
    """What the user has said about the files, and what we have to tell about them."""

    encoding: str | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Column:
    synonyms: str = ""
    required: bool = False
    numeric: bool = False
    whole: bool = False
    least: float = 0
    most: float = 1e12

    def allows(self, value: float) -> bool:
        return self.least <= value <= self.most and (not self.whole or value.is_integer())


@dataclass(frozen=True)
class Record:
    table: "Table"
    row: int
    cells: dict[str, Cell]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.table.where}, row {self.row}: {problem}")

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def node_id(self, column: str) -> str:
        if not (text := self.text(column)):
            raise self.error(f"{column} is empty. Give the node's id, or remove the row.")
        return text

    def flag(self, column: str) -> bool | None:
        text = self.text(column).lower().removesuffix(".0")
        if text and text not in _YES | _NO:
            raise self.error(f"{column} is {text!r}. Write yes or no.")
        return text in _YES if text else None

    def number(self, column: str) -> float | None:
        cell, spec = self.cells.get(column, ""), self.table.columns[column]
        if cell == "":
            return None
        value = self._parse(column, cell) if isinstance(cell, str) else cell
        if not spec.allows(value):
            kind = "a whole number" if spec.whole else "a number"
            raise self.error(
                f"{column} is {self.text(column)!r:.60}. "
                f"Write {kind} from {spec.least:g} to {spec.most:,.0f}."
            )
        return value

    def _parse(self, column: str, text: str) -> float:
        if text.isdecimal():
            return float(text)
        if column == "existing" and text.lower() in _YES | _NO:
            return float(text.lower() in _YES)
        possible = self.table.sensible_readings(column, text)
        if mark := self.table.decimal_mark(column):
            if possible and mark not in possible:
                raise self.error(
                    f"{column} is {text!r}, but the table uses a decimal {mark}. "
                    "Write all its numbers one way."
                )
            return possible.get(mark, math.nan)
        if len(set(possible.values())) > 1:
            raise self.error(
                f"{column} is {text!r}, which can mean {possible['point']:g} or "
                f"{possible['comma']:g}. Say which with --decimal point or --decimal comma."
            )
        return next(iter(possible.values()), math.nan)


class Table:
    def __init__(self, path: Path, columns: Mapping[str, Column], reading: Reading) -> None:
        self.columns, self._reading = columns, reading
        grid, header, self.found = _find_header(path, columns, reading)
        self.where = f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path)
        self.unused = [str(c) for i, c in enumerate(header) if c and i not in self.found.values()]
        self._delimiter = grid.delimiter
        self._marks: dict[str, str | None] = {}
        self.records: list[Record] = []
        for number, cells in grid.rows:
            if not _is_filler(cells) and cells != header:
                self._add(number, cells, len(header))
        if not self.records:
            raise InputError(f"{self.where}: has a header but no rows. Add them below it.")

    def _add(self, number: int, cells: list[Cell], width: int) -> None:
        named = {name: cells[at] for name, at in self.found.items() if at < len(cells)}
        record = Record(self, number, named)
        if self._delimiter and any(cells[width:]):
            raise record.error(
                f"has {len(cells)} values under {width} headers ({listing(cells)}). "
                f"Put values that hold a {self._delimiter!r} in quotes."
            )
        if len(self.records) == MAX_ROWS:
            raise record.error(f"is past the limit of {MAX_ROWS:,} rows. Export fewer.")
        self.records.append(record)

    def sensible_readings(self, column: str, text: str) -> dict[str, float]:
        possible, spec = readings(text), self.columns[column]
        if self._reading.decimal:
            return possible
        allowed = {mark: value for mark, value in possible.items() if spec.allows(value)}
        return allowed or dict(islice(possible.items(), 1))

    def decimal_mark(self, column: str) -> str | None:
        """As the user said, or as the column shows, or as the rest of the table shows."""
        if column not in self._marks:
            numeric = [name for name in self.found if self.columns[name].numeric]
            # Coordinates are often pasted in from elsewhere, with points whatever the locale.
            others = [name for name in numeric if name not in ("lat", "lon", "x", "y")]
            mark = self._reading.decimal if column in others else None
            mark = mark or self._shown_mark([column]) or self._shown_mark(others)
            if mark is None and (self._delimiter == "," or self._shown_mark(numeric) == "comma"):
                mark = self._conventional_mark(column, self._shown_mark(numeric))
            self._marks[column] = mark or self._reading.decimal
        return self._marks[column]

    def _shown_mark(self, columns: list[str]) -> str | None:
        for record in self.records:
            for name in columns:
                cell = record.cells.get(name)
                if isinstance(cell, str) and not cell.isdecimal():
                    possible = readings(cell)
                    allowed = [m for m, v in possible.items() if self.columns[name].allows(v)]
                    if len(allowed) == 1:
                        return allowed[0]
        return None

    def _conventional_mark(self, column: str, shown: str | None) -> str | None:
        """Where commas separate the values, 1.234 has a decimal point; "1,234" stays open.

        So does a count of 12.000, since nobody gives a count three decimals.
        """
        texts = "".join(record.text(column) for record in self.records)
        if shown != "comma" and self.columns[column].whole and "." in texts:
            return None
        return shown or (None if "," in texts else "point")


def _is_filler(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    is_comment = len(filled) == 1 and str(cells[0]).startswith("#")
    return is_comment or all(isinstance(c, str) and not c.strip("-=") for c in filled)


def _find_header(
    path: Path, columns: Mapping[str, Column], reading: Reading
) -> tuple[Grid, list[Cell], dict[str, int]]:
    """Try each sheet or delimiter, and take the one whose header has most of our columns."""
    required = [name for name, column in columns.items() if column.required]
    matches, first_rows = [], []
    for grid in read_grids(path, reading.encoding, reading.notes):
        for row in islice(grid.rows, _ROWS_ABOVE_HEADER):
            found = _match(row, columns)
            first_rows.append([cell for cell in row[1] if cell != ""])
            if len(found) > 1 and all(name in found for name in required):
                matches.append((grid, row, found))
                break
    if not matches:
        widest = max(first_rows, key=len, default=[])
        raise InputError(
            f"{path}: found no header with the columns {', '.join(list(columns)[:2])} "
            f"(the widest of the first rows is: {listing(widest):.200}). Name the columns so."
        )
    grid, (number, header), found = max(matches, key=lambda match: len(match[2]))
    if grid.sheet and len(matches) > 1:
        reading.notes.append(f"{path.name}: several sheets would fit; {grid.sheet!r} was read.")
    for name, positions in found.items():
        if len(positions) > 1:
            raise InputError(
                f"{path}, row {number}: the columns {listing(repr(header[i]) for i in positions)} "
                f"could each be `{name}`. Give that name to the one that is meant, and no other."
            )
    return grid, header, {name: positions[0] for name, positions in found.items()}


def _match(row: Row, columns: Mapping[str, Column]) -> dict[str, list[int]]:
    """Where each column may be. Its own name wins over a synonym."""
    headers = [_plain(str(cell)) for cell in row[1]]
    found = {}
    for name, column in columns.items():
        for spellings in ([_plain(name)], *(tier.split() for tier in column.synonyms.split(">"))):
            if positions := [at for at, header in enumerate(headers) if header in spellings]:
                found[name] = positions
                break
    return found


def _plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold()).replace("gbits", "gbps").replace("gbs", "gbps")
