"""xls, xlsb and ods.

Calamine lays a sheet out in full, so one far cell can ask for gigabytes and abort the process. It
therefore runs in a process of its own, with a limit on its memory.
"""

import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element

from solver.readers.grid import MAX_COLUMNS, MAX_ROWS, Grid
from solver.readers.workbooks.layout import Layout, unreadable
from solver.readers.xml import parse_xml

_MEMORY = 2 << 30
_READER = f"""
import contextlib, io, json, sys
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, ({_MEMORY}, {_MEMORY}))
book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), []
for each in book.sheets_metadata:
    if each.typ == SheetTypeEnum.WorkSheet:
        sheet = book.get_sheet_by_name(each.name)
        rows = sheet.to_python(skip_empty_area=False)
        is_hidden = each.visible != SheetVisibleEnum.Visible
        sheets.append([each.name, is_hidden, sheet.merged_cell_ranges or [], rows])
print(json.dumps(sheets, default=str))
"""


def sheets(path: Path, data: bytes, archive: zipfile.ZipFile | None) -> list[Grid]:
    try:
        is_ods = archive is not None and "content.xml" in archive.namelist()
        layouts = dict(_ods_layouts(archive.read("content.xml"))) if archive and is_ods else {}
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise unreadable(path, error) from None
    done = subprocess.run([sys.executable, "-P", "-c", _READER], input=data, capture_output=True)
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        is_huge = done.returncode < 0 or "MemoryError" in lines[-1:]
        raise unreadable(
            path, "a sheet is past the limit on size" if is_huge else "".join(lines[-1:])
        )
    grids = []
    for name, is_hidden, merged, rows in json.loads(done.stdout):
        layout = layouts.get(name, Layout())
        layout.merged += [((a + 1, b + 1), (c + 1, d + 1)) for (a, b), (c, d) in merged]
        grids.append(
            Grid(layout.applied_to(rows, path), "", name, is_hidden, layout.hidden_rows, is_ods)
        )
    return grids


def _ods_layouts(content: bytes) -> Iterator[tuple[str, Layout]]:
    for table in parse_xml(content).iterfind(".//{*}table"):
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
                len(layout.hidden_rows) + len(layout.percentages) + len(layout.empty_formulas)
                > 10 * MAX_ROWS
            ):
                raise ValueError("a sheet is past the limit on size")
        yield _get(table, "name") or "", layout


def _note_cell(layout: Layout, cell: Element, rows: range, columns: range) -> None:
    kind = _get(cell, "value-type")
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.attrib.items()):
        layout.errors[rows[0], columns[0]] = "".join(cell.itertext()).strip() or "#ERROR!"
    if kind == "percentage" or (kind is None and _get(cell, "formula")):
        if len(rows) * len(columns) > MAX_ROWS:
            raise ValueError("a sheet is past the limit on size")
        (layout.percentages if kind else layout.empty_formulas).update(product(rows, columns))
    down, across = (int(_get(cell, f"number-{way}-spanned") or 1) for way in ("rows", "columns"))
    if down > 1 or across > 1:
        layout.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))


def _get(element: Element, name: str) -> str | None:
    return next((v for key, v in element.attrib.items() if key.endswith(f"}}{name}")), None)
