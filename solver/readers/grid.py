"""The cells of a table, before anything is made of them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from solver.common.errors import InputError

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
_MAX_LINE = 1_000_000


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.6 for 60%."""


class Formula(str):
    """A workbook's formula for which no value is stored."""


Cell = str | float
Row = tuple[int, list[Cell]]  # Its number in the file, and its cells.


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)  # Filled in as the rows are read.
    knows_formats: bool = True  # Whether a percentage is told from a plain number.


def text_grids(path: Path, text: str) -> list[Grid]:
    if max(map(len, text.split("\n"))) > _MAX_LINE:
        raise too_wide(path)
    return [Grid(_split(path, text, delimiter), delimiter) for delimiter in ",;\t|"]


def too_wide(where: object) -> InputError:
    return InputError(
        f"{where}: has a row past the limit of {MAX_COLUMNS:,} columns. Export only those needed."
    )


def tidy_row(cells: list[object], where: object) -> list[Cell]:
    if any(cell not in (None, "") for cell in cells[MAX_COLUMNS:]):
        raise too_wide(where)
    return [tidy(cell) for cell in cells[:MAX_COLUMNS]]


def tidy(cell: object) -> Cell:
    if isinstance(cell, Percent | Formula) or (
        isinstance(cell, str) and cell.isascii() and cell.isalnum()
    ):
        return cell
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if abs(cell) < 1e300 else str(cell)
    text = "" if cell is None else unicodedata.normalize("NFC", writable(str(cell)))
    text = " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())
    # ="007" is how exports keep a spreadsheet from making a number of an id.
    return guarded[1] if (guarded := re.fullmatch(r'="(.*)"', text)) else text


def writable(text: str) -> str:
    """JSON can hold half of a surrogate pair, which no file of ours could."""
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


def _split(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    start = 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in cells) or (
                cells and cells[-1].endswith("\n") and text.endswith(cells[-1])
            ):
                raise csv.Error("a quotation mark is never closed")
            yield start, tidy_row([*cells], path)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {start}: {error}. Mend its quotation marks.") from None
