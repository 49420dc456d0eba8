"""What an ods workbook shows beyond its values."""

import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element

from solver.common.numbers import readings
from solver.input.readers.grid import MAX_COLUMNS, MAX_ROWS
from solver.input.readers.workbooks.layout import Layout
from solver.input.readers.xml import parse_xml


def layouts(archive: zipfile.ZipFile) -> Iterator[tuple[str, Layout]]:
    for table in parse_xml(archive.read("content.xml")).iterfind(".//{*}table"):
        layout, top = Layout(), 1
        for row in table.iterfind(".//{*}table-row"):
            rows, left = range(top, top + int(_get(row, "number-rows-repeated") or 1)), 1
            if _get(row, "visibility") in ("collapse", "filter"):
                layout.hidden_rows.update(rows[:MAX_ROWS])
            for cell in row:
                columns = range(left, left + int(_get(cell, "number-columns-repeated") or 1))
                _note_cell(layout, cell, rows[:MAX_ROWS], columns[:MAX_COLUMNS])
                left = columns.stop
            top = rows.stop
            if (
                len(layout.hidden_rows) + len(layout.number_formats) + len(layout.empty_formulas)
                > 10 * MAX_ROWS
            ):
                raise ValueError("a sheet is past the limit on size")
        yield _get(table, "name") or "", layout


def _note_cell(layout: Layout, cell: Element, rows: range, columns: range) -> None:
    kind = _get(cell, "value-type")
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.attrib.items()):
        layout.errors[rows[0], columns[0]] = "".join(cell.itertext()).strip() or "#ERROR!"
    number_format = "0%" if kind == "percentage" else ""
    if kind == "float":
        number_format = _format_shown(cell)
    if number_format or (kind is None and _get(cell, "formula")):
        if len(rows) * len(columns) > MAX_ROWS:
            raise ValueError("a sheet is past the limit on size")
        if number_format:
            layout.number_formats |= dict.fromkeys(product(rows, columns), number_format)
        else:
            layout.empty_formulas.update(product(rows, columns))
    down, across = (int(_get(cell, f"number-{way}-spanned") or 1) for way in ("rows", "columns"))
    if down > 1 or across > 1:
        layout.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))


def _format_shown(cell: Element) -> str:
    """Work a format out from the text that is shown, if that is the number with a label."""
    text = "".join(part for line in cell.iterfind("{*}p") for part in line.itertext())
    match = re.fullmatch(r"([\d.,' \xa0]*\d)\s*([^\d\"]+)", text)
    value = float(_get(cell, "value") or 0)
    if not match or not value:
        return ""
    for shown in readings(match[1].replace("\xa0", " ")).values():
        for commas in range(5):
            if abs(value / 1000**commas - shown) <= 0.5 and shown:
                return f'0{"," * commas} "{match[2]}"'
    return ""


def _get(element: Element, name: str) -> str | None:
    return next((v for key, v in element.attrib.items() if key.endswith(f"}}{name}")), None)
