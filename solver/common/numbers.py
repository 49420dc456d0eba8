"""Numbers with a decimal point or a decimal comma, and thousands set apart or not."""

import re

# The minus sign, and the full-width forms of East Asian keyboards.
_PLAIN = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_PATTERNS = {
    "point": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][+-]?\d{1,3})?"),
    "comma": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d{1,3})?"),
}


def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that makes sense of it."""
    text = re.sub(r"(?<=\d)[ '’_](?=\d{3}(\D|$))", "", text.translate(_PLAIN).lstrip("'"))
    if len(text) > 60 or not re.match(r"[+-]?[.,]?\d", text):
        return {}
    plain = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    return {mark: float(plain[mark]) for mark, form in _PATTERNS.items() if form.fullmatch(text)}
