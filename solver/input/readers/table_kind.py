"""This module describes a kind of table, and what is found when a file is searched for one."""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from solver.input.readers.columns import Column
from solver.input.readers.grid import Grid, Row
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.totals import totals_among


class Header(NamedTuple):
    """A header is a table's row of column names, as it was matched to our columns."""

    grid: Grid  # Its rows go on below the header.
    row: int
    cells: list[str]
    found: dict[str, list[int]]  # By our column: the positions of the cells that may mean it.
    titles: list[str]  # The text above the header.
    # Whether each cell of a wide table was made a row, which then ends with its column's header.
    is_unfolded: bool = False


class GridTop(NamedTuple):
    """The top of a grid holds its first rows, and the header that was found in them, if any."""

    path: Path
    rows: list[Row]
    rest: Grid  # Its rows go on below `rows`.
    header: Header | None


@dataclass(frozen=True)
class TableKind:
    """A kind of table says what to look for in a file, and how it differs from other kinds."""

    columns: Mapping[str, Column]
    keys: tuple[str, ...]  # The columns that hold node ids.
    needed: tuple[tuple[str, ...], ...]  # The table needs one column of each of these groups.
    sheet_key: str  # The key that names its sheet.
    fitting_title: str  # A pattern for the name of a sheet that is likely to hold it.
    unfitting_title: str  # A pattern for the name of a sheet that is likely to hold another kind.
    unfitting_column: str = ""  # A sheet that has this one is likelier to be another table.
    added_by: tuple[str, ...] = ()  # Rows that are alike in these columns add up.
    rows_are: str = "rows"  # What messages call its rows.
    may_be_empty: bool = False
    wide_form: str = ""  # How messages describe the wide form, if `unfold` knows one.
    # This turns a wide form, such as a square matrix, into a row for each cell.
    unfold: Callable[[GridTop, Container[str]], Header | None] = lambda top, known: None
    # This changes the table as it was written, before anything else is done with it.
    adapt: Callable[[Table, Container[str] | None, Path, Reading], None] = lambda *_: None
    # This lists the records to skip as totals or comments.
    find_totals: Callable[[Table, tuple[str, ...], Container[str] | None], list[Record]] = (
        totals_among
    )

    def count_missing(self, header: Header) -> int:
        """Count the needed columns that a header lacks."""
        return sum(1 for names in self.needed if set(names).isdisjoint(header.found))

    def fit_of(self, title: str) -> int:
        """Give 1 for a sheet's name that suits this kind, -1 for one that does not, or else 0."""
        fit = 0
        if re.search(self.fitting_title, title.casefold()):
            fit += 1
        if re.search(self.unfitting_title, title.casefold()):
            fit -= 1
        return fit
