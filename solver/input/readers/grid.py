"""The cells of a table, before anything is made of them."""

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
_MAX_LINE = 1_000_000
_END = "\ue000"  # A last line of our own.


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.6 for 60%."""


class Labelled(float):
    """A workbook's number whose format shows text beside it, which may be its unit."""

    label: str
    shown: float  # The format may show it in thousands or millions.


class Formula(str):
    """A workbook's formula for which no value is stored."""


class Lines(str):
    """Text that had line breaks, which are spaces here."""

    lines: list[str]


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
    knows_formats: bool = True  # Whether errors and percentages are told from other cells.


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
    """A number, or text with no stray spaces."""
    if isinstance(cell, Percent | Labelled | Formula | Lines) or (
        isinstance(cell, str) and cell.isascii() and cell.isalnum()
    ):
        return cell
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if abs(cell) < 1e300 else str(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    text = "" if cell is None else unicodedata.normalize("NFC", writable(str(cell)))
    lines = (
        text.replace("_x000D_", "").replace("\u200b", "").replace("\ufeff", "").strip().splitlines()
    )
    text = " ".join(" ".join(lines).split())
    if len(lines) > 1:
        (joined := Lines(text)).lines = lines
        return joined
    # ="007" is how exports keep a spreadsheet from making a number of an id.
    return guarded[1] if (guarded := re.fullmatch(r'="(.*)"', text)) else text


def shown(cell: Cell) -> str:
    """As a spreadsheet shows it: 2027, and not 2027.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_comment(cell: Cell) -> bool:
    """It starts with a #, and is not one of a spreadsheet's errors."""
    return str(cell).startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", str(cell))


def writable(text: str) -> str:
    """JSON can hold half of a surrogate pair, which no file of ours could."""
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


def _split(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    """A quotation mark that is never closed takes in the rows after it, or the end of the file."""
    lines = io.StringIO(f"{text.removesuffix(chr(10))}\n{_END}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    start = 1
    width = 0
    try:
        for cells in reader:
            if cells == [_END]:
                return
            inner = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:-1])
            if cells and (
                cells[-1].endswith(_END)
                or any(0 < line.count(delimiter) == width - 1 for line in inner)
            ):
                raise csv.Error("a quotation mark is never closed")
            width = max(width, len(cells))
            yield start, tidy_row([*cells], path)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {start}: {error}. Mend its quotation marks.") from None
