"""Rows that differ only in their time. They are samples of one figure, and are never added."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import multimode

from solver.common.errors import listing
from solver.common.units import exact
from solver.input.readers.columns import plain
from solver.input.readers.header import TableKind
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.times import in_order, moments_of, time_columns

_NAMES_A_CIRCUIT = re.compile(
    "circuit|interface|ifindex|ifname|ifalias|port|lag|member|link|carrier"
)

_Sample = list[Record]  # Rows of one moment, such as a link's circuits. Their loads add up.


def reduce_samples(table: Table, kind: TableKind, path: Path, reading: Reading) -> None:
    """Keep one moment's rows of each series, with each load at its `percentile`."""
    loads = [name for name in table.headers if table.columns[name].is_load]
    times = time_columns(table)
    if not loads or not times:
        return
    others = [header for header in table.unused if header not in times]
    # Where rows are not added up, each is a thing of its own, which another column may name.
    names = [] if kind.added_by else [h for h in others if _NAMES_A_CIRCUIT.search(plain(h))]
    moments = moments_of(table, times)
    rows: dict[tuple[object, ...], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record, moment in zip(table.records, moments, strict=True):
        subject = (*map(record.text, kind.added_by or kind.keys), *map(record.extras.get, names))
        rows[subject][moment].append(record)
    if all(len(by_moment) == 1 for by_moment in rows.values()):
        return
    every = [_samples_in(by_moment, others) for by_moment in rows.values()]
    table.records = [r for each in every for r in _at_percentile(each, loads, reading.percentile)]
    table.unused = others
    first, *_, last = in_order(list(dict.fromkeys(moments)))
    statistic = "peak" if reading.percentile == 100 else f"percentile {reading.percentile:g}"
    text = (
        f"{path.name}: the rows are up to {max(map(len, every)):,} samples over time, from {first} "
        f"to {last}. Each figure is their {statistic}, with any gaps left out. `percentile` "
        "chooses another."
    )
    if changing := _changing(table, every, loads):
        text += f" They also differ in {listing(changing)}, of which the latest was kept."
    reading.notes.append(text)


def _samples_in(by_moment: dict[str, list[Record]], others: list[str]) -> list[_Sample]:
    """List them, the latest last. An hour comes twice if clocks go back or exports overlap."""
    usual = min(multimode(map(len, by_moment.values())))
    samples = []
    for moment in in_order(list(by_moment)):
        records = by_moment[moment]
        labels = {tuple(_label(record, header) for header in others) for record in records}
        size = usual if len(labels) <= usual else len(records)
        samples += [records[at : at + size] for at in range(0, len(records), size)]
    return samples


def _label(record: Record, header: str) -> str:
    """Give what may tell a row from others of its moment. A further count of traffic does not."""
    is_count = re.search("packet|pkt|error|discard|byte|flow|util", plain(header))
    return "" if is_count else str(record.extras.get(header, ""))


def _changing(table: Table, every: list[list[_Sample]], loads: list[str]) -> list[str]:
    """List the headers, but for the loads, under which the samples of a series differ."""
    firsts = [[sample[0] for sample in series] for series in every]
    own = [name for name in table.headers if name not in loads]
    changing = [
        table.headers[name]
        for name in own
        if any(len({record.text(name) for record in rows} - {""}) > 1 for rows in firsts)
    ]
    for header in table.unused:
        if any(len({_label(record, header) for record in rows}) > 1 for rows in firsts):
            changing.append(header)
    return changing


def _at_percentile(series: list[_Sample], loads: list[str], percentile: float) -> list[Record]:
    """Go by nearest rank. The cells are kept as they were written, with their units."""
    kept = max(reversed(series), key=len)
    written = {
        name: cell for [record, *_] in series for name, cell in record.cells.items() if cell != ""
    }
    if len(kept) == 1:  # Its blanks, such as a capacity that one poll missed, are filled.
        kept = [replace(kept[0], cells=kept[0].cells | written)]
    for column in loads:
        figures = []
        for sample in series:
            numbers = [record.number(column) for record in sample]
            if any(number is not None for number in numbers):
                figures.append((sum(filter(None, numbers)), sample))
        if not figures:
            continue
        figures.sort(key=lambda figure: figure[0])
        _, chosen = figures[math.ceil(exact(percentile) * len(figures) / 100) - 1]
        kept = [_with_load(record, column, chosen[at : at + 1]) for at, record in enumerate(kept)]
    return kept


def _with_load(record: Record, column: str, sources: list[Record]) -> Record:
    """Give a record the load of the one source, or none if its moment had fewer rows."""
    if not sources:
        return replace(record, cells=record.cells | {column: 0.0})
    cells = record.cells | {column: sources[0].cells.get(column, "")}
    return replace(record, cells=cells, units={**record.units, column: sources[0].units[column]})
