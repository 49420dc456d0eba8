"""What an xlsb workbook shows beyond its values. No library that is kept up tells that.

Each part of the archive is a run of records. Their numbers and layouts are those of [MS-XLSB].
"""

import struct
import zipfile
from collections.abc import Iterator

from solver.input.readers.workbooks.layout import ERRORS, Layout
from solver.input.readers.workbooks.number_formats import is_telling
from solver.input.readers.xml import parse_xml

_ROW = 0
_NUMBER_CELLS = (2, 5, 9)
_ERROR_CELLS = (3, 11)
_FORMAT = 44
_STYLE = 47
_SHEET = 156
_MERGED = 176
_CELL_STYLES_BEGIN = 617
_IS_HIDDEN = 0x10
_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}


def layouts(archive: zipfile.ZipFile) -> Iterator[tuple[str, Layout]]:
    relations = parse_xml(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    has_styles = "xl/styles.bin" in archive.namelist()
    formats = _formats_by_style(archive.read("xl/styles.bin")) if has_styles else {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            relation, end = _text_at(body, 8)
            name, _ = _text_at(body, end)
            part = "xl/" + targets.get(relation, "").removeprefix("/xl/")
            if part in archive.namelist():
                yield name, _layout_of(archive.read(part), formats)


def _layout_of(sheet: bytes, formats: dict[int, str]) -> Layout:
    layout = Layout()
    row = 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = _whole(body[:4]) + 1
            if body[11] & _IS_HIDDEN:
                layout.hidden_rows.add(row)
        elif kind in _ERROR_CELLS:
            layout.errors[row, _whole(body[:4]) + 1] = ERRORS.get(body[8], "#ERROR!")
        elif kind in _NUMBER_CELLS and _whole(body[4:7]) in formats:
            layout.number_formats[row, _whole(body[:4]) + 1] = formats[_whole(body[4:7])]
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            layout.merged.append(((top + 1, left + 1), (bottom + 1, right + 1)))
    return layout


def _formats_by_style(styles: bytes) -> dict[int, str]:
    """Give the number formats that tell anything, by the number of a cell's style."""
    formats = dict(_BUILT_IN_FORMATS)
    by_style: list[str] = []
    for kind, body in _records(styles):
        if kind == _FORMAT:
            formats[_whole(body[:2])] = _text_at(body, 2)[0]
        elif kind == _CELL_STYLES_BEGIN:
            by_style.clear()  # Those before it were named styles.
        elif kind == _STYLE:
            by_style.append(formats.get(_whole(body[2:4]), ""))
    return {style: text for style, text in enumerate(by_style) if is_telling(text)}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _packed_at(data, at)
        size, at = _packed_at(data, at)
        yield kind, data[at : at + size]
        at += size


def _packed_at(data: bytes, start: int) -> tuple[int, int]:
    """Read a number of seven bits to a byte, the lowest first. Give it, and where it ends."""
    number = 0
    for place, byte in enumerate(data[start : start + 4]):
        number |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return number, start + place + 1
    raise ValueError("a record is cut short")


def _text_at(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + 2 * _whole(body[start : start + 4])
    return body[start + 4 : end].decode("utf-16-le", "replace"), end


def _whole(data: bytes) -> int:
    return int.from_bytes(data, "little")
