"""This module reduces rows that differ only in their time.

They are samples of one figure, and are never added. A moment is one value of the time columns, and
a series is all the samples of one thing, such as a link or a node.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import multimode

from solver.common.errors import listing
from solver.common.units import exact
from solver.input.readers.columns import plain
from solver.input.readers.grid import Cell
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_kind import TableKind
from solver.input.readers.times import in_order, moments_of, time_columns

_NAMES_A_CIRCUIT = re.compile(
    "circuit|interface|ifindex|ifname|ifalias|port|lag|member|link|carrier"
)
_COUNTS_TRAFFIC = re.compile("packet|pkt|error|discard|byte|flow|util")

_Sample = list[Record]  # Rows of one moment, such as a link's circuits. Their loads add up.
_Series = list[_Sample]  # The latest comes last.


def reduce_samples(table: Table, kind: TableKind, path: Path, reading: Reading) -> None:
    """Keep one moment's rows of each series, with each load at its `percentile`."""
    loads = [name for name in table.headers if table.columns[name].is_load]
    times = time_columns(table)
    if not loads or not times:
        return
    others = [header for header in table.unused if header not in times]
    moments = moments_of(table, times)
    grouped = _group_rows(table, kind, moments, others)
    if all(len(by_moment) == 1 for by_moment in grouped):
        return
    all_series = [_samples_in(by_moment, others) for by_moment in grouped]
    kept = []
    for series in all_series:
        kept += _at_percentile(series, loads, reading.percentile)
    table.records = kept
    table.unused = others
    changing = _changing_headers(table, all_series, loads)
    _note_samples(all_series, moments, changing, path, reading)


def _group_rows(
    table: Table, kind: TableKind, moments: list[str], others: list[str]
) -> list[dict[str, list[Record]]]:
    """Group the rows by what they measure, and each group's rows by their moment."""
    # Where rows are not added up, each is a thing of its own, which another column may name.
    naming = []
    if not kind.added_by:
        naming = [header for header in others if _NAMES_A_CIRCUIT.search(plain(header))]
    rows: dict[tuple[object, ...], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record, moment in zip(table.records, moments, strict=True):
        subject = (*record.texts(kind.added_by or kind.keys), *map(record.extras.get, naming))
        rows[subject][moment].append(record)
    return list(rows.values())


def _samples_in(by_moment: dict[str, list[Record]], others: list[str]) -> _Series:
    """List one thing's samples, the latest last.

    An hour comes twice if clocks go back or exports overlap. So a moment that has more rows than
    usual is cut into several samples, unless the other columns tell its rows apart.
    """
    usual_size = min(multimode(map(len, by_moment.values())))
    samples = []
    for moment in in_order(list(by_moment)):
        records = by_moment[moment]
        labels = {tuple(_label(record, header) for header in others) for record in records}
        size = usual_size if len(labels) <= usual_size else len(records)
        samples += [records[at : at + size] for at in range(0, len(records), size)]
    return samples


def _label(record: Record, header: str) -> str:
    """Give what may tell a row from others of its moment. A further count of traffic does not."""
    if _COUNTS_TRAFFIC.search(plain(header)):
        return ""
    return str(record.extras.get(header, ""))


def _at_percentile(series: _Series, loads: list[str], percentile: float) -> list[Record]:
    """Give the rows that stand for a series, with each load at the percentile.

    The cells are kept as they were written, with their units.
    """
    kept = max(reversed(series), key=len)  # This is the latest of those with the most rows.
    if len(kept) == 1:  # Its blanks, such as a capacity that one poll missed, are filled.
        kept = [replace(kept[0], cells=kept[0].cells | _latest_cells(series))]
    for column in loads:
        chosen = _sample_at_percentile(series, column, percentile)
        if chosen is not None:
            # The chosen sample may have fewer rows than are kept, but never more.
            kept = [
                _with_load(record, column, chosen[at] if at < len(chosen) else None)
                for at, record in enumerate(kept)
            ]
    return kept


def _latest_cells(series: _Series) -> dict[str, Cell]:
    """Give each column's latest cell that is not blank, from the first row of each sample."""
    latest = {}
    for sample in series:
        for column, cell in sample[0].cells.items():
            if cell != "":
                latest[column] = cell
    return latest


def _sample_at_percentile(series: _Series, column: str, percentile: float) -> _Sample | None:
    """Choose a sample by the nearest rank of its load. Give None if none has that load."""
    ranked = []
    for sample in series:
        numbers = [record.number(column) for record in sample]
        if any(number is not None for number in numbers):
            load = sum(number for number in numbers if number)
            ranked.append((load, sample))
    if not ranked:
        return None
    ranked.sort(key=lambda entry: entry[0])
    rank = math.ceil(exact(percentile) * len(ranked) / 100)
    _, chosen = ranked[rank - 1]
    return chosen


def _with_load(record: Record, column: str, source: Record | None) -> Record:
    """Give a record with the load of `source`, or with a load of 0 if there is no source."""
    if source is None:
        return replace(record, cells=record.cells | {column: 0.0})
    cells = record.cells | {column: source.cells.get(column, "")}
    units = {**record.units, column: source.units[column]}
    return replace(record, cells=cells, units=units)


def _changing_headers(table: Table, all_series: list[_Series], loads: list[str]) -> list[str]:
    """List the headers, but for the loads, under which the samples of a series differ."""
    first_rows = [[sample[0] for sample in series] for series in all_series]
    changing = []
    for name, header in table.headers.items():
        if name in loads:
            continue
        texts_by_series = ({record.text(name) for record in rows} for rows in first_rows)
        if any(len(texts - {""}) > 1 for texts in texts_by_series):
            changing.append(header)
    for header in table.unused:
        labels_by_series = ({_label(record, header) for record in rows} for rows in first_rows)
        if any(len(labels) > 1 for labels in labels_by_series):
            changing.append(header)
    return changing


def _note_samples(
    all_series: list[_Series], moments: list[str], changing: list[str], path: Path, reading: Reading
) -> None:
    """Tell the user that the rows were samples, and how they were reduced."""
    first, *_, last = in_order(list(dict.fromkeys(moments)))
    most_samples = max(map(len, all_series))
    statistic = "peak" if reading.percentile == 100 else f"percentile {reading.percentile:g}"
    text = (
        f"{path.name}: the rows are up to {most_samples:,} samples over time, from {first} "
        f"to {last}. Each figure is their {statistic}, with any gaps left out. `percentile` "
        "chooses another."
    )
    if changing:
        text += f" They also differ in {listing(changing)}, of which the latest was kept."
    reading.notes.append(text)
