"""Rows that differ only in their time. They are samples of one figure, and are never added."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from solver.common.numbers import readings
from solver.common.units import exact
from solver.readers.columns import plain
from solver.readers.grid import Cell, shown
from solver.readers.header import TableKind
from solver.readers.reading import Reading
from solver.readers.table import Record, Table

_TIME_HEADER = re.compile(
    r"(sample|poll|start|end|interval|unix|local)?"
    r"(time|timestamp|date|datetime|ts|clock|epoch|hour|day|week|month|interval|bucket|sample"
    r"|zeit|zeitstempel|datum|tid|dato)(start|end|utc|gmt|cet|cest|local|s|ms)?"
)
_TIME_OF_DAY = re.compile(r"([\d./-]{6,10}[ T])?\d?\d:\d\d(:[\d.]+)? ?(Z|[A-Z]{2,4}|[+-][\d:]+)?")
_NAMES_A_CIRCUIT = re.compile("circuit|interface|ifindex|ifname|port|lag|member|link")

_Moment = tuple[Cell, ...]
_Series = dict[_Moment, list[Record]]  # Rows of one moment are parts of its sample.


def reduce_samples(table: Table, kind: TableKind, path: Path, reading: Reading) -> None:
    """Keep one moment's rows of each series, with each load at its `percentile`."""
    loads = [name for name in table.headers if table.columns[name].is_load]
    times = [header for header in table.unused if _is_time(table, header)]
    if not loads or not times:
        return
    own = [name for name in table.headers if name not in loads]
    others = [header for header in table.unused if header not in times]
    # Where rows are not added up, each is a thing of its own, which another column may name.
    names = [] if kind.added_by else [each for each in others if _names_a_row(table, each)]
    every: dict[tuple[Cell, ...], _Series] = defaultdict(lambda: defaultdict(list))
    for record in table.records:
        subject = (*map(record.text, own), *(record.extras.get(each, "") for each in names))
        every[subject][tuple(record.extras.get(each, "") for each in times)].append(record)
    most = max(map(len, every.values()), default=0)
    if most < 2:
        return
    reduced = [_at_percentile(series, loads, reading.percentile) for series in every.values()]
    table.records = [record for records in reduced for record in records]
    table.unused = others
    span = _span([moment for series in every.values() for moment in series])
    statistic = "peak" if reading.percentile == 100 else f"percentile {reading.percentile:g}"
    reading.notes.append(
        f"{path.name}: the rows are up to {most:,} samples over time, {span}. Each figure is "
        f"their {statistic}, with any gaps left out. `percentile` chooses another."
    )


def _is_time(table: Table, header: str) -> bool:
    cells = [shown(record.extras.get(header, "")) for record in table.records[:20]]
    is_time_of_day = any(cells) and all(_TIME_OF_DAY.fullmatch(cell) for cell in cells if cell)
    return is_time_of_day or bool(_TIME_HEADER.fullmatch(plain(header)))


def _names_a_row(table: Table, header: str) -> bool:
    """Other numbers, such as a count of errors, may differ from one sample to the next."""
    cells = (shown(record.extras.get(header, "")) for record in table.records)
    has_text = any(
        cell[:1].isalpha() and cell.lower() not in ("nan", "n/a", "null") for cell in cells
    )
    return has_text or bool(_NAMES_A_CIRCUIT.search(plain(header)))


def _at_percentile(series: _Series, loads: list[str], percentile: float) -> list[Record]:
    """Go by nearest rank. The cells are kept as they were written, with their units."""
    kept = max(series.values(), key=len)
    for column in loads:
        samples = []
        for records in series.values():
            numbers = (record.number(column) for record in records)
            figures = [number for number in numbers if number is not None]
            if figures:
                samples.append((sum(figures), records))
        if not samples:
            continue
        samples.sort(key=lambda sample: sample[0])
        _, chosen = samples[math.ceil(exact(percentile) * len(samples) / 100) - 1]
        kept = [_with_load(record, column, chosen[at : at + 1]) for at, record in enumerate(kept)]
    return kept


def _with_load(record: Record, column: str, sources: list[Record]) -> Record:
    """Give a record the load of the one source, or none if its moment had fewer rows."""
    if not sources:
        return replace(record, cells=record.cells | {column: 0.0})
    cells = record.cells | {column: sources[0].cells.get(column, "")}
    return replace(record, cells=cells, units={**record.units, column: sources[0].units[column]})


def _span(moments: list[_Moment]) -> str:
    """Times that sort as text or as numbers are put in order. Others are taken as they come."""
    texts = [" ".join(map(shown, moment)) for moment in moments]
    if all(map(readings, texts)):
        texts.sort(key=lambda text: min(readings(text).values()))
    elif all(re.match(r"\d{4}-|\d\d:", text) for text in texts):
        texts.sort()
    return f"from {texts[0]} to {texts[-1]}"
