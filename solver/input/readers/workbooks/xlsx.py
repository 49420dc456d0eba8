"""xlsx, streamed.

That mode of openpyxl skips merged cells and hidden rows, so we look for those.
"""

import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.utils.cell import coordinate_to_tuple

from solver.common.errors import InputError
from solver.input.readers.grid import Grid, Row
from solver.input.readers.workbooks.layout import Layout, unreadable
from solver.input.readers.workbooks.number_formats import as_formatted, is_telling


def sheets(path: Path, data: bytes) -> list[Grid]:
    """Each sheet's cells, as a person sees them."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and the like.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        settings = (
            book._archive.read("xl/workbook.xml")
            if "xl/workbook.xml" in book._archive.namelist()
            else b""
        )
        is_uncalculated = bool(re.search(rb"fullCalcOnLoad=.[1t]", settings))
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise unreadable(path, error) from None

    def rows(sheet: Any, layout: Layout) -> Iterator[Row]:
        try:
            sheet.reset_dimensions()  # Some programs state them wrongly.
            _read_layout(sheet._get_source().read(), layout, is_uncalculated)
            values = ([_value(cell) for cell in cells] for cells in sheet.iter_rows())
            yield from layout.applied_to(values, path)
        except InputError:
            raise
        except Exception as error:
            raise unreadable(path, error) from None

    return [
        Grid(
            rows(sheet, layout := Layout()),
            "",
            sheet.title,
            sheet.sheet_state != "visible",
            layout.hidden_rows,
        )
        for sheet in book.worksheets
    ]


def _value(cell: Any) -> object:
    if type(cell.value) in (int, float) and is_telling(cell.number_format or ""):
        return as_formatted(cell.value, cell.number_format)
    return cell.value


def _read_layout(xml: bytes, layout: Layout, is_uncalculated: bool) -> None:
    """Programs that write formulas without working them out store nothing for each, or 0."""
    if not re.search(rb"mergeCell |hidden=.[1t]|[<:]f[ >]", xml):
        return
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            first, _, last = element.get("ref").partition(":")
            layout.merged.append((coordinate_to_tuple(first), coordinate_to_tuple(last or first)))
        elif tag == "c" and element.find("{*}f") is not None and element.get("r"):
            is_text = element.get("t") == "str" and element.find("{*}v") is not None
            if not is_text and (element.findtext("{*}v") or "") in ("", "0" * is_uncalculated):
                layout.empty_formulas.add(coordinate_to_tuple(element.get("r")))
        elif tag == "row":
            if element.get("hidden") in ("1", "true") and element.get("r"):
                layout.hidden_rows.add(int(element.get("r")))
            element.clear()
