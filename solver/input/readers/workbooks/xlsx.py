"""This module reads xlsx workbooks, in openpyxl's streaming mode.

That mode skips merged cells and hidden rows, so we look for those ourselves.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.utils.cell import coordinate_to_tuple

from solver.common.errors import InputError
from solver.input.readers.grid import Grid, Row
from solver.input.readers.workbooks.layout import Layout, unreadable
from solver.input.readers.workbooks.number_formats import as_formatted, is_telling


def sheets(path: Path, data: bytes) -> list[Grid]:
    """Give a grid for each sheet, with its cells as a person sees them."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and the like.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        is_uncalculated = _is_uncalculated(book._archive)
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise unreadable(path, error) from None
    grids = []
    for sheet in book.worksheets:
        layout = Layout()
        grid = Grid(
            _rows(path, sheet, layout, is_uncalculated),
            sheet=sheet.title,
            is_hidden=sheet.sheet_state != "visible",
            hidden_rows=layout.hidden_rows,
        )
        grids.append(grid)
    return grids


def _is_uncalculated(archive: zipfile.ZipFile) -> bool:
    """Say whether a workbook asks for all its formulas to be worked out when it is opened."""
    if "xl/workbook.xml" not in archive.namelist():
        return False
    return bool(re.search(rb"fullCalcOnLoad=.[1t]", archive.read("xl/workbook.xml")))


def _rows(path: Path, sheet: Any, layout: Layout, is_uncalculated: bool) -> Iterator[Row]:
    """Give a sheet's rows. Its `layout` is filled in when the first is asked for."""
    try:
        sheet.reset_dimensions()  # Some programs state them wrongly.
        _read_layout(sheet._get_source().read(), layout, is_uncalculated)
        values = ([_value(cell) for cell in cells] for cells in sheet.iter_rows())
        yield from layout.applied_to(values, path)
    except InputError:
        raise
    except Exception as error:
        raise unreadable(path, error) from None


def _value(cell: Any) -> object:
    """Give a cell's value, marked if it is a number with a percentage or a label in its format."""
    if type(cell.value) in (int, float) and is_telling(cell.number_format or ""):
        return as_formatted(cell.value, cell.number_format)
    return cell.value


def _read_layout(xml: bytes, layout: Layout, is_uncalculated: bool) -> None:
    """Add a sheet's merged cells, empty formulas and hidden rows to its layout."""
    if not re.search(rb"mergeCell |hidden=.[1t]|[<:]f[ >]", xml):
        return  # It has none of them, so it need not be parsed.
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            first, _, last = element.get("ref").partition(":")
            layout.merged.append((coordinate_to_tuple(first), coordinate_to_tuple(last or first)))
        elif tag == "c":
            if _is_empty_formula(element, is_uncalculated) and element.get("r"):
                layout.empty_formulas.add(coordinate_to_tuple(element.get("r")))
        elif tag == "row":
            if element.get("hidden") in ("1", "true") and element.get("r"):
                layout.hidden_rows.add(int(element.get("r")))
            element.clear()


def _is_empty_formula(cell: Element, is_uncalculated: bool) -> bool:
    """Say whether a cell has a formula for which no value is stored.

    Programs that write formulas without working them out store nothing for each, or 0.
    """
    if cell.find("{*}f") is None:
        return False
    stored = cell.findtext("{*}v")
    if cell.get("t") == "str" and stored is not None:  # Its value is text, which may be empty.
        return False
    return not stored or (is_uncalculated and stored == "0")
