"""This module follows a column that says whether a row's traffic leaves or enters its source."""

import re
from dataclasses import replace
from pathlib import Path

from solver.input.readers.columns import plain
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table

_HEADERS = {"direction", "dir", "inout", "trafficdirection", "richtung", "retning"}
_OUT = re.compile(r"(if(hc)?|traffic)?out.*|.*(egress|sent|transmit).*|tx.*|forward|ab|az")
_IN = re.compile(
    r"(if(hc)?|traffic)?in(bound|coming|put|octets.*)?|.*(ingress|receiv).*|rx.*|reverse|ba|za"
)


def follow_direction_column(table: Table, path: Path, reading: Reading) -> None:
    """Turn each inbound row round, so that all traffic runs from `source` to `target`."""
    header = next((each for each in table.unused if plain(each) in _HEADERS), None)
    if header is None:
        return
    words = [plain(record.extra_text(header)) for record in table.records]
    if not all(_OUT.fullmatch(word) or _IN.fullmatch(word) for word in words):
        _refuse_to_add_directions(table, header, words)
        return
    kept = _as_outbound(table.records, words)
    left_out = len(table.records) - len(kept)
    text = f"{path.name}: by {header}, inbound rows were read as from the target to the source."
    if left_out:
        text += f" {left_out:,} were left out, since the other end lists them as outbound."
    reading.notes.append(text)
    table.records = kept
    table.unused.remove(header)
    table.has_directions = True


def _as_outbound(records: list[Record], words: list[str]) -> list[Record]:
    """Turn the inbound records round, and drop those that the other end lists as outbound."""
    rows = list(zip(records, words, strict=True))
    outbound = {_ends(record) for record, word in rows if _OUT.fullmatch(word)}
    kept = []
    for record, word in rows:
        source, target = _ends(record)
        if _OUT.fullmatch(word):
            kept.append(record)
        elif (target, source) not in outbound:
            swapped = {
                "source": record.cells.get("target", ""),
                "target": record.cells.get("source", ""),
            }
            kept.append(replace(record, cells=record.cells | swapped))
    return kept


def _refuse_to_add_directions(table: Table, header: str, words: list[str]) -> None:
    """Refuse rows of the same two nodes that differ in a direction that we cannot read."""
    seen: dict[tuple[str, str], str] = {}
    for record, word in zip(table.records, words, strict=True):
        first_word = seen.setdefault(_ends(record), word)
        if word != first_word:
            raise record.error(
                f"{header} is {record.extra_text(header)!r:.60}, and another row of "
                "these two nodes has another. Write in or out, as seen from the source."
            )


def _ends(record: Record) -> tuple[str, str]:
    return record.text("source"), record.text("target")
