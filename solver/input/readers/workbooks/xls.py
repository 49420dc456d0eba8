"""This module finds what an xls workbook shows beyond its values."""

import io
from collections.abc import Iterator

import xlrd

from solver.input.readers.workbooks.layout import ERRORS, Layout
from solver.input.readers.workbooks.number_formats import is_telling


def layouts(data: bytes) -> Iterator[tuple[str, Layout]]:
    """Give each sheet's name and layout."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {key: each.format_str or "" for key, each in book.format_map.items()}
    by_style = {at: formats.get(style.format_key, "") for at, style in enumerate(book.xf_list)}
    for sheet in book.sheets():
        layout = Layout()
        layout.hidden_rows = {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden}
        for row, cells in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(cells, 1):
                number_format = by_style.get(cell.xf_index, "")
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    layout.errors[row, column] = ERRORS.get(cell.value, "#ERROR!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_telling(number_format):
                    layout.number_formats[row, column] = number_format
        yield sheet.name, layout
