"""A traffic matrix: rows of source, target and Gb/s, a square, or a graph file's demands."""

from collections.abc import Container, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from solver.common.errors import InputError, listing
from solver.readers.columns import Column, plain
from solver.readers.graph import read_graph
from solver.readers.grid import MAX_ROWS, Cell, Grid, shown
from solver.readers.header import NoHeaderError, TableKind, grids_of
from solver.readers.node_table import is_total
from solver.readers.quantities import unit_in_header
from solver.readers.reading import Reading
from solver.readers.table import Record, Table, note_gaps, read_table

MAX_PAIRS = MAX_ROWS
_LIKELIER_MBPS = 10_000
COLUMNS = {
    "source": Column("from src origin ingress sourcenode fromnode srcnode srcsite sourcesite"),
    "target": Column(
        "to dst dest destination egress targetnode tonode dstnode dstsite destinationnode "
        "targetsite"
    ),
    "gbps": Column(
        "trafficgbps demandgbps peakgbps peaktrafficgbps loadgbps > traffic demand rate load "
        "bandwidth bw volume value",
        numeric=True,
        most=1e9,
        is_rate=True,
    ),
}
_KIND = TableKind(
    COLUMNS,
    ("source", "target"),
    tuple(zip(COLUMNS)),
    "traffic_sheet",
    "traffic|matrix|flow",
    "link|circuit|node",
)


class TrafficRow(NamedTuple):
    """One entry as the file has it. An end is an id, or a position among the network's nodes."""

    where: str
    source: str | int
    target: str | int
    gbps: float


def read_traffic(
    path: Path, sheet: str | None, known: Container[str], reading: Reading
) -> list[TrafficRow]:
    """`known` has the network's ids, which tell a matrix's header from its title."""
    if (graph := read_graph(path, reading)) is not None:
        if not graph.demands:
            raise InputError(
                f"{path}: holds no demands between nodes. Name another file as `traffic`."
            )
        reading.notes.extend(f"{path.name}: {note}" for note in graph.demand_notes)
        rows = [
            TrafficRow(f"{path}, demand {at}", *each) for at, each in enumerate(graph.demands, 1)
        ]
        for row in (row for row in rows if not 0 <= row.gbps <= 1e9):
            raise InputError(f"{row.where}: the traffic is {row.gbps:g} Gb/s. Write 0 or more.")
        return _within_limit(rows, path)
    try:
        table = read_table(path, _KIND, sheet, reading)
    except NoHeaderError:
        table = _square(path, sheet, known, reading)
    if "gbps" not in table.headers:
        raise InputError(
            f"{table.where}: has no column of traffic among {listing(table.unused)}. "
            "Name it `gbps`."
        )
    records = [r for r in table.records if not any(_is_sum(r, end, known) for end in _KIND.keys)]
    note_gaps(table, "gbps", path, reading)
    rows = [
        TrafficRow(r.where, r.node_id("source"), r.node_id("target"), r.number("gbps") or 0)
        for r in records
    ]
    if any(
        row.gbps >= _LIKELIER_MBPS and r.split("gbps")[1] is None
        for row, r in zip(rows, records, strict=True)
    ):
        reading.notes.append(
            f"{path.name}: the traffic was read as Gb/s, which is a lot. "
            "If it is Mb/s, say so in the header."
        )
    return rows


def _is_sum(record: Record, end: str, known: Container[str]) -> bool:
    label = record.text(end)
    return label not in known and (is_total(label) or record.place in record.table.commented)


def _within_limit(rows: list[TrafficRow], path: Path) -> list[TrafficRow]:
    if len(rows) > MAX_PAIRS:
        raise _too_large(path)
    return rows


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: is past the limit of {MAX_PAIRS:,} pairs of nodes. "
        "Leave out the smallest, or merge nodes."
    )


def _square(path: Path, sheet: str | None, known: Container[str], reading: Reading) -> Table:
    """Each row is a source, and each column a target. A unit may stand in the corner or above."""
    for grid in grids_of(path, _KIND, sheet, reading):
        above: list[Any] = []
        for _, cells in islice(grid.rows, 50):
            names = [shown(cell) for cell in cells]
            targets = {at: name for at, name in enumerate(names) if at and name}
            if sum(name in known for name in targets.values()) >= max(2, len(targets) / 2):
                first = min(at for at, name in targets.items() if name in known or not names[0])
                table = Table(
                    f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path),
                    COLUMNS,
                    reading.decimal,
                )
                table.headers, table.delimiter = {"gbps": "traffic"}, grid.delimiter
                table.records = list(
                    islice(
                        _entries(grid, table, targets, first, [*above, *names[:first]]),
                        MAX_PAIRS + 1,
                    )
                )
                if len(table.records) > MAX_PAIRS:
                    raise _too_large(path)
                return table
            above += names
    raise InputError(
        f"{path}: found neither a header with the columns source, target and gbps, nor a square "
        "matrix with the nodes' ids above and beside it. Write one of the two."
    )


def _entries(
    grid: Grid, table: Table, targets: dict[int, str], first: int, titles: list[str]
) -> Iterator[Record]:
    stated = (unit for title in titles if (unit := unit_in_header(title)[1]) and unit.is_rate)
    units = {"gbps": next(stated, None)}
    is_turned = plain(titles[-1]).startswith(("tofrom", "targetsource", "dstsrc"))
    for number, cells in grid.rows:
        if grid.delimiter and any(cells[max(targets) + 1 :]):
            raise InputError(
                f"{table.where}, row {number}: has more values than nodes. "
                f"Put values that hold a {grid.delimiter!r} in quotes."
            )
        for at, target in targets.items():
            cell: Cell = cells[at] if first <= at < len(cells) else ""
            if cell not in ("", "0", 0, "-", "x", "X", "–", "—"):
                ends = (shown(cells[first - 1]), target)[:: -1 if is_turned else 1]
                named: dict[str, Cell] = {"source": ends[0], "target": ends[1], "gbps": cell}
                yield Record(table, f"row {number}, column {target}", named, units)
