"""The cells of a CSV, TSV or xlsx file, before anything is made of them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from solver.common.errors import InputError
from solver.readers.text import MAX_FILE_BYTES, decode, read_bytes

Cell = str | float
Row = tuple[int, list[Cell]]  # Its number in the file, and its cells.

MAX_ROWS = 200_000
_MAX_COLUMNS = 500


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""


def read_grids(path: Path, encoding: str | None, notes: list[str]) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(path, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted workbook. Save it as xlsx or CSV.")
    text = decode(data, path, encoding, notes)
    return [Grid(_split(path, text, delimiter), delimiter) for delimiter in ",;\t|"]


def _split(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    start = 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in cells) or (
                cells and cells[-1].endswith("\n") and text.endswith(cells[-1])
            ):
                raise csv.Error("a quotation mark is never closed")
            yield start, [_tidy(cell) for cell in cells]
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {start}: {error}. Mend its quotation marks.") from None


def _sheets(path: Path, data: bytes) -> list[Grid]:
    import openpyxl

    try:
        unpacked = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 2 * MAX_FILE_BYTES:
            raise ValueError(f"it unpacks to {unpacked >> 20:,} MB, which is past the limit")
        with warnings.catch_warnings(action="ignore"):  # About styles and the like.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise _unreadable(path, error) from None

    def rows(title: str) -> Iterator[Row]:
        try:
            book[title].reset_dimensions()  # Some programs state them wrongly.
            for number, cells in enumerate(book[title].iter_rows(values_only=True), 1):
                yield number, [_tidy(cell) for cell in islice(cells, _MAX_COLUMNS)]
        except Exception as error:
            raise _unreadable(path, error) from None

    return [Grid(rows(sheet.title), sheet=sheet.title) for sheet in book.worksheets]


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: is not a readable workbook ({error}). Save it as xlsx or CSV.")


def _tidy(cell: object) -> Cell:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    text = "" if cell is None else unicodedata.normalize("NFC", str(cell))
    text = " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())
    # ="007" is how exports keep a spreadsheet from making a number of an id.
    return guarded[1] if (guarded := re.fullmatch(r'="(.*)"', text)) else text
