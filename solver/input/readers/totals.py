"""Rows that add up other rows, or are commented out."""

import re
from collections.abc import Container

from solver.input.readers.table import Record, Table

_TOTAL_WORD = r"((grand|sub)[ -]?)?(totals?|totalt?e?|sum|summe|gesamt|i alt|zwischensumme)"
_TOTAL = re.compile(rf"{_TOTAL_WORD}([ :(].*)?|.* {_TOTAL_WORD}:?", re.IGNORECASE)


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label[:200]))


def subtotals_among(table: Table, keys: tuple[str, ...]) -> list[Record]:
    """Find the rows that say only "Total" where others of their nodes name a part."""
    parts = set()
    labelled = []
    for record in table.records if table.unused else ():
        words = (cell for cell in record.extras.values() if isinstance(cell, str))
        if any(re.fullmatch(f"{_TOTAL_WORD}:?", word, re.IGNORECASE) for word in words):
            labelled.append(record)
        else:
            parts.add(tuple(map(record.text, keys)))
    return [record for record in labelled if tuple(map(record.text, keys)) in parts]


def totals_among(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    """Find them by their labels. A row of nodes that the network has is neither."""

    def is_no_row(record: Record) -> bool:
        unknown = [label for label in map(record.text, keys) if label not in (known or ())]
        if not unknown:
            return False
        if not any(unknown):  # The word may then stand in any column.
            unknown = [str(cell) for cell in (*record.cells.values(), *record.extras.values())]
        return record.place in table.commented or any(map(is_total, unknown))

    return [record for record in table.records if is_no_row(record)]
