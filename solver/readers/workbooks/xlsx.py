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
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and the like.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise unreadable(path, error) from None

    def rows(sheet: Any, layout: Layout) -> Iterator[Row]:
        try:
            sheet.reset_dimensions()  # Some programs state them wrongly.
            _read_layout(sheet._get_source().read(), layout)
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
    # A % in quotes or after a backslash is only a label, and does not multiply by 100.
    return Percent(cell.value if "%" in re.sub(r'"[^"]*"|\\.', "", shown) else cell.value / 100)


def _read_layout(xml: bytes, layout: Layout) -> None:
    if not re.search(rb"mergeCell |hidden=.[1t]|[<:]f[ >]", xml):
        return
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            first, _, last = element.get("ref").partition(":")
            layout.merged.append((coordinate_to_tuple(first), coordinate_to_tuple(last or first)))
        elif tag == "c" and element.find("{*}f") is not None and element.get("r"):
            is_text = element.get("t") == "str" and element.find("{*}v") is not None
            if not is_text and not element.findtext("{*}v"):
                layout.empty_formulas.add(coordinate_to_tuple(element.get("r")))
        elif tag == "row":
            if element.get("hidden") in ("1", "true") and element.get("r"):
                layout.hidden_rows.add(int(element.get("r")))
            element.clear()
