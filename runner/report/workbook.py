"""plan.xlsx: each scenario's recommended plan, to be mailed round."""

import io
import re
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from runner.analysis.findings import Findings, Row
from runner.report.sheets import OPTIONAL_SHEETS, SHEETS, provider_page
from runner.store.files import write_atomically

_WIDEST, _LONGEST_TITLE = 90, 31
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def save_workbook(all_findings: list[Findings]) -> Path:
    book, buffer = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for title, rows_of in (SHEETS | OPTIONAL_SHEETS).items():
        rows = [
            {"Scenario": each.scenario.name} | row for each in all_findings for row in rows_of(each)
        ]
        if rows or title in SHEETS:
            _add_sheet(book, title, rows or [{"Nothing": None}])
    for findings in all_findings:
        for number, provider in enumerate(findings.scenario.providers):
            rows = list(provider_page(findings, number))
            _add_sheet(
                book,
                _free_title(book, provider.name or ""),
                rows or [{"Provider": provider.name, "Caches": 0}],
            )
    book.save(buffer)
    write_atomically(path := all_findings[0].results.folder.path / "plan.xlsx", buffer.getvalue())
    return path


def _free_title(book: Workbook, name: str) -> str:
    """As near to the name as a sheet's may be. The sheet itself has the whole name."""
    stem = re.sub(r"[\[\]:*?/\\\s]+|_(?=x[0-9A-Fa-f]{4}_)", " ", _NOT_IN_XML.sub(" ", name))
    stem = (
        stem.encode("utf-16-le")[: 2 * (_LONGEST_TITLE - 4)]
        .decode("utf-16-le", "ignore")
        .strip("' ")
        or "Provider"
    )
    taken = {title.casefold() for title in (*book.sheetnames, *OPTIONAL_SHEETS, "History")}
    titles = (stem, *(f"{stem} {number}" for number in range(2, len(taken) + 2)))
    return next(title for title in titles if title.casefold() not in taken)


def _add_sheet(book: Workbook, title: str, rows: list[Row]) -> None:
    """With a frozen header, and numbers without the noise in their last digits."""
    sheet = book.create_sheet(title)
    headers = list(dict.fromkeys(key for row in rows for key in row))
    for column, header in enumerate(headers, 1):
        values = [header, *(row.get(header) for row in rows)]
        for number, value in enumerate(values, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):
                cell.value = _as_text(value)
                cell.data_type, cell.number_format = "s", "@"  # Never a formula, nor a number.
                cell.alignment = Alignment(wrap_text=len(value) > _WIDEST, vertical="top")
            elif isinstance(value, float):
                cell.value, cell.number_format = float(f"{value:.12g}"), "#,##0.00"
            else:
                cell.value, cell.number_format = value, "0" if "year" in header.lower() else "#,##0"
        sheet.cell(1, column).font = Font(bold=True)
        width = max(len(value) if isinstance(value, str) else 10 for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(_WIDEST, width + 4)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions


def _as_text(value: str) -> object:
    """Spreadsheets take _x0041_ for the letter A, unless it is split over two runs of text."""
    runs = re.split("(?<=_)(?=x[0-9A-Fa-f]{4}_)", _NOT_IN_XML.sub("\ufffd", value))
    return (
        CellRichText(*(TextBlock(InlineFont(), run) for run in runs)) if len(runs) > 1 else runs[0]
    )
