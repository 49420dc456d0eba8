"""This module reads units in headers and cells: 10G, 2x100GE, 40 Mb/s, 500 MB/s, 60%, 12k, $900."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple

from solver.common.units import exact


class Unit(NamedTuple):
    """A number in this unit, times `factor`, is Gb/s, a share of something, or a plain amount."""

    factor: Fraction
    kind: Literal["rate", "share", "amount"] = "rate"
    currency: str = ""

    @property
    def is_rate(self) -> bool:
        return self.kind == "rate"

    def scaled(self, value: float) -> float:
        """Multiply a number by this unit's factor, exactly."""
        return float(exact(value) * self.factor)


PERCENT = Unit(Fraction(1, 100), "share")
_LONGEST_HEADER = 200  # Only so many characters of a header are read.
_BITS_IN_A_BYTE = 8

# One bit per second with each of these prefixes is so many Gb/s.
_PREFIXES = {
    "": Fraction(1, 10**9),
    "k": Fraction(1, 10**6),
    "m": Fraction(1, 10**3),
    "g": Fraction(1),
    "t": Fraction(10**3),
}
# This finds a rate in bits, such as Mbps, Gbit/s or kbits. Its group is the prefix.
_BIT_RATE = re.compile(r"([kmgt]?)(?:bps|b(?:its?)?[/_ ]?p?s(?:ec)?|bits?)(?![a-z])", re.IGNORECASE)
# The sign in "95%ile" is that of a percentile, and is no unit.
_PERCENT = re.compile(r"%(?! ?-?t?ile)|(?<![a-z])(percent(age)?|pct)(?![a-z])", re.IGNORECASE)
_VOLUME = re.compile(r"(?<![A-Za-z])[kKMGT]i?B(?![A-Za-z])|(?i:bytes|octets)")
# A capital B means bytes, unless all the rest is in capitals too.
_BYTE_RATE = re.compile(
    r"(?<![A-Za-z])([kKMGT]?)(?:B ?/ ?s(?:ec)?|Bps|"
    r"(?i:(?:bytes?|octets?)[ _]?(?:/|per|p)[ _]?s(?:ec(?:ond)?)?))(?![a-z])"
)
# This matches a rate or a share. A number of circuits may stand before or after it: 2x100GE.
_RATE_OR_SHARE = re.compile(
    r"(?:(?P<before>\d{1,4}) ?[x×*] ?)?(?P<number>[+-]?[\d.,'’ ]{1,40}?) ?"
    r"(?:(?P<prefix>[kmgt])(?:bps|b(?:it)?/?s|bit|b?e|ige?|b)?|(?P<bits>bps|b(?:it)?/s)|(?P<share>%))"
    r"(?: ?[x×*] ?(?P<after>\d{1,4}))?"
)
# Some names fix their unit: those of SNMP's interface table, and what monitoring makes of them.
_FACTORS_BY_NAME = {
    r"ifspeed": _PREFIXES[""],
    r"ifhighspeed": _PREFIXES["m"],
    r"if(hc)?(in|out)octets_?rate": _BITS_IN_A_BYTE * _PREFIXES[""],
}

_SIGNS = {"$": "usd", "us$": "usd", "€": "eur", "£": "gbp", "¥": "jpy", "₹": "inr", "euro": "eur"}
_CURRENCY = (
    r"us\$|r\$|[$€£¥₹₩₽₺]|euro|kr\.?|zł|kč|usd|eur|gbp|dkk|sek|nok|chf|pln|czk|huf|jpy|cny|inr|aud"
    r"|cad|nzd|brl|mxn|zar"
)
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "mn": 10**6, "mio": 10**6, "bn": 10**9}
_MULTIPLE = "k|mio|mn|m|bn"
# This matches a count or a price, such as 12k, $900 or 1.200,- kr.
_AMOUNT = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<number>[+-]?[\d.,'’ ]{{1,40}}?)(?:[.,:]-)? ?"
    rf"(?P<multiple>{_MULTIPLE})?\.? ?(?P<after>{_CURRENCY})?"
)
# This finds a currency in a header, with any multiple before or after it: kEUR or $'000.
_MONEY_HEADER = re.compile(
    rf"(?<![a-z])(?P<before>{_MULTIPLE})? ?(?P<currency>{_CURRENCY}) ?"
    rf"(?P<after>{_MULTIPLE}|'?000s?)?(?![a-z])"
)


class StatedUnit(NamedTuple):
    """A stated unit is a unit, with the place where a header states it."""

    unit: Unit
    match: re.Match[str]

    @property
    def follows_a_number(self) -> bool:
        return bool(re.search(r"\d ?$", self._text_before))

    @property
    def is_in_brackets(self) -> bool:
        return bool(re.search(r"[(\[][^)\]]*$", self._text_before))

    @property
    def _text_before(self) -> str:
        return self.match.string[: self.match.start()]


def units_stated_in(header: str) -> list[StatedUnit]:
    """List the rates and percentages that a header may be in. Most have one or none."""
    found = _all_units_in(header[:_LONGEST_HEADER])
    # In "Bits sent (Mbps)" and "95% of Mbps", only one of two is the unit. Each step narrows the
    # choice, unless it would leave nothing.
    found = [each for each in found if each.match[0].lower() not in ("bit", "bits")] or found
    found = [each for each in found if not each.follows_a_number] or found
    return [each for each in found if each.is_in_brackets] or found


def _all_units_in(text: str) -> list[StatedUnit]:
    """List all that looks like a unit: percentages, then rates in bytes, then rates in bits."""
    found = [StatedUnit(PERCENT, match) for match in _PERCENT.finditer(text)]
    for match in _BYTE_RATE.finditer(text):
        prefix = match[1].lower()
        found.append(StatedUnit(Unit(_BITS_IN_A_BYTE * _PREFIXES[prefix]), match))
    # Spaces take the place of the rates in bytes, so that all else keeps its position.
    without_bytes = _BYTE_RATE.sub(lambda rate: " " * len(rate[0]), text)
    for match in _BIT_RATE.finditer(without_bytes):
        prefix = match[1].lower()
        follows_a_letter = text[: match.start()][-1:].isalpha()
        # Without a prefix it must stand alone, or "jobs" would be a rate.
        if prefix or not follows_a_letter:
            found.append(StatedUnit(Unit(_PREFIXES[prefix]), match))
    return found


def is_volume(text: str) -> bool:
    """Say whether a cell or a header counts bytes, with no word of the time that they took."""
    if not _VOLUME.search(text):
        return False
    _, unit = unit_in_header(text)
    return unit is None


def unit_in_header(header: str) -> tuple[str, Unit | None]:
    """Give the header without its unit, in lower case, and that unit."""
    stated = units_stated_in(header)
    if stated:
        unit, match = stated[0]
        rest = header[: match.start()] + header[match.end() : _LONGEST_HEADER]
        return rest.casefold(), unit
    text = header.casefold()[:_LONGEST_HEADER]
    money = _MONEY_HEADER.search(text)
    if money and re.search("cost|price", text):
        multiple = money["before"] or money["after"] or ""
        times = _MULTIPLES.get(multiple, 1000)  # Any other is a way of writing '000.
        unit = Unit(Fraction(times), "amount", _currency(money["currency"]))
        return text.replace(money[0], ""), unit
    for name, factor in _FACTORS_BY_NAME.items():
        if re.fullmatch(name, text):
            return text, Unit(factor)
    return text, None


def unit_in_cell(text: str, is_amount: bool = False) -> tuple[str, Unit | None]:
    """Give a cell's number without its unit, and that unit.

    A bundle's number of circuits goes into the unit. In a column of counts or prices, a bare k or
    M multiplies, and is no rate.
    """
    if text.isdecimal():
        return text, None
    amount = _AMOUNT.fullmatch(text.casefold()) if is_amount else None
    if amount:
        return amount["number"].strip(), _unit_of_amount(amount)
    in_bytes = _BYTE_RATE.search(text)
    if in_bytes:
        as_if_bits = text.replace(in_bytes[0], f"{in_bytes[1]}b/s")
        number, unit = unit_in_cell(as_if_bits)
        if unit is None:
            return text, None
        return number, Unit(_BITS_IN_A_BYTE * unit.factor)
    match = _RATE_OR_SHARE.fullmatch(text.casefold())
    if not match:
        return text, None
    number = match["number"].strip()
    if match["share"]:
        return number, PERCENT
    circuits = int(match["before"] or 1) * int(match["after"] or 1)
    return number, Unit(circuits * _PREFIXES[match["prefix"] or ""])


def _unit_of_amount(amount: re.Match[str]) -> Unit | None:
    """Give the unit of a count or a price, or None if it has no currency and no multiple."""
    currency = amount["before"] or amount["after"] or ""
    multiple = amount["multiple"] or ""
    if not currency and not multiple:
        return None
    return Unit(Fraction(_MULTIPLES[multiple]), "amount", _currency(currency))


def _currency(written: str) -> str:
    """Give one name for all the ways of writing a currency. The Scandinavian crowns share one."""
    if written in ("kr.", "dkk", "sek", "nok"):
        return "kr"
    return _SIGNS.get(written, written)
