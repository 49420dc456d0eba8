"""This module describes our columns, and matches the headers and attributes that mean them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solver.common.quantities import Unit, unit_in_header

COUNTS_VIEWERS = re.compile("stream|subscri|household|customer|viewer|session")
_LARGEST_SHARE = 10  # This is 1,000%.


@dataclass(frozen=True)
class Column:
    """A column of ours says which headers mean it, and what its cells may hold."""

    synonyms: str = ""  # As `plain` makes them. Those after a > count only if none before it does.
    numeric: bool = False
    whole: bool = False
    least: float = 0
    most: float = 1e12
    is_rate: bool = False  # In Gb/s, unless a header or a cell gives another unit.
    takes_rate: bool = False  # It holds something else, unless a cell gives a rate.
    takes_share: bool = False
    is_load: bool = False  # Traffic or demand, which monitoring may give as samples over time.
    is_amount: bool = False  # A count or a price: 12k is 12,000, and 12.500 may be 12,500.

    @property
    def may_hold_rate(self) -> bool:
        """This says whether a cell of the column may be in a unit such as Mb/s."""
        return self.is_rate or self.takes_rate

    def allows(self, value: float, unit: Unit | None = None) -> bool:
        """Say whether a number in a unit is in the column's range, and whole if it must be."""
        if unit is None:
            is_in_range = self.least <= value <= self.most
            return is_in_range and (not self.whole or float(value).is_integer())
        if unit.kind == "amount":
            return math.isfinite(value) and self.allows(unit.scaled(value))
        most = self.most if unit.is_rate else _LARGEST_SHARE
        return self.least <= value * float(unit.factor) <= most


def plain(header: str) -> str:
    """Give a header in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", header.casefold())


def match_headers(
    headers: Sequence[str], columns: Mapping[str, Column], own: Mapping[str, str]
) -> dict[str, list[list[int]]]:
    """Give the positions at which each of our columns may be, in tiers, the likeliest first.

    The user's `own` headers go before all. Then come the column's name as it stands, its name
    with a unit, and each group of its synonyms. A column that no header means is left out.
    """
    as_written = [plain(header) for header in headers]
    stems = [_stem_of(header) for header in headers]
    # A header that is one column's name, or the user's header for it, can mean no other.
    claimed = {plain(name): name for name in columns}
    claimed |= {plain(theirs): ours for ours, theirs in own.items() if ours in columns}
    found = {}
    for name, column in columns.items():
        free = [at for at, header in enumerate(as_written) if claimed.get(header, name) == name]
        tiers = []
        if name in own:
            tiers.append([at for at in free if as_written[at] == plain(own[name])])
        tiers.append([at for at in free if as_written[at] == plain(name)])
        synonyms = [set(group.split()) for group in column.synonyms.split(">")]
        for spellings in ({plain(name)}, *synonyms):
            tiers.append([at for at in free if _means(stems[at], column, spellings)])
        if any(tiers):
            found[name] = [tier for tier in tiers if tier]
    return found


class _Stem(NamedTuple):
    """A stem is a header without its unit, as `plain` makes it."""

    text: str
    had_rate: bool  # Whether the unit was a rate.


def _stem_of(header: str) -> _Stem:
    text, unit = unit_in_header(header)
    if unit is None:
        return _Stem(plain(header), had_rate=False)
    return _Stem(plain(text), had_rate=unit.is_rate)


def _means(stem: _Stem, column: Column, spellings: set[str]) -> bool:
    """Say whether a header is one of a column's spellings, in which "gbps" stands for any rate."""
    if stem.had_rate:
        return column.is_rate and (f"{stem.text}gbps" in spellings or stem.text in spellings)
    return stem.text in spellings
