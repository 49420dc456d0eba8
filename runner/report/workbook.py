"""Write plan.xlsx, which has each scenario's recommended plan, to be mailed round."""

import io
import re
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from runner.analysis.findings import Findings
from runner.analysis.schemas import Row
from runner.report.sheets import OPTIONAL_SHEETS, SHEETS, provider_page
from runner.store.files import write_atomically

# These are all in letters.
_WIDEST_COLUMN = 90  # Longer text is wrapped.
_NUMBER_WIDTH = 10  # Any number is taken to be so wide.
_PADDING = 4  # A column is so much wider than its widest value.
_LONGEST_TITLE = 31  # Excel allows no more in a sheet's title.
_ROOM_FOR_A_NUMBER = 4  # A title that is taken gets a number after it.

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*?/\\\s]+|_(?=x[0-9A-Fa-f]{4}_)")


def save_workbook(all_findings: list[Findings]) -> Path:
    """Write the workbook into the results folder, and give its path."""
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows_of in (SHEETS | OPTIONAL_SHEETS).items():
        rows: list[Row] = []
        for findings in all_findings:
            rows += [{"Scenario": findings.scenario.name} | row for row in rows_of(findings)]
        if rows or title in SHEETS:
            _add_sheet(book, title, rows or [{"Nothing": None}])
    for findings in all_findings:
        for number, provider in enumerate(findings.scenario.providers):
            title = _free_title(book, provider.name or "")
            rows = list(provider_page(findings, number))
            _add_sheet(book, title, rows or [{"Provider": provider.name, "Caches": 0}])
    buffer = io.BytesIO()
    book.save(buffer)
    path = all_findings[0].results.folder.path / "plan.xlsx"
    write_atomically(path, buffer.getvalue())
    return path


def _free_title(book: Workbook, name: str) -> str:
    """Give an unused title, as near to the name as one may be. The sheet has the whole name."""
    allowed = _NOT_IN_A_TITLE.sub(" ", _NOT_IN_XML.sub(" ", name))
    # A title's length is counted in the two-byte units of UTF-16.
    most_bytes = 2 * (_LONGEST_TITLE - _ROOM_FOR_A_NUMBER)
    shortened = allowed.encode("utf-16-le")[:most_bytes].decode("utf-16-le", "ignore")
    stem = shortened.strip("' ") or "Provider"
    taken = {title.casefold() for title in (*book.sheetnames, *OPTIONAL_SHEETS, "History")}
    title = stem
    number = 1
    while title.casefold() in taken:
        number += 1
        title = f"{stem} {number}"
    return title


def _add_sheet(book: Workbook, title: str, rows: list[Row]) -> None:
    """Add a sheet with a frozen header, and a column for each key of any row."""
    sheet = book.create_sheet(title)
    headers = list(dict.fromkeys(key for row in rows for key in row))
    for column, header in enumerate(headers, 1):
        values = [header, *(row.get(header) for row in rows)]
        for number, value in enumerate(values, 1):
            _fill(sheet.cell(number, column), value, header)
        sheet.cell(1, column).font = Font(bold=True)
        widest = max(len(value) if isinstance(value, str) else _NUMBER_WIDTH for value in values)
        width = min(_WIDEST_COLUMN, widest + _PADDING)
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions


def _fill(cell: Any, value: object, header: str) -> None:
    """Put a value in a cell, in the format that suits it."""
    if isinstance(value, str):
        cell.value = _as_text(value)
        # Text must never be taken for a formula, nor for a number.
        cell.data_type = "s"
        cell.number_format = "@"
        cell.alignment = Alignment(wrap_text=len(value) > _WIDEST_COLUMN, vertical="top")
    elif isinstance(value, float):
        cell.value = float(f"{value:.12g}")  # This drops the noise in the last digits.
        cell.number_format = "#,##0.00"
    else:
        cell.value = value
        cell.number_format = "0" if "year" in header.lower() else "#,##0"


def _as_text(value: str) -> object:
    """Give text in a form that a spreadsheet shows as it is.

    Spreadsheets take _x0041_ for the letter A, unless it is split over two runs of text.
    """
    runs = re.split("(?<=_)(?=x[0-9A-Fa-f]{4}_)", _NOT_IN_XML.sub("\ufffd", value))
    if len(runs) == 1:
        return runs[0]
    return CellRichText(*(TextBlock(InlineFont(), run) for run in runs))
