"""This module reads numbers with a decimal point or comma, and with thousands set apart or not."""

import re

_LONGEST_NUMBER = 60  # Text with more characters than this is not taken for a number.

# East Asian keyboards have a full-width form of each ASCII character, at a fixed distance from it.
_FULL_WIDTH_OFFSET = 0xFEE0
_FULL_WIDTH = {code + _FULL_WIDTH_OFFSET: chr(code) for code in range(ord("!"), ord("~") + 1)}
_TO_ASCII = {ord("\N{MINUS SIGN}"): "-"} | _FULL_WIDTH

# These set thousands apart whatever the decimal mark is: 1 234, 1'234 and 1_234.
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ '’_](?=\d{3}(\D|$))")
_START_OF_NUMBER = re.compile(r"[+-]?[.,]?\d")
_WITH_POINT = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][+-]?\d{1,3})?")
_WITH_COMMA = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d{1,3})?")


def readings(text: str) -> dict[str, float]:
    """Give what the text means under each decimal mark that makes sense of it.

    The marks are "point" and "comma", in that order.
    """
    text = text.translate(_TO_ASCII).lstrip("'")
    text = _THOUSANDS_GAP.sub("", text)
    if len(text) > _LONGEST_NUMBER or not _START_OF_NUMBER.match(text):
        return {}
    found = {}
    if _WITH_POINT.fullmatch(text):
        found["point"] = float(text.replace(",", ""))
    if _WITH_COMMA.fullmatch(text):
        found["comma"] = float(text.replace(".", "").replace(",", "."))
    return found
