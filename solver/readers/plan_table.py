"""A planner's own plan: a table of the caches to buy."""

from pathlib import Path
from typing import Any

from solver.common.units import MAX_CACHES
from solver.readers.columns import Column
from solver.readers.header import TableKind
from solver.readers.reading import Reading
from solver.readers.table import read_table

_COUNT = Column(numeric=True, whole=True, most=MAX_CACHES)
_COLUMNS = {
    "site": Column("node siteid nodeid > pop location"),
    "model": Column("cachemodel"),
    "year": Column(numeric=True, whole=True, most=9999),
    "quantity": Column("qty count number newcaches", numeric=True, whole=True, most=MAX_CACHES),
    # Our own purchases table has these too.
    "item": Column(),
    "scenario": Column(),
    "caches": _COUNT,
}
_KIND = TableKind(_COLUMNS, ("site",), (("site",),), "sheet", "purchase|plan", "steering|site")


def read_plan_rows(path: Path, reading: Reading) -> list[dict[str, Any]]:
    """Each with `where` it stands, and those of the columns that it fills in."""
    rows = []
    for record in read_table(path, _KIND, None, reading).records:
        row: dict[str, Any] = {"where": record.where}
        for name, column in _COLUMNS.items():
            number = record.number(name) if column.numeric else None
            row[name] = (
                (None if number is None else int(number))
                if column.numeric
                else record.text(name) or None
            )
        rows.append(row)
    return rows
