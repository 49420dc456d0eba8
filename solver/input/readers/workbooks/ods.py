"""This module finds what an ods workbook shows beyond its values."""

import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element

from solver.common.numbers import readings
from solver.input.readers.grid import MAX_COLUMNS, MAX_ROWS
from solver.input.readers.workbooks.layout import Layout, Place
from solver.input.readers.xml import parse_xml

_MAX_MARKS = 10 * MAX_ROWS  # A layout may hold this many hidden rows, formats and formulas in all.
_MAX_COMMAS = 4  # A format may show a number divided by a thousand up to this many times.
_ROUNDING = 0.5  # What is shown may be rounded to a whole number.


def layouts(archive: zipfile.ZipFile) -> Iterator[tuple[str, Layout]]:
    """Give each sheet's name and layout."""
    content = parse_xml(archive.read("content.xml"))
    for table in content.iterfind(".//{*}table"):
        yield _attribute(table, "name") or "", _layout_of(table)


def _layout_of(table: Element) -> Layout:
    """Read a sheet's layout. One element may stand for many rows or cells that are alike."""
    layout = Layout()
    top = 1
    for row in table.iterfind(".//{*}table-row"):
        rows = range(top, top + _count(row, "number-rows-repeated"))
        if _attribute(row, "visibility") in ("collapse", "filter"):
            layout.hidden_rows.update(rows[:MAX_ROWS])
        left = 1
        for cell in row:
            columns = range(left, left + _count(cell, "number-columns-repeated"))
            _add_cell(layout, cell, rows[:MAX_ROWS], columns[:MAX_COLUMNS])
            left = columns.stop
        top = rows.stop
        marks = len(layout.hidden_rows) + len(layout.number_formats) + len(layout.empty_formulas)
        if marks > _MAX_MARKS:
            raise ValueError("a sheet is past the limit on size")
    return layout


def _add_cell(layout: Layout, cell: Element, rows: range, columns: range) -> None:
    """Add to a layout what a cell shows, which is repeated over these rows and columns."""
    # A cell may have a type in each of two namespaces, and only one of them tells of an error.
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.attrib.items()):
        layout.errors[rows[0], columns[0]] = "".join(cell.itertext()).strip() or "#ERROR!"

    kind = _attribute(cell, "value-type")
    number_format = ""
    if kind == "percentage":
        number_format = "0%"
    elif kind == "float":
        number_format = _format_shown(cell)
    if number_format:
        layout.number_formats |= dict.fromkeys(_places(rows, columns), number_format)
    elif kind is None and _attribute(cell, "formula"):
        layout.empty_formulas.update(_places(rows, columns))

    down = _count(cell, "number-rows-spanned")
    across = _count(cell, "number-columns-spanned")
    if down > 1 or across > 1:
        top_left = (rows[0], columns[0])
        bottom_right = (rows[0] + down - 1, columns[0] + across - 1)
        layout.merged.append((top_left, bottom_right))


def _places(rows: range, columns: range) -> Iterator[Place]:
    """Give each place in a block of cells, and refuse a block that is too large."""
    if len(rows) * len(columns) > MAX_ROWS:
        raise ValueError("a sheet is past the limit on size")
    return product(rows, columns)


def _format_shown(cell: Element) -> str:
    """Work a format out from the text that is shown, if that is the number with a label."""
    text = "".join(part for line in cell.iterfind("{*}p") for part in line.itertext())
    match = re.fullmatch(r"([\d.,' \xa0]*\d)\s*([^\d\"]+)", text)
    value = float(_attribute(cell, "value") or 0)
    if not match or not value:
        return ""
    figure, label = match.groups()
    for shown in readings(figure.replace("\xa0", " ")).values():
        for commas in range(_MAX_COMMAS + 1):
            if shown and abs(value / 1000**commas - shown) <= _ROUNDING:
                return f'0{"," * commas} "{label}"'
    return ""


def _count(element: Element, name: str) -> int:
    """Give an attribute that counts rows or columns, which is 1 if it is left out."""
    return int(_attribute(element, name) or 1)


def _attribute(element: Element, name: str) -> str | None:
    """Give an element's first attribute of a name, in whatever namespace."""
    for key, value in element.attrib.items():
        if key.endswith("}" + name):
            return value
    return None
