"""This module holds the cells of a table before anything is made of them, and splits CSV text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path

from solver.common.errors import InputError

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
LARGEST_EXACT = 10**15  # A cell holds a number as a float, which would change a longer id.
_MAX_LINE = 1_000_000  # A line of more characters is refused before it is split.
_DELIMITERS = ",;\t|"
_END = "\ue000"  # A last line of our own. It ends up in a cell if a quotation mark is left open.
_TOO_LARGE = 1e300  # A number from this size up is kept as text, since it may not fit a float.


class Percent(float):
    """This is a workbook's number that is shown as a percentage: 0.6 for 60%."""


class Labelled(float):
    """This is a workbook's number whose format shows text beside it, which may be its unit."""

    label: str
    shown: float  # The format may show it in thousands or millions.


class Formula(str):
    """This is a workbook's formula for which no value is stored."""


class Lines(str):
    """This is text that had line breaks, which are spaces here."""

    lines: list[str]

    @classmethod
    def of(cls, text: str, lines: list[str]) -> "Lines":
        """Make a cell of `text` that remembers the lines that it was joined from."""
        cell = cls(text)
        cell.lines = lines
        return cell


Cell = str | float
Row = tuple[int, list[Cell]]  # Its number in the file, and its cells.


@dataclass(frozen=True)
class Grid:
    """A grid is one way to read a file: a sheet of a workbook, or text split at one delimiter."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)  # Filled in as the rows are read.
    knows_formats: bool = True  # Whether errors and percentages are told from other cells.


def text_grids(path: Path, text: str) -> list[Grid]:
    """Give a grid for each delimiter that the text may have."""
    longest_line = max(map(len, text.split("\n")))
    if longest_line > _MAX_LINE:
        raise too_wide(path)
    return [Grid(_split(path, text, delimiter), delimiter) for delimiter in _DELIMITERS]


def too_wide(where: object) -> InputError:
    """Make the error for a row that has too many columns."""
    return InputError(
        f"{where}: has a row past the limit of {MAX_COLUMNS:,} columns. Export only those needed."
    )


def tidy_row(cells: list[object], where: object) -> list[Cell]:
    """Tidy each cell of a row, and refuse a row that is too wide."""
    if any(cell not in (None, "") for cell in cells[MAX_COLUMNS:]):
        raise too_wide(where)
    return [tidy(cell) for cell in cells[:MAX_COLUMNS]]


def tidy(cell: object) -> Cell:
    """Give a cell as a number, or as text with no stray spaces."""
    if isinstance(cell, Percent | Labelled | Formula | Lines):
        return cell
    if isinstance(cell, str) and cell.isascii() and cell.isalnum():
        return cell
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if abs(cell) < _TOO_LARGE else str(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    if cell is None:
        return ""
    return _tidy_text(str(cell))


def _tidy_text(text: str) -> str:
    """Put text on one line, with single spaces and no invisible marks."""
    text = unicodedata.normalize("NFC", writable(text))
    # These are a workbook's carriage return, a space of no width, and a byte order mark.
    text = text.replace("_x000D_", "").replace("\u200b", "").replace("\ufeff", "")
    lines = text.strip().splitlines()
    words = " ".join(lines).split()
    text = " ".join(words)
    if len(lines) > 1:
        return Lines.of(text, lines)
    # ="007" is how exports keep a spreadsheet from making a number of an id.
    guarded = re.fullmatch(r'="(.*)"', text)
    return guarded[1] if guarded else text


def filled_cells(cells: list[Cell]) -> list[Cell]:
    """List the cells that are not empty. A zero counts as filled."""
    return [cell for cell in cells if cell != ""]


def shown(cell: Cell) -> str:
    """Give a cell as a spreadsheet shows it: 2027, and not 2027.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_comment(cell: Cell) -> bool:
    """Say whether a cell starts with a #, and is not one of a spreadsheet's errors."""
    return str(cell).startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", str(cell))


def writable(text: str) -> str:
    """Replace halves of surrogate pairs. JSON can hold those, but no file of ours could."""
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


def _split(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    """Split text into rows at a delimiter, and refuse a quotation mark that is never closed."""
    lines = io.StringIO(text.removesuffix("\n") + "\n" + _END)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    first_line = 1
    width = 0
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if _has_open_quote(cells, delimiter, width):
                raise csv.Error("a quotation mark is never closed")
            width = max(width, len(cells))
            yield first_line, tidy_row([*cells], path)
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {first_line}: {error}. Mend its quotation marks.") from None


def _has_open_quote(cells: list[str], delimiter: str, width: int) -> bool:
    """Say whether a cell has taken in the end of the file, or a whole row of `width` cells."""
    if cells and cells[-1].endswith(_END):
        return True
    for cell in cells:
        if "\n" in cell:
            inner_lines = cell.split("\n")[1:-1]
            if width > 1 and any(line.count(delimiter) == width - 1 for line in inner_lines):
                return True
    return False
