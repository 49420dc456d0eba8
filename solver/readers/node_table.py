"""The node table: demand, and what else a planner knows about each node."""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, listing, suggestion
from solver.common.units import MAX_CACHES, MAX_NODES, MAX_STREAMS, exact, streams_in
from solver.readers.columns import Column, plain
from solver.readers.header import TableKind
from solver.readers.reading import Reading
from solver.readers.table import Record, Table, read_table

DEMANDS = ("streams", "gbps")
COLUMNS = {
    "node": Column("nodeid id > siteid popid > site pop router"),
    "streams": Column(
        "peakstreams > subscribers households customers demand",
        numeric=True,
        whole=True,
        most=MAX_STREAMS,
        takes_rate=True,
    ),
    "gbps": Column("demandgbps trafficgbps peakgbps", numeric=True, is_rate=True),
    "name": Column("nodename sitename label > town city location"),
    "lat": Column("latitude", numeric=True, least=-90, most=90),
    "lon": Column("longitude lng long", numeric=True, least=-180, most=180),
    "x": Column("easting", numeric=True, least=-1e8, most=1e8),
    "y": Column("northing", numeric=True, least=-1e8, most=1e8),
    "existing": Column("existingcaches installed", numeric=True, whole=True, most=MAX_CACHES),
    "max_caches": Column("maxpersite", numeric=True, whole=True, most=MAX_CACHES),
    "site_cost": Column(numeric=True, most=1e15),
    "candidate": Column("iscandidate eligible"),
}
_KIND = TableKind(
    COLUMNS, ("node",), (("node",), DEMANDS), "nodes_sheet", "demand|node", "link|circuit"
)
_TOTAL_WORD = r"((grand|sub)[ -]?)?(totals?|totalt?e?|sum|summe|gesamt|i alt|zwischensumme)"
_TOTAL = re.compile(rf"{_TOTAL_WORD}([ :(].*)?|.* {_TOTAL_WORD}:?", re.IGNORECASE)
_IMPLAUSIBLE_GBPS = 50_000


@dataclass(frozen=True)
class NodeRow:
    record: Record
    id: str
    streams: list[Fraction]  # In each period.
    details: dict[str, Any]  # Those fields of Node that the row fills in.


def with_periods(periods: tuple[str, ...]) -> dict[str, Column]:
    further = Column(numeric=True, is_rate=True)
    return COLUMNS | {period: further for period in periods if period not in COLUMNS}


def read_node_table(
    path: Path,
    sheet: str | None,
    periods: tuple[str, ...],
    known: Container[str] | None,
    reading: Reading,
) -> Table:
    """`known` has the network's ids, if it has any.

    A row with one of them is a node, come what may.
    """
    kind = replace(_KIND, columns=with_periods(periods), needed=(*_KIND.needed, *zip(periods)))
    table = read_table(path, kind, sheet, reading)
    demand = demand_column(table, periods)
    if table.unused:
        reading.notes.append(f"{path.name}: columns not used: {listing(table.unused)}.")
    nodes, skipped = list[Record](), []
    for record in table.records:
        label = record.text("node") or record.text("name")
        if known is not None and label in known:
            nodes.append(record)
        elif record.place in table.commented or _is_total_row(record, label, demand, nodes, known):
            skipped.append(f"{record.place} ({label})")
        else:
            nodes.append(record)
        if len(nodes) > MAX_NODES:
            raise record.error(f"is past the limit of {MAX_NODES:,} nodes. Merge small ones.")
    if skipped:
        reading.notes.append(f"{path.name}: skipped as totals or comments: {listing(skipped)}.")
    table.records = nodes
    return table


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label[:200]))


def _is_total_row(
    record: Record, label: str, demand: str, above: list[Record], known: Container[str] | None
) -> bool:
    """With no network to ask, SUM is a site unless it is the sum of the rows just above it."""
    if not is_total(label):
        return False
    if known is not None or "total" in label.casefold() or not record.text("node"):
        return True
    left = record.number(demand) or 0.0
    return any(abs(left := left - (row.number(demand) or 0)) < 1e-6 for row in reversed(above))


def demand_column(table: Table, periods: tuple[str, ...]) -> str:
    present, others = [name for name in DEMANDS if name in table.headers], listing(table.unused, 12)
    if len(present) == 2:
        raise InputError(f"{table.where}: gives demand both in streams and in gbps. Remove one.")
    if not present:
        raise InputError(
            f"{table.where}: has no demand column among {others or 'its columns'}. Name it "
            "`streams` or `gbps`, or say which it is with --columns streams=HEADER."
        )
    for period in periods:
        if period not in table.headers:
            raise InputError(
                f"{table.where}: has no column {period!r}, which `periods` names."
                f"{suggestion(period, table.unused)} Its other columns are: {others or 'none'}."
            )
    return present[0]


def node_rows(table: Table, periods: tuple[str, ...], stream_mbps: float) -> list[NodeRow]:
    demand, rows = demand_column(table, periods), []
    for record in table.records:
        node, streams, is_rate = record.node_id("node"), [], demand == "gbps"
        for column in (demand, *periods):
            amount, unit = record.quantity(column)
            if amount is None:
                raise record.error(
                    f"{column} is {record.shown(column)} for node {node!r:.60}. Write 0 if it has "
                    "no demand, or remove the row if it is no node."
                )
            if column == demand:
                main_unit, is_rate = unit, is_rate or unit is not None
            elif unit is None and main_unit:  # A period is in the unit of the main demand.
                amount = float(exact(amount) * main_unit.factor)
            streams.append(streams_in(amount, stream_mbps) if is_rate or unit else exact(amount))
        details = node_details(record)
        for first, second in (("lat", "lon"), ("x", "y")):
            if (first in details) != (second in details):
                raise record.error(f"has only one of {first} and {second}. Give both or neither.")
        rows.append(NodeRow(record, node, streams, details))
    return rows


def doubts_about_demand(table: Table, is_scaled: bool) -> list[str]:
    header = table.headers.get("streams", "")
    is_bare = any(r.split("streams")[1] is None and r.number("streams") for r in table.records)
    if is_bare and plain(header) == "demand":
        return [f"`{header}` was read as simultaneous streams. If it is Gb/s, name it `gbps`."]
    if is_bare and plain(header) in ("subscribers", "households", "customers") and not is_scaled:
        return [
            f"`{header}` was read as simultaneous streams, one each. If only a share of them watch "
            "at the peak, give that share as demand_scale (--demand-scale)."
        ]
    huge = [r.text("node") for r in table.records if (r.number("gbps") or 0) >= _IMPLAUSIBLE_GBPS]
    return [
        f"The demand was read as Gb/s, which is a lot for {listing(huge, 4)}. Check its unit."
    ] * bool(huge)


def node_details(record: Record) -> dict[str, Any]:
    numbers = ("lat", "lon", "x", "y", "site_cost", "existing", "max_caches")
    details: dict[str, Any] = {n: v for n in numbers if (v := record.number(n)) is not None}
    details |= {name: int(details[name]) for name in ("existing", "max_caches") if name in details}
    if name := record.text("name"):
        details["name"] = name
    if (is_candidate := record.flag("candidate")) is not None:
        details["candidate"] = is_candidate
    return details
