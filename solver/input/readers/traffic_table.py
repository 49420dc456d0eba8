"""This module reads a traffic matrix.

That is rows of source, target and Gb/s, a square, or the demands in a graph file.
"""

from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError, listing
from solver.input.readers.columns import Column
from solver.input.readers.formats.raw import RawGraph
from solver.input.readers.graph import read_graph
from solver.input.readers.grid import MAX_ROWS
from solver.input.readers.reading import Reading
from solver.input.readers.square import UNLABELLED, unfold_square
from solver.input.readers.table import Table
from solver.input.readers.table_file import read_table
from solver.input.readers.table_kind import TableKind

_LIKELIER_MBPS = 10_000  # Traffic from this up, with no unit, is likelier to be Mb/s than Gb/s.
_MAX_GBPS = 1e9  # More traffic between two nodes is refused.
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
        most=_MAX_GBPS,
        is_rate=True,
        is_load=True,
    ),
}
_KIND = TableKind(
    COLUMNS,
    keys=("source", "target"),
    needed=(("source",), ("target",), ("gbps",)),
    sheet_key="traffic_sheet",
    fitting_title="traffic|matrix|flow",
    unfitting_title="link|circuit|node",
    added_by=("source", "target"),
    rows_are="pairs of nodes",
    wide_form=", nor a square matrix with the nodes' ids above and beside it",
    unfold=unfold_square,
)


class TrafficRow(NamedTuple):
    """A traffic row is one entry of the matrix, as the file has it.

    An end is an id, or a position among the network's nodes.
    """

    where: str
    source: str | int
    target: str | int
    gbps: float


def read_traffic(
    path: Path, sheet: str | None, known: Container[str], reading: Reading
) -> list[TrafficRow]:
    """Read the traffic between pairs of nodes from a graph file or a table.

    `known` has the network's ids, which tell a matrix's header from its title.
    """
    graph = read_graph(path, reading)
    if graph is not None:
        return _traffic_in_graph(graph, path, reading)
    table = read_table(path, _KIND, sheet, reading, known)
    return _traffic_in_table(table, path, reading)


def _traffic_in_graph(graph: RawGraph, path: Path, reading: Reading) -> list[TrafficRow]:
    if not graph.demands:
        raise InputError(f"{path}: holds no demands between nodes. Name another file as `traffic`.")
    reading.notes.extend(f"{path.name}: {note}" for note in graph.demand_notes)
    rows = []
    for number, (source, target, gbps) in enumerate(graph.demands, 1):
        where = f"{path}, demand {number}"
        if not 0 <= gbps <= _MAX_GBPS:
            raise InputError(f"{where}: the traffic is {gbps:g} Gb/s. Write 0 or more.")
        rows.append(TrafficRow(where, source, target, gbps))
    if len(rows) > MAX_ROWS:
        raise InputError(
            f"{path}: is past the limit of {MAX_ROWS:,} pairs of nodes. "
            "Leave out the smallest, or merge nodes."
        )
    return rows


def _traffic_in_table(table: Table, path: Path, reading: Reading) -> list[TrafficRow]:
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
    rows = []
    may_be_mbps = False
    for record in table.records:
        source = record.node_id("source")
        target = record.node_id("target")
        gbps = record.number("gbps") or 0
        rows.append(TrafficRow(record.where, source, target, gbps))
        if gbps >= _LIKELIER_MBPS and record.unit_of("gbps") is None:
            may_be_mbps = True
    if may_be_mbps:
        reading.notes.append(
            f"{path.name}: the traffic was read as Gb/s, which is a lot. "
            "If it is Mb/s, say so in the header."
        )
    return rows


def _is_symmetric(table: Table) -> bool:
    """Say whether each pair of nodes has the same traffic both ways."""
    entries = {
        (record.text("source"), record.text("target"), record.number("gbps"))
        for record in table.records
    }
    return all((target, source, gbps) in entries for source, target, gbps in entries)
