"""Units, in a header or in a cell: 10G, 2x100GE, 40 Mb/s, 500 MB/s, 60%, 12k, $900."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple


class Unit(NamedTuple):
    """A number in this unit, times `factor`, is Gb/s, a share of something, or a plain amount."""

    factor: Fraction
    kind: Literal["rate", "share", "amount"] = "rate"
    currency: str = ""

    @property
    def is_rate(self) -> bool:
        return self.kind == "rate"


PERCENT = Unit(Fraction(1, 100), "share")
_PREFIXES = {prefix: Fraction(1000) ** (at - 3) for at, prefix in enumerate(["", *"kmgt"])}
_IN_HEADER = re.compile(
    r"([kmgt]?)(?:bps|b(?:its?)?[/_ ]?p?s(?:ec)?|bits?)(?![a-z])", re.IGNORECASE
)
_PERCENT = re.compile(r"%(?! ?-?t?ile)|(?<![a-z])(percent(age)?|pct)(?![a-z])", re.IGNORECASE)
_VOLUME = re.compile(r"(?<![A-Za-z])[kKMGT]i?B(?![A-Za-z])|(?i:bytes|octets)")
# A capital B means bytes, unless all the rest is in capitals too.
_BYTES = re.compile(
    r"(?<![A-Za-z])([kKMGT]?)(?:B ?/ ?s(?:ec)?|Bps|"
    r"(?i:(?:bytes?|octets?)[ _]?(?:/|per|p)[ _]?s(?:ec(?:ond)?)?))(?![a-z])"
)
_IN_CELL = re.compile(
    r"(?:(?P<before>\d{1,4}) ?[x×*] ?)?(?P<number>[+-]?[\d.,'’ ]{1,40}?) ?"
    r"(?:(?P<prefix>[kmgt])(?:bps|b(?:it)?/?s|bit|b?e|ige?|b)?|(?P<bits>bps|b(?:it)?/s)|(?P<share>%))"
    r"(?: ?[x×*] ?(?P<after>\d{1,4}))?"
)
# Names that fix their unit: those of SNMP's interface table, and what monitoring makes of them.
_NAMED = {
    r"ifspeed": _PREFIXES[""],
    r"ifhighspeed": _PREFIXES["m"],
    r"if(hc)?(in|out)octets_?rate": 8 * _PREFIXES[""],
}
_SIGNS = {"$": "usd", "us$": "usd", "€": "eur", "£": "gbp", "¥": "jpy", "₹": "inr", "euro": "eur"}
_CURRENCY = (
    r"us\$|r\$|[$€£¥₹₩₽₺]|euro|kr\.?|zł|kč|usd|eur|gbp|dkk|sek|nok|chf|pln|czk|huf|jpy|cny|inr|aud"
    r"|cad|nzd|brl|mxn|zar"
)
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "mn": 10**6, "mio": 10**6, "bn": 10**9}
_MULTIPLE = "k|mio|mn|m|bn"
_AMOUNT = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<number>[+-]?[\d.,'’ ]{{1,40}}?)(?:[.,:]-)? ?"
    rf"(?P<multiple>{_MULTIPLE})?\.? ?(?P<after>{_CURRENCY})?"
)
_MONEY_HEADER = re.compile(
    rf"(?<![a-z])({_MULTIPLE})? ?({_CURRENCY}) ?({_MULTIPLE}|'?000s?)?(?![a-z])"
)


class StatedUnit(NamedTuple):
    """A unit, and where a header states it."""

    unit: Unit
    match: re.Match[str]

    @property
    def follows_a_number(self) -> bool:
        return bool(re.search(r"\d ?$", self.match.string[: self.match.start()]))

    @property
    def is_in_brackets(self) -> bool:
        return bool(re.search(r"[(\[][^)\]]*$", self.match.string[: self.match.start()]))


def units_stated_in(header: str) -> list[StatedUnit]:
    """List the rates and percentages that a header may be in. Most have one or none."""
    text = header[:200]
    found = [StatedUnit(PERCENT, match) for match in _PERCENT.finditer(text)]
    for match in _BYTES.finditer(text):
        found.append(StatedUnit(Unit(8 * _PREFIXES[match[1].lower()]), match))
    for match in _IN_HEADER.finditer(_BYTES.sub(lambda each: " " * len(each[0]), text)):
        # Without a prefix it must stand alone, or "jobs" would be a rate.
        if match[1] or not text[: match.start()][-1:].isalpha():
            found.append(StatedUnit(Unit(_PREFIXES[match[1].lower()]), match))
    # In "Bits sent (Mbps)" and "95% of Mbps", only one of two is the unit.
    found = [each for each in found if each.match[0].lower() not in ("bit", "bits")] or found
    found = [each for each in found if not each.follows_a_number] or found
    return [each for each in found if each.is_in_brackets] or found


def is_volume(text: str) -> bool:
    """Say whether a cell or a header counts bytes, with no word of the time that they took."""
    return bool(_VOLUME.search(text)) and unit_in_header(text)[1] is None


def unit_in_header(header: str) -> tuple[str, Unit | None]:
    """Give the header without its unit, in lower case, and that unit."""
    if stated := units_stated_in(header):
        unit, match = stated[0]
        return (header[: match.start()] + header[match.end() : 200]).casefold(), unit
    text = header.casefold()[:200]
    if (money := _MONEY_HEADER.search(text)) and re.search("cost|price", text):
        factor = _MULTIPLES.get(money[1] or money[3] or "", 1000)
        return text.replace(money[0], ""), Unit(Fraction(factor), "amount", _currency(money[2]))
    return text, next((Unit(f) for name, f in _NAMED.items() if re.fullmatch(name, text)), None)


def unit_in_cell(text: str, is_amount: bool = False) -> tuple[str, Unit | None]:
    """The number without its unit. A bundle's number of circuits goes into the unit.

    In a column of counts or prices, a bare k or M multiplies, and is no rate.
    """
    if text.isdecimal():
        return text, None
    match = _AMOUNT.fullmatch(text.casefold()) if is_amount else None
    if match and (currency := match["before"] or match["after"] or "", match["multiple"]) != (
        "",
        None,
    ):
        factor = Fraction(_MULTIPLES[match["multiple"] or ""])
        return match["number"].strip(), Unit(factor, "amount", _currency(currency))
    if match:
        return match["number"].strip(), None
    if in_bytes := _BYTES.search(text):
        number, unit = unit_in_cell(text.replace(in_bytes[0], f"{in_bytes[1]}b/s"))
        return (number, Unit(8 * unit.factor)) if unit else (text, None)
    if not (match := _IN_CELL.fullmatch(text.casefold())):
        return text, None
    if match["share"]:
        return match["number"].strip(), PERCENT
    circuits = int(match["before"] or 1) * int(match["after"] or 1)
    return match["number"].strip(), Unit(circuits * _PREFIXES[match["prefix"] or ""])


def _currency(written: str) -> str:
    return "kr" if written in ("kr.", "dkk", "sek", "nok") else _SIGNS.get(written, written)
