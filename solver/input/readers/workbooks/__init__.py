"""These modules read workbooks as grids of cells.

Start at `workbook_grids`. `xlsx` reads that format with openpyxl. `others` reads the values of xls,
xlsb and ods with calamine, and the modules of those names find what else a sheet shows. That goes
into a `layout`, which is applied to the values. `number_formats` finds percentages and units.
"""

import io
import zipfile
from pathlib import Path

from solver.input.readers.grid import Grid
from solver.input.readers.text import MAX_FILE_BYTES, MEGABYTE
from solver.input.readers.workbooks.layout import unreadable

# A file starts with one of these if it is a zip archive, or a compound file as xls is.
_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES  # An archive that holds more is refused unread.


def is_workbook(data: bytes) -> bool:
    """Say whether a file starts as a workbook does."""
    return data.startswith((_ZIP, _COMPOUND))


def workbook_grids(path: Path, data: bytes) -> list[Grid]:
    """Give a grid for each sheet of a workbook, whatever its format."""
    from solver.input.readers.workbooks import others, xlsx

    if data.startswith(_COMPOUND):
        return others.sheets(path, data, None)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to {unpacked // MEGABYTE:,} MB, which is past the limit")
    except (ValueError, OSError, zipfile.BadZipFile) as error:
        raise unreadable(path, error) from None
    names = archive.namelist()
    if "content.xml" in names or "xl/workbook.bin" in names:  # It is ods or xlsb.
        return others.sheets(path, data, archive)
    return xlsx.sheets(path, data)
