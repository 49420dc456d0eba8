"""This module works out whether a table's numbers have a decimal point or a decimal comma."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

from solver.common.numbers import readings
from solver.common.quantities import Unit
from solver.input.readers.columns import Column
from solver.input.readers.grid import Cell

_COORDINATES = ("lat", "lon", "x", "y")


class _Row(Protocol):
    """This is what is needed here of a table's record."""

    @property
    def cells(self) -> Mapping[str, Cell]:
        """These are its cells, by our column."""

    def split(self, column: str) -> tuple[Cell, Unit | None]:
        """Split a cell into its figure and its unit."""


@dataclass(frozen=True)
class Evidence:
    """This holds all that a table shows of its decimal mark."""

    rows: Sequence[_Row]
    columns: Mapping[str, Column]
    numeric: list[str]  # The table's columns that hold numbers.
    delimiter: str

    def mark_of(self, column: str, stated_mark: str | None) -> str | None:
        """Go by what the user has stated, or else by the column, or else by the other columns."""
        # Coordinates are often pasted in from elsewhere, with points whatever the locale.
        in_locale = [name for name in self.numeric if name not in _COORDINATES]
        if stated_mark and column in in_locale:
            return stated_mark
        mark = self._shown_mark([column]) or self._shown_mark(in_locale)
        if mark:
            return mark
        shown_anywhere = self._shown_mark(self.numeric)
        if shown_anywhere == "comma":
            return "comma"
        if self.delimiter == ",":
            return self._mark_between_commas(column, shown_anywhere) or stated_mark
        return stated_mark

    def _shown_mark(self, columns: list[str]) -> str | None:
        """Give the mark of the first number in these columns that can be read only one way."""
        for row in self.rows:
            for name in columns:
                cell, unit = row.split(name)
                if isinstance(cell, str) and not cell.isdecimal():
                    allowed = _allowed_readings(self.columns[name], readings(cell), unit)
                    if len(allowed) == 1:
                        return next(iter(allowed))
        return None

    def _mark_between_commas(self, column: str, shown_anywhere: str | None) -> str | None:
        """Give the usual mark where commas separate the values: 1.234 has a decimal point.

        "1,234" stays open, unless another column shows the mark. 12.000 as a count or a price
        always stays open, since few give those three decimals.
        """
        spec = self.columns[column]
        texts = "".join(str(row.cells.get(column, "")) for row in self.rows)
        if (spec.whole or spec.is_amount) and "." in texts:
            return None
        if shown_anywhere:
            return shown_anywhere
        return None if "," in texts else "point"


def sensible_readings(
    spec: Column, text: str, unit: Unit | None, stated_mark: str | None
) -> dict[str, float]:
    """Give what a number means under each decimal mark that makes sense of it in a column.

    If no reading is in range, give the first, so that the error is about the range.
    """
    possible = readings(text)
    if stated_mark:
        return possible
    allowed = _allowed_readings(spec, possible, unit)
    if len(allowed) > 1 and unit and unit.currency and unit.factor == 1:
        # Money has no three decimals, so the mark in €14,200 is for thousands.
        mark = max(allowed, key=lambda mark: allowed[mark])
        return {mark: allowed[mark]}
    return allowed or dict(islice(possible.items(), 1))


def _allowed_readings(
    spec: Column, possible: dict[str, float], unit: Unit | None
) -> dict[str, float]:
    """Keep those of a number's readings, by decimal mark, that are within a column's range."""
    return {mark: value for mark, value in possible.items() if spec.allows(value, unit)}
