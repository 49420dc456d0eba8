"""This module finds the rows that add up other rows, or are commented out."""

import re
from collections.abc import Container

from solver.input.readers.table import Record, Table

_TOTAL_WORD = r"((grand|sub)[ -]?)?(totals?|totalt?e?|sum|summe|gesamt|i alt|zwischensumme)"
_TOTAL = re.compile(rf"{_TOTAL_WORD}([ :(].*)?|.* {_TOTAL_WORD}:?", re.IGNORECASE)
_LONGEST_LABEL = 200  # Only this many characters are matched, which bounds the time that it takes.


def is_total(label: str) -> bool:
    """Say whether a label starts or ends with a word such as "Total"."""
    return bool(_TOTAL.fullmatch(label[:_LONGEST_LABEL]))


def subtotals_among(table: Table, keys: tuple[str, ...]) -> list[Record]:
    """Find the rows that say only "Total" where others of their nodes name a part."""
    if not table.unused:
        return []
    with_parts = set()
    labelled = []
    for record in table.records:
        words = (cell for cell in record.extras.values() if isinstance(cell, str))
        if any(re.fullmatch(f"{_TOTAL_WORD}:?", word, re.IGNORECASE) for word in words):
            labelled.append(record)
        else:
            with_parts.add(record.texts(keys))
    return [record for record in labelled if record.texts(keys) in with_parts]


def totals_among(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    """Find totals and comments by their labels. A row of nodes that the network has is neither."""
    return [record for record in table.records if _is_total_or_comment(record, keys, known or ())]


def _is_total_or_comment(record: Record, keys: tuple[str, ...], known: Container[str]) -> bool:
    labels = [label for label in record.texts(keys) if label not in known]
    if not labels:
        return False
    if not any(labels):  # The word may then stand in any column.
        labels = [str(cell) for cell in (*record.cells.values(), *record.extras.values())]
    return record.place in record.table.commented or any(map(is_total, labels))
