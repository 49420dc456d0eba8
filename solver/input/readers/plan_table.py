"""This module reads a plan: a planner's own list of caches to buy, or a table that we wrote."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace
from pathlib import Path

from solver.common.units import MAX_CACHES
from solver.input.readers.columns import Column
from solver.input.readers.grid import Row
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_file import read_table
from solver.input.readers.table_kind import GridTop, Header, TableKind
from solver.input.readers.totals import totals_among

_COUNT = Column(numeric=True, whole=True, most=MAX_CACHES)
COLUMNS = {
    "site": Column("node siteid nodeid > pop location > sites"),
    "model": Column("cachemodel"),
    "year": Column("purchaseyear budgetyear", numeric=True, whole=True, most=9999),
    "quantity": replace(
        _COUNT,
        synonyms="qty count number newcaches > numberofcaches noofcaches cachecount units pcs",
    ),
}
_OF_OUR_TABLES = {
    "item": Column(),
    "scenario": Column(),
    "caches": _COUNT,
    "caches_there": _COUNT,
    "models": Column(),
    "years": Column(),
}
_YEAR = re.compile(
    r"(?i)(?:fy|year|caches|qty|[qh][1-4])?[ /-]?((?:19|2\d)\d\d)(?:[ /-]?[qh][1-4])?"
)
_NO_PURCHASE = ("", "0", 0, "-", "–", "—")


def read_plan_table(
    path: Path, sheet: str | None, known: Container[str], reading: Reading
) -> Table:
    """Read a table of the caches to buy at each site. `known` has the network's ids."""
    kind = TableKind(
        COLUMNS | _OF_OUR_TABLES,
        keys=("site",),
        needed=(("site",),),
        sheet_key="--plan-sheet",
        fitting_title="purchase|plan",
        unfitting_title="steering|site",
        added_by=("site", "model", "year"),
        may_be_empty=True,
        unfold=_unfold,
        find_totals=_totals,
        adapt=_forget_our_other_columns,
    )
    return read_table(path, kind, sheet, reading, known)


def is_ours(table: Table) -> bool:
    """Say whether a table is one of a results folder, or the workbook's sheet of purchases."""
    is_of_results = all(table.headers.get(name) == name for name in ("scenario", "caches"))
    return is_of_results or {"scenario", "item"} <= set(table.headers)


def _totals(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    """List the rows that are totals or comments. Our own tables have none to skip."""
    return [] if is_ours(table) else totals_among(table, keys, known)


def _forget_our_other_columns(
    table: Table, known: Container[str] | None, path: Path, reading: Reading
) -> None:
    """Keep quiet about the unused columns and sheets of a table that we wrote.

    Costs and loads follow from a plan, so nobody expects them to be read.
    """
    if is_ours(table):
        table.unused = []
        reading.sheets.pop(path, None)


def _unfold(top: GridTop, known: Container[str]) -> Header | None:
    """Give the header of an empty plan of ours, or of a budget with the years across."""
    first_row = top.rows[0][1] if top.rows else []
    if top.rest.sheet == "Purchases" and first_row == ["Nothing"]:
        # Release 0.3 wrote a plan that buys nothing so.
        cells = ["site", "item", "scenario"]
        found = {name: [at] for at, name in enumerate(cells)}
        no_rows = replace(top.rest, rows=iter(()))
        return Header(no_rows, row=1, cells=cells, found=found, titles=[])
    if top.header is None or "year" in top.header.found:
        return None
    return _unfold_years(top.header)


def _unfold_years(header: Header) -> Header | None:
    """Make a row for each year's cell of a budget with the years across, if it is one."""
    years = {}  # By position.
    for at, cell in enumerate(header.cells):
        match = _YEAR.fullmatch(cell)
        if match:
            years[at] = match[1]
    if not years:
        return None
    width = len(header.cells)
    # A quantity beside the years is their total.
    found = {name: at for name, at in header.found.items() if name not in ("quantity", "caches")}
    cells = ["" if at in years else cell for at, cell in enumerate(header.cells)]
    return header._replace(
        grid=replace(header.grid, rows=_purchases(header, years)),
        cells=[*cells, "year", "quantity"],
        found=found | {"year": [width], "quantity": [width + 1]},
        is_unfolded=True,
    )


def _purchases(header: Header, years: dict[int, str]) -> Iterator[Row]:
    """Repeat each row for each year that buys caches, with the year, quantity and header added."""
    width = len(header.cells)
    for number, cells in header.grid.rows:
        padded = cells[:width]
        padded += [""] * (width - len(padded))
        for at, year in years.items():
            if padded[at] not in _NO_PURCHASE:
                yield number, [*padded, year, padded[at], header.cells[at]]
