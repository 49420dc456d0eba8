"""This module finds what an xlsb workbook shows beyond its values.

No library that is kept up tells that. Each part of the archive is a run of records. Their numbers
and layouts are those of [MS-XLSB], which packs some of their fields into bits.
"""

import struct
import zipfile
from collections.abc import Iterator

from solver.input.readers.workbooks.layout import ERRORS, Layout
from solver.input.readers.workbooks.number_formats import is_telling
from solver.input.readers.xml import parse_xml

# These are the kinds of record that we read.
_ROW = 0
_NUMBER_CELLS = (2, 5, 9)
_ERROR_CELLS = (3, 11)
_FORMAT = 44
_STYLE = 47
_SHEET = 156
_MERGED = 176
_CELL_STYLES_BEGIN = 617

_IS_HIDDEN = 0x10  # This is a bit of a row's flags.
_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}


def layouts(archive: zipfile.ZipFile) -> Iterator[tuple[str, Layout]]:
    """Give each sheet's name and layout."""
    relations = parse_xml(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    has_styles = "xl/styles.bin" in archive.namelist()
    formats = _formats_by_style(archive.read("xl/styles.bin")) if has_styles else {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            relation, end = _text_at(body, 8)  # The sheet's state and id come first.
            name, _ = _text_at(body, end)
            part = "xl/" + targets.get(relation, "").removeprefix("/xl/")
            if part in archive.namelist():
                yield name, _layout_of(archive.read(part), formats)


def _layout_of(sheet: bytes, formats: dict[int, str]) -> Layout:
    """Read a sheet's layout. A row's record comes before its cells', and both count from 0."""
    layout = Layout()
    row = 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = _whole(body[:4]) + 1
            flags = body[11]
            if flags & _IS_HIDDEN:
                layout.hidden_rows.add(row)
        elif kind in _ERROR_CELLS:
            column = _whole(body[:4]) + 1
            code = body[8]
            layout.errors[row, column] = ERRORS.get(code, "#ERROR!")
        elif kind in _NUMBER_CELLS:
            style = _whole(body[4:7])
            if style in formats:
                column = _whole(body[:4]) + 1
                layout.number_formats[row, column] = formats[style]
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
            format_id = _whole(body[:2])
            text, _ = _text_at(body, 2)
            formats[format_id] = text
        elif kind == _CELL_STYLES_BEGIN:
            by_style.clear()  # Those before it were named styles.
        elif kind == _STYLE:
            format_id = _whole(body[2:4])
            by_style.append(formats.get(format_id, ""))
    return {style: text for style, text in enumerate(by_style) if is_telling(text)}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Give the kind and the body of each record in a part of the archive."""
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
    """Read UTF-16 text that follows its length. Give it, and where it ends."""
    text_start = start + 4
    length = _whole(body[start:text_start])
    end = text_start + 2 * length
    return body[text_start:end].decode("utf-16-le", "replace"), end


def _whole(data: bytes) -> int:
    """Read bytes as a whole number, the lowest first."""
    return int.from_bytes(data, "little")
