"""A traffic matrix: rows of source, target and Gb/s, a square, or a graph file's demands."""

from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError, listing
from solver.input.readers.columns import Column
from solver.input.readers.graph import read_graph
from solver.input.readers.grid import MAX_ROWS
from solver.input.readers.header import TableKind
from solver.input.readers.reading import Reading
from solver.input.readers.square import UNLABELLED, unfold_square
from solver.input.readers.table import Table
from solver.input.readers.table_file import read_table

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
        is_load=True,
    ),
}
_KIND = TableKind(
    COLUMNS,
    keys=("source", "target"),
    needed=tuple(zip(COLUMNS)),
    sheet_key="traffic_sheet",
    fitting_title="traffic|matrix|flow",
    unfitting_title="link|circuit|node",
    added_by=("source", "target"),
    rows_are="pairs of nodes",
    wide_form=", nor a square matrix with the nodes' ids above and beside it",
    unfold=unfold_square,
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
        if len(rows) > MAX_ROWS:
            raise InputError(
                f"{path}: is past the limit of {MAX_ROWS:,} pairs of nodes. "
                "Leave out the smallest, or merge nodes."
            )
        return rows
    table = read_table(path, _KIND, sheet, reading, known)
    if "gbps" not in table.headers:
        raise InputError(
            f"{table.where}: has no column of traffic among {listing(table.unused)}. "
            "Name it `gbps`."
        )
    if table.headers["source"] == UNLABELLED and not _is_symmetric(table):
        reading.notes.append(
            f"{path.name}: the square was read with its sources down the side. If those are the "
            "destinations, write to\\from in its corner."
        )
    records = table.records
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


def _is_symmetric(table: Table) -> bool:
    entries = {(r.text("source"), r.text("target"), r.number("gbps")) for r in table.records}
    return all((target, source, gbps) in entries for source, target, gbps in entries)
