"""Workbooks as grids of cells: xlsx with openpyxl, and xls, xlsb and ods with calamine."""

import io
import zipfile
from pathlib import Path

from solver.input.readers.grid import Grid
from solver.input.readers.text import MAX_FILE_BYTES
from solver.input.readers.workbooks.layout import unreadable

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def workbook_grids(path: Path, data: bytes) -> list[Grid]:
    from solver.input.readers.workbooks import others, xlsx

    if data.startswith(_COMPOUND):
        return others.sheets(path, data, None)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if (unpacked := sum(each.file_size for each in archive.infolist())) > 2 * MAX_FILE_BYTES:
            raise ValueError(f"it unpacks to {unpacked >> 20:,} MB, which is past the limit")
    except (ValueError, OSError, zipfile.BadZipFile) as error:
        raise unreadable(path, error) from None
    is_other = {"content.xml", "xl/workbook.bin"} & set(archive.namelist())
    return others.sheets(path, data, archive) if is_other else xlsx.sheets(path, data)
