"""The node table: demand, and what else a planner knows about each node."""

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, listing, suggestion
from solver.common.units import MAX_CACHES, MAX_NODES, MAX_STREAMS, exact, streams_in
from solver.readers.table import Column, Reading, Record, Table

COLUMNS = {
    "node": Column("nodeid id > siteid popid > site pop router", required=True),
    "streams": Column(
        "peakstreams > subscribers households customers demand",
        numeric=True,
        whole=True,
        most=MAX_STREAMS,
    ),
    "gbps": Column("demandgbps trafficgbps peakgbps", numeric=True),
    "name": Column("nodename sitename label > town city location"),
    "lat": Column("latitude", numeric=True, least=-90, most=90),
    "lon": Column("longitude lng long", numeric=True, least=-180, most=180),
    "x": Column("easting", numeric=True, least=-1e8, most=1e8),
    "y": Column("northing", numeric=True, least=-1e8, most=1e8),
    "existing": Column("existingcaches installed", numeric=True, whole=True, most=MAX_CACHES),
    "max_caches": Column("maxpersite rackspace", numeric=True, whole=True, most=MAX_CACHES),
    "site_cost": Column(numeric=True, most=1e15),
    "candidate": Column("iscandidate eligible"),
}
_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|totalt?e?|sum|summe|gesamt|i alt):?", re.IGNORECASE)


@dataclass(frozen=True)
class NodeRow:
    record: Record
    id: str
    streams: list[Fraction]  # In each period.
    details: dict[str, Any]  # Those fields of Node that the row fills in.


def read_node_table(
    path: Path, stream_mbps: float, periods: tuple[str, ...], reading: Reading
) -> list[NodeRow]:
    table = Table(
        path,
        COLUMNS | {period: Column(numeric=True) for period in periods if period not in COLUMNS},
        reading,
    )
    demand = _demand_column(table)
    for period in periods:
        if period not in table.found:
            raise InputError(
                f"{table.where}: has no column {period!r}, which `periods` names."
                f"{suggestion(period, table.unused)} Add it, or choose from: "
                f"{listing(table.unused) or 'none'}."
            )
    if table.unused:
        reading.notes.append(f"{path.name}: columns not used: {listing(table.unused)}.")
    rows: list[NodeRow] = []
    for record in table.records:
        if is_total(record, "node", "name"):
            reading.notes.append(f"{path.name}, row {record.row}: skipped as a total.")
            continue
        if len(rows) == MAX_NODES:
            raise record.error(f"is past the limit of {MAX_NODES:,} nodes. Merge small ones.")
        node, streams = record.node_id("node"), []
        for column in (demand, *periods):
            if (amount := record.number(column)) is None:
                raise record.error(
                    f"{column} is empty for node {node!r:.60}. Write 0 if it has no demand, or "
                    "remove the row if it is no node."
                )
            streams.append(
                exact(amount) if demand == "streams" else streams_in(amount, stream_mbps)
            )
        rows.append(NodeRow(record, node, streams, _details(record)))
    return rows


def is_total(record: Record, *columns: str) -> bool:
    """Whether the first of these columns that is filled in says "Total"."""
    return bool(_TOTAL.fullmatch(next(filter(None, map(record.text, columns)), "")))


def _demand_column(table: Table) -> str:
    present = [name for name in ("streams", "gbps") if name in table.found]
    if len(present) == 2:
        raise InputError(f"{table.where}: gives demand both in streams and in gbps. Remove one.")
    if not present:
        raise InputError(
            f"{table.where}: has no demand column among {listing(table.unused) or 'its columns'}. "
            "Name it `streams` or `gbps`."
        )
    return present[0]


def _details(record: Record) -> dict[str, Any]:
    details: dict[str, Any] = {name: record.number(name) for name in ("lat", "lon", "x", "y")}
    for pair in (("lat", "lon"), ("x", "y")):
        if (details[pair[0]] is None) != (details[pair[1]] is None):
            raise record.error(f"has only one of {' and '.join(pair)}. Give both or neither.")
    details["name"] = record.text("name") or None
    details["existing"] = int(record.number("existing") or 0)
    most = record.number("max_caches")
    details["max_caches"] = None if most is None else int(most)
    details["site_cost"] = record.number("site_cost")
    details["candidate"] = record.flag("candidate")
    return {name: value for name, value in details.items() if value is not None}
