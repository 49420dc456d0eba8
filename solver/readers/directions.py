"""A column that says whether a row's traffic goes out of its source, or comes in."""

from dataclasses import replace
from pathlib import Path

from solver.readers.columns import plain
from solver.readers.grid import shown
from solver.readers.reading import Reading
from solver.readers.table import Record, Table

_HEADERS = {"direction", "dir", "inout", "trafficdirection", "richtung", "retning"}
_OUT = {"out", "outbound", "outgoing", "egress", "tx", "sent", "transmit", "forward", "ab", "az"}
_IN = {"in", "inbound", "incoming", "ingress", "rx", "received", "receive", "reverse", "ba", "za"}


def follow_direction_column(table: Table, path: Path, reading: Reading) -> None:
    """Turn each inbound row round, so that all traffic runs from `source` to `target`."""
    header = next((each for each in table.unused if plain(each) in _HEADERS), None)
    if header is None:
        return
    words = [plain(shown(record.extras.get(header, ""))) for record in table.records]
    if not set(words) <= _OUT | _IN:
        return
    rows = list(zip(table.records, words, strict=True))
    sent = {_ends(record) for record, word in rows if word in _OUT}
    kept = []
    for record, word in rows:
        if word in _OUT:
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


def _ends(record: Record) -> tuple[str, str]:
    return record.text("source"), record.text("target")
