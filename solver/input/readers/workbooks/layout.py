"""What a sheet says about its cells beside their values."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from solver.common.errors import InputError
from solver.input.readers.grid import MAX_COLUMNS, MAX_ROWS, Formula, Row, tidy_row
from solver.input.readers.workbooks.number_formats import as_formatted

Place = tuple[int, int]  # Row and column, from 1.
# By their codes in xls and xlsb.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


@dataclass
class Layout:
    """What a sheet shows beyond its values."""

    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    number_formats: dict[Place, str] = field(default_factory=dict)  # Those that tell anything.
    empty_formulas: set[Place] = field(default_factory=set)
    errors: dict[Place, str] = field(default_factory=dict)

    def applied_to(self, rows: Iterable[list[object]], where: object) -> Iterator[Row]:
        """As a reader sees them: a merged cell's value holds for every row that it spans."""
        starting, spanning = defaultdict(list), dict[int, tuple[object, int]]()
        for (top, left), (bottom, right) in self.merged:
            starting[top].append((left, min(right, MAX_COLUMNS), bottom))
        marked = defaultdict(list)
        for row, column in (*self.number_formats, *self.empty_formulas, *self.errors):
            marked[row].append(column)
        for number, cells in enumerate(rows, 1):
            if number > 6 * MAX_ROWS:
                raise InputError(f"{where}: is past the limit of {MAX_ROWS:,} rows. Export fewer.")
            width = max(
                [
                    0,
                    *spanning,
                    *marked.get(number, ()),
                    *(right for _, right, _ in starting.get(number, ())),
                ]
            )
            cells += [None] * (min(width, MAX_COLUMNS) - len(cells))
            for column in marked.get(number, ()):
                if column <= len(cells):
                    cells[column - 1] = self._marked(cells[column - 1], (number, column))
            for left, right, bottom in starting.get(number, ()):
                if left <= right:
                    # Text that spans columns is a title or a heading, and belongs to the first.
                    value = cells[left - 1]
                    last = right if isinstance(value, int | float) else left
                    spanning |= dict.fromkeys(range(left, last + 1), (value, bottom))
            for column, (value, bottom) in list(spanning.items()):
                cells[column - 1] = value
                if bottom <= number:
                    del spanning[column]
            yield number, tidy_row(cells, where)

    def _marked(self, value: object, place: Place) -> object:
        if place in self.errors:
            return self.errors[place]
        if place in self.empty_formulas:
            return Formula("=")
        if isinstance(value, int | float) and not isinstance(value, bool):
            return as_formatted(value, self.number_formats[place])
        return value


def unreadable(path: Path, error: object) -> InputError:
    return InputError(
        f"{path}: is not a readable workbook ({error!s:.200}). Save it as xlsx or CSV, with no "
        "password."
    )
