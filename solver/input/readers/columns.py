"""Our columns, and the headers and attribute names that mean them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solver.common.quantities import unit_in_header

COUNTS_VIEWERS = re.compile("stream|subscri|household|customer|viewer|session")


@dataclass(frozen=True)
class Column:
    """What a column may hold."""

    synonyms: str = ""  # As `plain` makes them. Those after a > count only if none before it does.
    numeric: bool = False
    whole: bool = False
    least: float = 0
    most: float = 1e12
    is_rate: bool = False  # In Gb/s, unless a header or a cell gives another unit.
    takes_rate: bool = False  # Of another kind, unless a cell gives a rate.
    takes_share: bool = False
    is_load: bool = False  # Traffic or demand, which monitoring may give as samples over time.
    is_amount: bool = False  # A count or a price: 12k is 12,000, and 12.500 may be 12,500.

    def allows(self, value: float) -> bool:
        return self.least <= value <= self.most and (not self.whole or float(value).is_integer())


def plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def match_headers(
    headers: Sequence[str], columns: Mapping[str, Column], own: Mapping[str, str]
) -> dict[str, list[list[int]]]:
    """Where each column may be, the likeliest first. The user's `own` headers go before all."""
    as_written, as_rate = [plain(header) for header in headers], []
    for at, header in enumerate(headers):
        stem, unit = unit_in_header(header)
        as_rate.append(
            (plain(stem), bool(unit and unit.is_rate)) if unit else (as_written[at], False)
        )
    claimed = {plain(theirs): ours for ours, theirs in own.items() if ours in columns}
    claimed = {plain(name): name for name in columns} | claimed
    found = {}
    for name, column in columns.items():
        free = [at for at, header in enumerate(as_written) if claimed.get(header, name) == name]
        tiers = [[at for at in free if name in own and as_written[at] == plain(own[name])]]
        tiers.append([at for at in free if as_written[at] == plain(name)])
        for spellings in ({plain(name)}, *(set(t.split()) for t in column.synonyms.split(">"))):
            tiers.append([at for at in free if _means(*as_rate[at], column, spellings)])
        if tiers := [tier for tier in tiers if tier]:
            found[name] = tiers
    return found


def _means(stem: str, has_rate: bool, column: Column, spellings: set[str]) -> bool:
    if has_rate:
        return column.is_rate and (f"{stem}gbps" in spellings or stem in spellings)
    return stem in spellings
