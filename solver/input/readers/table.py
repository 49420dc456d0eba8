"""Rows with named columns and typed values: those of a table, or a graph's nodes or links."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from solver.common.errors import InputError
from solver.common.numbers import readings
from solver.common.quantities import PERCENT, Unit, is_volume, unit_in_cell
from solver.common.units import exact
from solver.input.readers.columns import Column, plain
from solver.input.readers.grid import Cell, Formula, Labelled, Percent, shown

_YES, _NO = {"yes", "y", "true", "t", "1", "ja"}, {"no", "n", "false", "f", "0", "nej", "nein"}
_NO_TEXT = {"", "n/a", "N/A", "#N/A", "NaN", "nan", "NAN", "NULL"}
_NO_VALUE = {"", "n/a", "#n/a", "n.a.", "na", "nan", "null", "none", "-", "–", "—"}


@dataclass(frozen=True, slots=True)
class Record:
    """One row. Every number in a file is read by its `quantity`."""

    table: "Table"
    place: str  # Such as "row 7".
    cells: dict[str, Cell]
    units: Mapping[str, Unit | None]  # As the headers have them.
    extras: Mapping[str, Cell] = field(
        default_factory=dict
    )  # By header: the cells that are not used.

    @property
    def where(self) -> str:
        return f"{self.table.where}, {self.place}"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.where}: {problem}")

    def written(self, column: str) -> str:
        cell = self.cells.get(column, "")
        if isinstance(cell, Formula):
            raise self.error(
                f"{column} is a formula with no stored value. Open the workbook in a spreadsheet "
                "program and save it, or paste the values."
            )
        return str(shown(cell))

    def text(self, column: str) -> str:
        return "" if (text := self.written(column)) in _NO_TEXT else text

    def shown(self, column: str) -> str:
        return f"{text!r:.60}" if (text := self.written(column)) else "empty"

    def node_id(self, column: str) -> str:
        if not (text := self.text(column)):
            raise self.error(
                f"{column} is {self.shown(column)}. Give the node's id, or remove the row."
            )
        return text

    def flag(self, column: str) -> bool | None:
        text = self.written(column).lower().removesuffix(".0")
        if text not in _YES | _NO | _NO_VALUE:
            raise self.error(f"{column} is {text!r}. Write yes or no.")
        return None if text in _NO_VALUE else text in _YES

    def number(self, column: str) -> float | None:
        return self.quantity(column)[0]

    def quantity(self, column: str) -> tuple[float | None, Unit | None]:
        """The number; as Gb/s or a share if it has such a unit, which is returned too."""
        if column not in self.cells or self.written(column).lower() in _NO_VALUE:
            return None, None
        (cell, unit), spec = self.split(column), self.table.columns[column]
        self._refuse_volume(column)
        value = self._parse(column, cell, unit) if isinstance(cell, str) else cell
        if unit == PERCENT and not spec.takes_share:
            raise self.error(
                f"{column} is given as a percentage, but must be an amount. Multiply the shares by "
                "the total."
            )
        is_known = not (unit and unit.is_rate) or spec.is_rate or spec.takes_rate
        if not is_known or not _allows(spec, value, unit):
            kind = "a whole number" if spec.whole else "a number"
            raise self.error(
                f"{column} is {self.shown(column)}. Write {kind} from {spec.least:g} to "
                f"{spec.most:,.0f}{', or a rate such as 10G' * spec.is_rate}."
            )
        if unit and unit.kind == "amount":
            self.table.check_amounts(self, column, unit)
            return float(exact(value) * unit.factor), None
        return (float(exact(value) * unit.factor) if unit else value), unit

    def has_gap(self, column: str) -> bool:
        """Say whether a load is written as NaN or n/a, which is no sign of a quiet link."""
        return self.written(column).lower() in _NO_VALUE - {"", "none", "-", "–", "—"}

    def _refuse_volume(self, column: str) -> None:
        cell = self.cells[column]
        text = f"{shown(cell)} {cell.label}" if isinstance(cell, Labelled) else cell
        if self.table.columns[column].is_load and isinstance(text, str) and is_volume(text):
            raise self.error(
                f"{column} is {text!r:.60}, which counts bytes and is no rate. Divide it by its "
                "time, and write the result as Gb/s or GB/s."
            )

    def _unit_of_label(self, column: str, cell: Labelled) -> Unit | None:
        """Give the unit that a cell's format shows, if the column can be in it."""
        spec = self.table.columns[column]
        unit = unit_in_cell(f"1 {cell.label}", spec.is_amount)[1]
        if unit is None:
            return None
        suits = spec.is_rate or spec.takes_rate if unit.is_rate else unit.factor != 1
        return unit if suits else None

    def split(self, column: str) -> tuple[Cell, Unit | None]:
        """A cell's own unit goes before its header's."""
        cell, unit, above = self.cells.get(column, ""), None, self.units.get(column)
        if isinstance(cell, Percent):
            cell, unit = float(f"{100 * cell:.13g}"), PERCENT
        elif isinstance(cell, Labelled):
            unit = self._unit_of_label(column, cell)
            cell = cell.shown if unit else float(cell)
        elif isinstance(cell, str):
            cell, unit = unit_in_cell(
                cell, self.table.columns[column].is_amount and not (above and above.is_rate)
            )
        if unit and above and unit.kind == above.kind == "amount" and unit.factor == 1:
            unit = unit._replace(factor=above.factor)  # $12 under "k$".
        return cell, unit or above

    def _parse(self, column: str, text: str, unit: Unit | None) -> float:
        if text.isdecimal():
            return float(text)
        if column == "existing" and text.lower() in _YES | _NO:
            return float(text.lower() in _YES)
        possible = self.table.sensible_readings(column, text, unit)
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


def _allows(spec: Column, value: float, unit: Unit | None) -> bool:
    if unit is None:
        return spec.allows(value)
    if unit.kind == "amount":
        return math.isfinite(value) and spec.allows(float(exact(value) * unit.factor))
    return spec.least <= value * float(unit.factor) <= (spec.most if unit.is_rate else 10)


class Table:
    """The records, and what their numbers show about how the file writes them."""

    def __init__(self, where: str, columns: Mapping[str, Column], decimal: str | None) -> None:
        self.where, self.columns, self._decimal = where, dict(columns), decimal
        self._units: dict[str, list[Unit]] = {}
        self.headers: dict[str, str] = {}  # As written, by our column.
        self.unused: list[str] = []
        self.left_of: dict[str, str] = {}  # By an unused header: our column just before it.
        self.records: list[Record] = []
        self.commented: set[str] = set()  # The places of the records whose row starts with a #.
        self.delimiter = ""
        self.has_directions = False  # Whether each row is known to be one direction.
        self._marks: dict[str, str | None] = {}

    def rename(self, column: str, other: str | None) -> None:
        """Have a column read as another of ours, or not at all."""

        def moved(values: Mapping[str, Any]) -> dict[str, Any]:
            named = ((other if name == column else name, value) for name, value in values.items())
            return {name: value for name, value in named if name}

        self.headers = moved(self.headers)
        self.records = [
            replace(r, cells=moved(r.cells), units=moved(r.units)) for r in self.records
        ]

    def units_in(self, column: str) -> list[Unit]:
        """Those of the column's cells and its header, each once."""
        if column not in self._units:
            found = (record.split(column)[1] for record in self.records if record.text(column))
            self._units[column] = list(dict.fromkeys(filter(None, found)))
        return self._units[column]

    def check_amounts(self, record: Record, column: str, unit: Unit) -> None:
        """Refuse a cell whose unit does not go with the rest of its column."""
        units = [*self.units_in(column), *filter(None, [record.units.get(column)])]
        if len({each.currency for each in units} - {""}) > 1 and unit.currency != units[0].currency:
            raise record.error(
                f"{column} is {record.shown(column)}, but the column has another currency too. "
                "Give all prices in one."
            )
        is_vague = plain(self.headers.get(column, "")) == "demand" or any(
            each.is_rate for each in units
        )
        if self.columns[column].takes_rate and (is_vague or unit.currency):
            raise record.error(
                f"{column} is {record.shown(column)}, which may be streams or a rate. "
                "Write it in full, or add b/s."
            )

    def sensible_readings(self, column: str, text: str, unit: Unit | None) -> dict[str, float]:
        possible, spec = readings(text), self.columns[column]
        if self._decimal:
            return possible
        allowed = {mark: value for mark, value in possible.items() if _allows(spec, value, unit)}
        if len(allowed) > 1 and unit and unit.currency and unit.factor == 1:
            # Money has no three decimals, so the mark in €14,200 is for thousands.
            return dict([max(allowed.items(), key=lambda reading: reading[1])])
        return allowed or dict(islice(possible.items(), 1))

    def decimal_mark(self, column: str) -> str | None:
        """As the user said, or as the column shows, or as the rest of the table shows."""
        if column not in self._marks:
            numeric = [name for name in self.headers if self.columns[name].numeric]
            # Coordinates are often pasted in from elsewhere, with points whatever the locale.
            others = [name for name in numeric if name not in ("lat", "lon", "x", "y")]
            mark = self._decimal if column in others else None
            mark = mark or self._shown_mark([column]) or self._shown_mark(others)
            if mark is None and (self.delimiter == "," or self._shown_mark(numeric) == "comma"):
                mark = self._conventional_mark(column, self._shown_mark(numeric))
            self._marks[column] = mark or self._decimal
        return self._marks[column]

    def _shown_mark(self, columns: list[str]) -> str | None:
        for record in self.records:
            for name in columns:
                cell, unit = record.split(name)
                if isinstance(cell, str) and not cell.isdecimal():
                    allowed = [
                        m for m, v in readings(cell).items() if _allows(self.columns[name], v, unit)
                    ]
                    if len(allowed) == 1:
                        return allowed[0]
        return None

    def _conventional_mark(self, column: str, shown: str | None) -> str | None:
        """Where commas separate the values, 1.234 has a decimal point; "1,234" stays open.

        So does 12.000 as a count or a price, since few give those three decimals.
        """
        texts = "".join(str(record.cells.get(column, "")) for record in self.records)
        if (
            shown != "comma"
            and (self.columns[column].whole or self.columns[column].is_amount)
            and "." in texts
        ):
            return None
        return shown or (None if "," in texts else "point")
