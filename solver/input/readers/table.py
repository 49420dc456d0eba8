"""This module holds rows with named columns and typed values.

They are the rows of a table, or a graph's nodes or links.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from solver.common.errors import InputError
from solver.common.quantities import PERCENT, Unit, is_volume, unit_in_cell
from solver.input.readers.columns import Column, plain
from solver.input.readers.decimal_marks import Evidence, sensible_readings
from solver.input.readers.grid import Cell, Formula, Labelled, Percent, shown

_YES = {"yes", "y", "true", "t", "1", "ja"}
_NO = {"no", "n", "false", "f", "0", "nej", "nein"}
_NO_TEXT = {"", "n/a", "N/A", "#N/A", "NaN", "nan", "NAN", "NULL"}
# These stand for no number, in lower case. A gap says that there should have been one.
_GAPS = {"n/a", "#n/a", "n.a.", "na", "nan", "null"}
_NO_VALUE = _GAPS | {"", "none", "-", "–", "—"}


@dataclass(frozen=True, slots=True)
class Record:
    """A record is one row of a table. Every number in a file is read by its `quantity`."""

    table: "Table"
    place: str  # Such as "row 7".
    cells: dict[str, Cell]  # By our column.
    units: Mapping[str, Unit | None]  # As the headers have them.
    # By header: the cells that are not used.
    extras: Mapping[str, Cell] = field(default_factory=dict)

    @property
    def where(self) -> str:
        """This names the file and the row, for a message."""
        return f"{self.table.where}, {self.place}"

    def error(self, problem: str) -> InputError:
        """Make an error that says where this row is."""
        return InputError(f"{self.where}: {problem}")

    def written(self, column: str) -> str:
        """Give a cell as it is written, and refuse a formula that has no value."""
        cell = self.cells.get(column, "")
        if isinstance(cell, Formula):
            raise self.error(
                f"{column} is a formula with no stored value. Open the workbook in a spreadsheet "
                "program and save it, or paste the values."
            )
        return str(shown(cell))

    def text(self, column: str) -> str:
        """Give a cell's text, which is empty for NULL, n/a and the like."""
        text = self.written(column)
        return "" if text in _NO_TEXT else text

    def texts(self, columns: Iterable[str]) -> tuple[str, ...]:
        """Give the `text` of each of several columns."""
        return tuple(map(self.text, columns))

    def extra_text(self, header: str) -> str:
        """Give the cell under a header that is not ours, as a spreadsheet shows it."""
        return shown(self.extras.get(header, ""))

    def shown(self, column: str) -> str:
        """Quote a cell for a message."""
        text = self.written(column)
        return f"{text!r:.60}" if text else "empty"

    def node_id(self, column: str) -> str:
        """Give a cell's text, and refuse a row that has none."""
        text = self.text(column)
        if not text:
            raise self.error(
                f"{column} is {self.shown(column)}. Give the node's id, or remove the row."
            )
        return text

    def flag(self, column: str) -> bool | None:
        """Read a cell as yes or no. Give None if it has no value."""
        text = self.written(column).lower().removesuffix(".0")
        if text in _NO_VALUE:
            return None
        if text not in _YES | _NO:
            raise self.error(f"{column} is {text!r}. Write yes or no.")
        return text in _YES

    def number(self, column: str) -> float | None:
        """Give a cell's `quantity` without its unit."""
        return self.quantity(column)[0]

    def quantity(self, column: str) -> tuple[float | None, Unit | None]:
        """Give a cell's number, or None if it has none, and its unit if that is a rate or a share.

        A number with such a unit is given in Gb/s or as a share. An amount such as 12k is
        multiplied out, and has no unit.
        """
        if column not in self.cells or self.written(column).lower() in _NO_VALUE:
            return None, None
        cell, unit = self.split(column)
        self._refuse_volume(column)
        value = self._parse(column, cell, unit) if isinstance(cell, str) else cell
        self._check_value(column, value, unit)
        if unit is None:
            return value, None
        if unit.kind == "amount":
            self.table.check_amounts(self, column, unit)
            return unit.scaled(value), None
        return unit.scaled(value), unit

    def has_gap(self, column: str) -> bool:
        """Say whether a load is written as NaN or n/a, which is no sign of a quiet link."""
        return self.written(column).lower() in _GAPS

    def unit_of(self, column: str) -> Unit | None:
        """Give the unit that a cell is written in: its own, or else its header's."""
        return self.split(column)[1]

    def split(self, column: str) -> tuple[Cell, Unit | None]:
        """Split a cell into its figure and its unit. Its own unit goes before its header's."""
        cell = self.cells.get(column, "")
        header_unit = self.units.get(column)
        unit = None
        if isinstance(cell, Percent):
            cell = float(f"{100 * cell:.13g}")
            unit = PERCENT
        elif isinstance(cell, Labelled):
            unit = self._unit_of_label(column, cell)
            cell = cell.shown if unit else float(cell)
        elif isinstance(cell, str):
            is_under_a_rate = header_unit is not None and header_unit.is_rate
            is_amount = self.table.columns[column].is_amount and not is_under_a_rate
            cell, unit = unit_in_cell(cell, is_amount)
        if unit is None or header_unit is None:
            return cell, unit or header_unit
        if unit.kind == header_unit.kind == "amount" and unit.factor == 1:
            unit = unit._replace(factor=header_unit.factor)  # As for $12 under "k$".
        return cell, unit

    def _unit_of_label(self, column: str, cell: Labelled) -> Unit | None:
        """Give the unit that a cell's format shows, if the column can be in it."""
        spec = self.table.columns[column]
        _, unit = unit_in_cell(f"1 {cell.label}", spec.is_amount)
        if unit is None:
            return None
        if unit.is_rate:
            return unit if spec.may_hold_rate else None
        return unit if unit.factor != 1 else None

    def _refuse_volume(self, column: str) -> None:
        """Refuse a load that is a number of bytes."""
        cell = self.cells[column]
        text = f"{shown(cell)} {cell.label}" if isinstance(cell, Labelled) else cell
        if self.table.columns[column].is_load and isinstance(text, str) and is_volume(text):
            raise self.error(
                f"{column} is {text!r:.60}, which counts bytes and is no rate. Divide it by its "
                "time, and write the result as Gb/s or GB/s."
            )

    def _parse(self, column: str, text: str, unit: Unit | None) -> float:
        """Read text as a number, with the column's decimal mark. Give NaN if it is no number."""
        if text.isdecimal():
            return float(text)
        if column == "existing" and text.lower() in _YES | _NO:
            return 1.0 if text.lower() in _YES else 0.0
        possible = sensible_readings(self.table.columns[column], text, unit, self.table.stated_mark)
        mark = self.table.decimal_mark(column)
        if not possible:
            return math.nan
        if mark:
            if mark not in possible:
                raise self.error(
                    f"{column} is {text!r}, but the table uses a decimal {mark}. "
                    "Write all its numbers one way."
                )
            return possible[mark]
        if len(set(possible.values())) > 1:
            raise self.error(
                f"{column} is {text!r}, which can mean {possible['point']:g} or "
                f"{possible['comma']:g}. Say which with --decimal point or --decimal comma."
            )
        return next(iter(possible.values()))

    def _check_value(self, column: str, value: float, unit: Unit | None) -> None:
        """Refuse a number that is out of the column's range, or in a unit that it cannot be in."""
        spec = self.table.columns[column]
        if unit == PERCENT and not spec.takes_share:
            raise self.error(
                f"{column} is given as a percentage, but must be an amount. Multiply the shares by "
                "the total."
            )
        is_misplaced_rate = unit is not None and unit.is_rate and not spec.may_hold_rate
        if is_misplaced_rate or not spec.allows(value, unit):
            kind = "a whole number" if spec.whole else "a number"
            or_a_rate = ", or a rate such as 10G" if spec.is_rate else ""
            raise self.error(
                f"{column} is {self.shown(column)}. Write {kind} from {spec.least:g} to "
                f"{spec.most:,.0f}{or_a_rate}."
            )


class Table:
    """A table holds the records, and what their numbers show about how the file writes them."""

    def __init__(self, where: str, columns: Mapping[str, Column], decimal: str | None) -> None:
        self.where = where
        self.columns = dict(columns)
        self.headers: dict[str, str] = {}  # As written, by our column.
        self.unused: list[str] = []  # The headers that mean none of our columns.
        self.left_of: dict[str, str] = {}  # By an unused header: our column just before it.
        self.records: list[Record] = []
        self.commented: set[str] = set()  # The places of the records whose row starts with a #.
        self.delimiter = ""
        self.has_directions = False  # Whether each row is known to be one direction.
        self.stated_mark = decimal  # The decimal mark, if the user has said which it is.
        # These are worked out once for each column, when they are first asked for.
        self._units: dict[str, list[Unit]] = {}
        self._marks: dict[str, str | None] = {}

    def rename(self, column: str, other: str | None) -> None:
        """Have a column read as another of ours, or not at all."""

        def renamed(by_column: Mapping[str, Any]) -> dict[str, Any]:
            result = {}
            for name, value in by_column.items():
                new_name = other if name == column else name
                if new_name:
                    result[new_name] = value
            return result

        self.headers = renamed(self.headers)
        self.records = [
            replace(record, cells=renamed(record.cells), units=renamed(record.units))
            for record in self.records
        ]

    def holds_shares(self, column: str) -> bool:
        """Say whether a column is read as shares. A scenario may drop it or take its name."""
        return column in self.columns and self.columns[column].takes_share

    def units_in(self, column: str) -> list[Unit]:
        """List the units of a column's cells and its header, each once."""
        if column not in self._units:
            units = [record.unit_of(column) for record in self.records if record.text(column)]
            self._units[column] = [unit for unit in dict.fromkeys(units) if unit]
        return self._units[column]

    def check_amounts(self, record: Record, column: str, unit: Unit) -> None:
        """Refuse a cell whose unit does not go with the rest of its column."""
        units = list(self.units_in(column))
        header_unit = record.units.get(column)
        if header_unit:
            units.append(header_unit)
        currencies = {each.currency for each in units if each.currency}
        if len(currencies) > 1 and unit.currency != units[0].currency:
            raise record.error(
                f"{column} is {record.shown(column)}, but the column has another currency too. "
                "Give all prices in one."
            )
        has_vague_header = plain(self.headers.get(column, "")) == "demand"
        has_rates = any(each.is_rate for each in units)
        if self.columns[column].takes_rate and (has_vague_header or has_rates or unit.currency):
            raise record.error(
                f"{column} is {record.shown(column)}, which may be streams or a rate. "
                "Write it in full, or add b/s."
            )

    def decimal_mark(self, column: str) -> str | None:
        """Give a column's decimal mark, "point" or "comma", or None if nothing settles it."""
        if column not in self._marks:
            numeric = [name for name in self.headers if self.columns[name].numeric]
            evidence = Evidence(self.records, self.columns, numeric, self.delimiter)
            self._marks[column] = evidence.mark_of(column, self.stated_mark)
        return self._marks[column]
