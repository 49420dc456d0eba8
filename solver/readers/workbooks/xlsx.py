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
from solver.readers.grid import Grid, Percent, Row
from solver.readers.workbooks.layout import Layout, unreadable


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
    if not isinstance(cell.value, int | float) or "%" not in (shown := cell.number_format or ""):
        return cell.value
    # After _ or * it is padding, and is not shown at all.
    if "%" not in (shown := re.sub(r'("[^"]*"|\\.)|[_*].', lambda match: match[1] or "", shown)):
        return cell.value
    # A % in quotes or after a backslash is only a label, and does not multiply by 100.
    return Percent(cell.value if "%" in re.sub(r'"[^"]*"|\\.', "", shown) else cell.value / 100)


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
