"""This module holds what a sheet says about its cells beside their values, and applies it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError
from solver.input.readers.grid import MAX_COLUMNS, MAX_ROWS, Formula, Row, tidy_row
from solver.input.readers.workbooks.number_formats import as_formatted

Place = tuple[int, int]  # Row and column, from 1.
_MAX_SHEET_ROWS = 6 * MAX_ROWS  # A sheet may have many more rows than count, such as blank ones.
# These are a spreadsheet's errors, by their codes in xls and xlsb.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


class _Merge(NamedTuple):
    """A merge is a block of merged cells, as its top row sees it."""

    left: int
    right: int
    bottom: int


# By column: the value of a merged cell that reaches it, and the last row that it reaches.
_Spanning = dict[int, tuple[object, int]]


@dataclass
class Layout:
    """A layout holds what a sheet shows beyond its values."""

    merged: list[tuple[Place, Place]] = field(default_factory=list)  # Top left and bottom right.
    hidden_rows: set[int] = field(default_factory=set)
    number_formats: dict[Place, str] = field(default_factory=dict)  # Those that tell anything.
    empty_formulas: set[Place] = field(default_factory=set)
    errors: dict[Place, str] = field(default_factory=dict)

    def applied_to(self, rows: Iterable[list[object]], where: object) -> Iterator[Row]:
        """Give the rows as a person sees them: a merged cell's value holds for all its rows."""
        merges_by_top = defaultdict(list)
        for (top, left), (bottom, right) in self.merged:
            merges_by_top[top].append(_Merge(left, min(right, MAX_COLUMNS), bottom))
        marked_by_row = defaultdict(list)
        for row, column in (*self.number_formats, *self.empty_formulas, *self.errors):
            marked_by_row[row].append(column)
        spanning: _Spanning = {}
        for number, cells in enumerate(rows, 1):
            if number > _MAX_SHEET_ROWS:
                raise InputError(f"{where}: is past the limit of {MAX_ROWS:,} rows. Export fewer.")
            merges = merges_by_top.get(number, [])
            marked = marked_by_row.get(number, [])
            # A row may stop short of the cells that are merged or marked.
            width = max([0, *spanning, *marked, *(merge.right for merge in merges)])
            cells += [None] * (min(width, MAX_COLUMNS) - len(cells))
            for column in marked:
                if column <= len(cells):
                    cells[column - 1] = self._marked(cells[column - 1], (number, column))
            _start_merges(merges, cells, spanning)
            _fill_merged_cells(number, cells, spanning)
            yield number, tidy_row(cells, where)

    def _marked(self, value: object, place: Place) -> object:
        """Give a value as its error, its empty formula or its number format makes it."""
        if place in self.errors:
            return self.errors[place]
        if place in self.empty_formulas:
            return Formula("=")
        if isinstance(value, int | float) and not isinstance(value, bool):
            return as_formatted(value, self.number_formats[place])
        return value


def _start_merges(merges: list[_Merge], cells: list[object], spanning: _Spanning) -> None:
    """Add to `spanning` the values of the merged cells that start in a row."""
    for left, right, bottom in merges:
        if left > right:  # It starts past the limit on columns.
            continue
        value = cells[left - 1]
        # Text that spans columns is a title or a heading, and belongs to the first.
        last = right if isinstance(value, int | float) else left
        for column in range(left, last + 1):
            spanning[column] = (value, bottom)


def _fill_merged_cells(row: int, cells: list[object], spanning: _Spanning) -> None:
    """Write the spanning values into a row's cells, and drop those that end in it."""
    for column, (value, bottom) in list(spanning.items()):
        cells[column - 1] = value
        if bottom <= row:
            del spanning[column]


def unreadable(path: Path, error: object) -> InputError:
    """Make the error for a workbook that cannot be read."""
    return InputError(
        f"{path}: is not a readable workbook ({error!s:.200}). Save it as xlsx or CSV, with no "
        "password."
    )
