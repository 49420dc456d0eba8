"""xls, xlsb and ods.

Calamine lays a sheet out in full, so one far cell can ask for gigabytes and abort the process. It
therefore runs in a process of its own, with a limit on its memory. It gives only values, and
an error cell as an empty one, so a module for each format finds the rest.
"""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

from solver.input.readers.grid import Grid
from solver.input.readers.workbooks import ods, xls, xlsb
from solver.input.readers.workbooks.layout import Layout, unreadable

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
    layouts = _layouts(path, data, archive)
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
            Grid(
                layout.applied_to(rows, path),
                "",
                name,
                is_hidden,
                layout.hidden_rows,
                name in layouts,
            )
        )
    return grids


def _layouts(path: Path, data: bytes, archive: zipfile.ZipFile | None) -> dict[str, Layout]:
    """Give each sheet's by its name. Calamine reads some xls files that xlrd does not."""
    try:
        if archive is None:
            return dict(xls.layouts(data))
        return dict((ods if "content.xml" in archive.namelist() else xlsb).layouts(archive))
    except Exception as error:  # A damaged workbook can raise nearly anything.
        if archive is None:
            return {}
        raise unreadable(path, error) from None
