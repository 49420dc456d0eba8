"""Units, in a header or in a cell: 10G, 2x100GE, 40 Mb/s, 60%."""

import re
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    """A number in this unit, times `factor`, is Gb/s; or a share of something, if it is no rate."""

    factor: Fraction
    is_rate: bool = True


PERCENT = Unit(Fraction(1, 100), is_rate=False)
_PREFIXES = {prefix: Fraction(1000) ** (at - 3) for at, prefix in enumerate(["", *"kmgt"])}
_IN_HEADER = re.compile(r"([kmgt]?)(?:bps|b(?:its?)?[/_ ]?p?s(?:ec)?|bits?)(?![a-z])")
_IN_CELL = re.compile(
    r"(?:(?P<before>\d{1,4}) ?[x×*] ?)?(?P<number>[+-]?[\d.,'’ ]{1,40}?) ?"
    r"(?:(?P<prefix>[kmgt])(?:bps|b(?:it)?/?s|bit|b?e|ige?|b)?|(?P<bits>bps|b(?:it)?/s)|(?P<share>%))"
    r"(?: ?[x×*] ?(?P<after>\d{1,4}))?"
)


def unit_in_header(header: str) -> tuple[str, Unit | None]:
    """The header without its unit, in lower case, and that unit."""
    text = header.casefold()[:200]
    if share := re.search(r"%|(?<![a-z])(percent(age)?|pct)(?![a-z])", text):
        return text.replace(share[0], ""), PERCENT
    for rate in _IN_HEADER.finditer(text):
        # Without a prefix it must stand alone, or "jobs" would be a rate.
        if rate[1] or not text[: rate.start()][-1:].isalpha():
            return text[: rate.start()] + text[rate.end() :], Unit(_PREFIXES[rate[1]])
    return text, None


def unit_in_cell(text: str) -> tuple[str, Unit | None]:
    """The number without its unit. A bundle's number of circuits goes into the unit."""
    if text[-1:].isdecimal() and not re.search("[xX×*]", text):
        return text, None
    if not (match := _IN_CELL.fullmatch(text.casefold())):
        return text, None
    if match["share"]:
        return match["number"].strip(), PERCENT
    circuits = int(match["before"] or 1) * int(match["after"] or 1)
    return match["number"].strip(), Unit(circuits * _PREFIXES[match["prefix"] or ""])
