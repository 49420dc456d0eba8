"""This module reads a file's bytes, and decodes them as text."""

import codecs
import re
import unicodedata
from pathlib import Path

from solver.common.errors import InputError, suggestion

MEGABYTE = 2**20
MAX_FILE_BYTES = 64 * MEGABYTE

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "cp949", "cp950", "gb18030", "cp850", "mac_roman"),
]
_BYTES_TO_TELL_UTF16 = 400  # This much of a file's start shows whether it is UTF-16 with no mark.
_BYTES_TO_GUESS_FROM = 100_000  # This much of a file's start is used to guess its code page.
# A file is UTF-8 with slips if at most one in this many of its characters beyond ASCII is broken.
_CHARACTERS_PER_SLIP = 3
# Text in another code page is apt to show these when it is read as cp1252.
_NOT_WESTERN = re.compile(r"\ufffd|[^\x00-\x7f]{4}|[^\W\d][³¹¿¯£›†‡‘¾¥]|[£¯¥][^\W\d]")


def read_bytes(path: Path) -> bytes:
    """Give a file's bytes, and refuse one that is missing, unreadable or too large."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        others = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        remedy = suggestion(path.name, others) or " Check the path."
        raise InputError(f"{path}: there is no such file.{remedy}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}). Name a readable file.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Export only the nodes and links of the backhaul."
        )
    return data


def decode(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> str:
    """Give a file's text, with one kind of line break.

    Unicode is recognised. Anything else is `encoding`, or a guess that `notes` owns up to.
    """
    try:
        text = _as_unicode(data)
        if text is None:
            text = data.decode(encoding) if encoding else _decode_by_guess(data, path, notes)
    except LookupError:
        raise InputError(f"encoding = {encoding!r} is unknown. Try cp1252 or cp1250.") from None
    except UnicodeError as error:
        raise InputError(f"{path}: cannot be decoded ({error}). Save it as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: is not a text file. Save it as CSV, xlsx, GraphML, GML or JSON.")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Export it again.")
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def _as_unicode(data: bytes) -> str | None:
    """Decode data that has a byte order mark, looks like UTF-16, or is valid UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # In UTF-16, every other byte of Latin text is zero.
    start = data[:_BYTES_TO_TELL_UTF16]
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) / 4 > min(even_zeros, odd_zeros):
        return data.decode("utf-16-be" if even_zeros > odd_zeros else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _decode_by_guess(data: bytes, path: Path, notes: list[str]) -> str:
    """Decode data in its likeliest code page, and note a word by which to check the guess."""
    _refuse_mixed(data, path)
    guess = _guess_code_page(data)
    text = data.decode(guess, errors="replace")
    foreign_word = re.search(r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}", text)
    example = foreign_word[0] if foreign_word else None
    notes.append(
        f"{path.name} is not Unicode and was read as {guess}. If "
        f"{example!r} looks wrong, set `encoding`."
    )
    return text


def _refuse_mixed(data: bytes, path: Path) -> None:
    """Refuse a file that is mostly UTF-8. Under any code page, that part would come out garbled."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if _CHARACTERS_PER_SLIP * broken <= beyond_ascii:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{path}, line {line}: has a byte that is not UTF-8, as the rest is. Retype that line, "
            "or set `encoding` if the file is in a code page."
        )


def _guess_code_page(data: bytes) -> str:
    """Give the code page that an XML file declares, or else the likeliest one."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    # Detectors do badly on a few names among numbers, so plausible Western text is taken as such.
    start = data[:_BYTES_TO_GUESS_FROM]
    if not _NOT_WESTERN.search(start.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(start, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
