"""Files as bytes and as text."""

import codecs
import re
import unicodedata
from pathlib import Path

from solver.common.errors import InputError, suggestion

MAX_FILE_BYTES = 64 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_OTHER_CODE_PAGES += ["cp932", "cp949", "cp950", "gb18030", "cp850", "mac_roman"]


def read_bytes(path: Path) -> bytes:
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
            f"{path}: is larger than the limit of {MAX_FILE_BYTES >> 20} MB. "
            "Export only the nodes and links of the backhaul."
        )
    return data


def decode(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> str:
    """Unicode is recognised. Anything else is `encoding`, or a guess that `notes` owns up to."""
    try:
        text = _as_unicode(data)
        if text is None and encoding:
            text = data.decode(encoding)
        elif text is None:
            _refuse_mixed(data, path)
            guess = _guess_code_page(data)
            text = data.decode(guess, errors="replace")
            example = re.search(r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}", text)
            notes.append(
                f"{path.name} is not Unicode and was read as {guess}. If "
                f"{example and example[0]!r} looks wrong, set `encoding`."
            )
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


def _refuse_mixed(data: bytes, path: Path) -> None:
    """Under any code page, the part of such a file that is UTF-8 would come out garbled."""
    text = data.decode(errors="replace")
    broken, foreign = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    if 3 * broken <= foreign:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{path}, line {line}: has a byte that is not UTF-8, as the rest is. Retype that line, "
            "or set `encoding` if the file is in a code page."
        )


def _as_unicode(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > min(even, odd):
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _guess_code_page(data: bytes) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    # Detectors do badly on a few names among numbers, so plausible Western text is taken as such.
    western = data[:100_000].decode("cp1252", errors="replace")
    if not re.search(r"\ufffd|[^\x00-\x7f]{4}|[^\W\d][³¹¿¯£›†‡‘¾¥]|[£¯¥][^\W\d]", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:100_000], cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
