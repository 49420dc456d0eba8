"""Workbooks in the binary formats, each with one sheet of (value, number format) cells."""

import io
import struct
import zipfile

import xlwt

ERROR = object()
_RELATIONS = """<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}"
 Target="{}"/></Relationships>"""


def _formatted(cell):
    return cell if isinstance(cell, tuple) else (cell, "General")


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(rows):
        for column, (value, number_format) in enumerate(map(_formatted, cells)):
            if value is ERROR:
                sheet.row(row).set_cell_error(column, "#DIV/0!")
            else:
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=number_format))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _record(kind, body=b""):
    def packed(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return packed(kind) + packed(len(body)) + body


def _text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(rows):
    formats = list(dict.fromkeys(["General", *(_formatted(c)[1] for row in rows for c in row)]))
    styles = _record(615, struct.pack("<I", len(formats)))
    for at, text in enumerate(formats):
        styles += _record(44, struct.pack("<H", 164 + at) + _text(text))
    styles += _record(616) + _record(617, struct.pack("<I", len(formats)))
    for at in range(len(formats)):
        styles += _record(47, struct.pack("<HH12x", 0, 164 + at))
    size = struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)
    sheet = _record(129) + _record(148, size) + _record(145)
    for row, cells in enumerate(rows):
        sheet += _record(0, struct.pack("<I13x", row))
        for column, (value, number_format) in enumerate(map(_formatted, cells)):
            start = struct.pack("<II", column, formats.index(number_format))
            if value is ERROR:
                sheet += _record(3, start + b"\x07")
            elif isinstance(value, str):
                sheet += _record(6, start + _text(value))
            else:
                sheet += _record(5, start + struct.pack("<d", value))
    listed = _record(156, struct.pack("<II", 0, 1) + _text("rId1") + _text("Data"))
    parts = {
        "_rels/.rels": _RELATIONS.format("officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": _RELATIONS.format("worksheet", "worksheets/sheet1.bin"),
        "xl/workbook.bin": _record(143)
        + listed
        + _record(144)
        + _record(157, bytes(26))
        + _record(132),
        "xl/styles.bin": styles + _record(618),
        "xl/worksheets/sheet1.bin": sheet + _record(146) + _record(130),
    }
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()
