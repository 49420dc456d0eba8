"""A column that says whether a row's traffic goes out of its source, or comes in."""

import re
from dataclasses import replace
from pathlib import Path

from solver.input.readers.columns import plain
from solver.input.readers.grid import shown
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
    words = [plain(shown(record.extras.get(header, ""))) for record in table.records]
    if not all(_OUT.fullmatch(word) or _IN.fullmatch(word) for word in words):
        _refuse_to_add_directions(table, header, words)
        return
    rows = [(r, bool(_OUT.fullmatch(word))) for r, word in zip(table.records, words, strict=True)]
    sent = {_ends(record) for record, is_out in rows if is_out}
    kept = []
    for record, is_out in rows:
        if is_out:
            kept.append(record)
        elif _ends(record)[::-1] not in sent:
            ends = {
                "source": record.cells.get("target", ""),
                "target": record.cells.get("source", ""),
            }
            kept.append(replace(record, cells=record.cells | ends))
    text = f"{path.name}: by {header}, inbound rows were read as from the target to the source."
    if len(kept) < len(rows):
        text += (
            f" {len(rows) - len(kept):,} were left out, since the other end lists them as outbound."
        )
    reading.notes.append(text)
    table.records = kept
    table.unused.remove(header)
    table.has_directions = True


def _refuse_to_add_directions(table: Table, header: str, words: list[str]) -> None:
    seen: dict[tuple[str, str], str] = {}
    for record, word in zip(table.records, words, strict=True):
        if seen.setdefault(_ends(record), word) != word:
            raise record.error(
                f"{header} is {shown(record.extras.get(header, ''))!r:.60}, and another row of "
                "these two nodes has another. Write in or out, as seen from the source."
            )


def _ends(record: Record) -> tuple[str, str]:
    return record.text("source"), record.text("target")
