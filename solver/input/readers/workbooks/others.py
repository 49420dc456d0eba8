"""This module reads xls, xlsb and ods workbooks with calamine.

Calamine lays a sheet out in full, so one far cell can ask for gigabytes and abort the process. It
therefore runs in a process of its own, with a limit on its memory. It gives only values, and
an error cell as an empty one, so a module for each format finds the rest.
"""

import json
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from solver.input.readers.grid import Grid
from solver.input.readers.workbooks import ods, xls, xlsb
from solver.input.readers.workbooks.layout import Layout, unreadable

_MEMORY = 2 * 1024**3  # That process may take this many bytes.
# It runs this script, which takes a workbook's bytes and prints its sheets as JSON.
_READER = f"""
import contextlib, io, json, sys
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, ({_MEMORY}, {_MEMORY}))
book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
sheets = []
for each in book.sheets_metadata:
    if each.typ == SheetTypeEnum.WorkSheet:
        sheet = book.get_sheet_by_name(each.name)
        rows = sheet.to_python(skip_empty_area=False)
        is_hidden = each.visible != SheetVisibleEnum.Visible
        sheets.append([each.name, is_hidden, sheet.merged_cell_ranges or [], rows])
print(json.dumps(sheets, default=str))
"""


def sheets(path: Path, data: bytes, archive: zipfile.ZipFile | None) -> list[Grid]:
    """Give a grid for each sheet. `archive` is None for xls, which is no zip archive."""
    layouts = _layouts(path, data, archive)
    grids = []
    for name, is_hidden, merged, rows in _run_calamine(path, data):
        layout = layouts.get(name, Layout())
        for (top, left), (bottom, right) in merged:  # Calamine counts from 0.
            layout.merged.append(((top + 1, left + 1), (bottom + 1, right + 1)))
        grid = Grid(
            layout.applied_to(rows, path),
            sheet=name,
            is_hidden=is_hidden,
            hidden_rows=layout.hidden_rows,
            knows_formats=name in layouts,
        )
        grids.append(grid)
    return grids


def _run_calamine(path: Path, data: bytes) -> Any:
    """List each sheet's name, whether it is hidden, its merged cells and its rows."""
    done = subprocess.run([sys.executable, "-P", "-c", _READER], input=data, capture_output=True)
    if done.returncode == 0:
        return json.loads(done.stdout)
    lines = done.stderr.decode(errors="replace").splitlines()
    last_line = lines[-1] if lines else ""
    was_killed = done.returncode < 0
    if was_killed or last_line == "MemoryError":
        raise unreadable(path, "a sheet is past the limit on size")
    raise unreadable(path, last_line)


def _layouts(path: Path, data: bytes, archive: zipfile.ZipFile | None) -> dict[str, Layout]:
    """Give each sheet's layout by its name."""
    try:
        if archive is None:
            return dict(xls.layouts(data))
        if "content.xml" in archive.namelist():
            return dict(ods.layouts(archive))
        return dict(xlsb.layouts(archive))
    except Exception as error:  # A damaged workbook can raise nearly anything.
        if archive is None:  # Calamine reads some xls files that xlrd does not.
            return {}
        raise unreadable(path, error) from None
