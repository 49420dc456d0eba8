"""This module reads the node table: demand, and what else a planner knows about each node."""

from collections.abc import Container
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, listing, suggestion
from solver.common.quantities import Unit
from solver.common.shares import checked_share, growth_as_factor
from solver.common.units import MAX_CACHES, MAX_NODES, MAX_STREAMS, exact, streams_in
from solver.input.readers import netbox
from solver.input.readers.columns import COUNTS_VIEWERS, Column, plain
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_file import read_table
from solver.input.readers.table_kind import TableKind
from solver.input.readers.totals import is_total

DEMANDS = ("streams", "gbps")
COLUMNS = {
    "node": Column("nodeid id > siteid popid > site pop router"),
    "streams": Column(
        "peakstreams > subscribers households customers demand",
        numeric=True,
        whole=True,
        most=MAX_STREAMS,
        takes_rate=True,
        is_amount=True,
        is_load=True,
    ),
    "gbps": Column(
        "demandgbps trafficgbps peakgbps > peaktrafficgbps peakdemandgbps videogbps "
        "videotrafficgbps peakvideogbps busyhourgbps busyhourtrafficgbps throughputgbps loadgbps "
        "peakloadgbps",
        numeric=True,
        is_rate=True,
        is_load=True,
    ),
    "name": Column("nodename sitename label > town city location"),
    "lat": Column("latitude", numeric=True, least=-90, most=90),
    "lon": Column("longitude lng long", numeric=True, least=-180, most=180),
    "x": Column("easting", numeric=True, least=-1e8, most=1e8),
    "y": Column("northing", numeric=True, least=-1e8, most=1e8),
    "existing": Column("existingcaches installed", numeric=True, whole=True, most=MAX_CACHES),
    "max_caches": Column("maxpersite", numeric=True, whole=True, most=MAX_CACHES),
    "site_cost": Column("siteprice", numeric=True, most=1e15, is_amount=True),
    "forecast_error": Column(numeric=True, takes_share=True),
    "growth": Column(numeric=True, least=-1e12, takes_share=True),
    "candidate": Column("iscandidate eligible"),
}
UNNAMED = "(no name)"  # The provider of a row that has NULL or the like for one.
_IMPLAUSIBLE_GBPS = 50_000  # A node's demand from this up is likelier to be in another unit.
_SUM_TOLERANCE = 1e-6  # A figure that is this close to a sum of other rows is that sum.


@dataclass(frozen=True)
class NodeRow:
    """A node row is one row of the table. With a `provider`, it has only that one's demand."""

    record: Record
    id: str
    streams: dict[str, Fraction]  # By column. "" is the main demand.
    counts: dict[str, int]  # Existing caches, by column.
    details: dict[str, Any]  # Those fields of Node that the row fills in.
    provider: str


@dataclass(frozen=True)
class FurtherColumns:
    """This holds the columns that the scenario's keys name, and what they say about our own."""

    periods: tuple[str, ...] = ()
    demands: tuple[str, ...] = ()  # Of providers.
    counts: tuple[str, ...] = ()  # Of existing caches.
    has_providers: bool = False
    has_growth: bool = True  # Or else a column of that name is no concern of ours.
    needs_demand: bool = True  # Or else the providers' columns or table have it all.
    is_whole: bool = True  # Whether the demand is in whole streams.

    @property
    def with_ours(self) -> dict[str, Column]:
        """These are all the columns that the table may have: our own and the further ones.

        A name that is given for a demand is one, unless it is that of the main demand.
        """
        columns = dict(COLUMNS)
        if not self.has_growth:
            del columns["growth"]
        columns["streams"] = replace(COLUMNS["streams"], whole=self.is_whole)
        for name in (*self.periods, *self.demands):
            if name not in DEMANDS:
                columns[name] = Column(numeric=True, is_rate=True, is_load=True)
        for name in self.counts:
            if name != "existing":
                columns[name] = replace(COLUMNS["existing"], synonyms="")
        if self.has_providers:
            columns["provider"] = Column("cdn contentprovider")
        return columns


def node_table_kind(further: FurtherColumns) -> TableKind:
    """Describe the node table of a scenario that names these further columns."""
    named = (*further.periods, *further.demands, *further.counts)
    needed: list[tuple[str, ...]] = [("node",)]
    if further.needs_demand:
        needed.append(DEMANDS)
    needed += [(name,) for name in named]
    return TableKind(
        further.with_ours,
        keys=("node",),
        needed=tuple(needed),
        sheet_key="nodes_sheet",
        fitting_title="demand|node",
        unfitting_title="link|circuit",
        added_by=("node", "provider") if further.has_providers else (),
        adapt=_go_by_name_if_need_be,
        find_totals=_totals,
    )


def read_node_table(
    path: Path, kind: TableKind, sheet: str | None, known: Container[str] | None, reading: Reading
) -> Table:
    """Read the node table, and refuse one that has too many nodes.

    `known` has the network's ids, if it has any. A row with one is a node, come what may.
    """
    table = read_table(path, kind, sheet, reading, known)
    if len(table.records) > MAX_NODES and "provider" not in table.headers:
        raise table.records[MAX_NODES].error(
            f"is past the limit of {MAX_NODES:,} nodes. Merge small ones."
        )
    return table


def _go_by_name_if_need_be(
    table: Table, known: Container[str] | None, path: Path, reading: Reading
) -> None:
    """Read the names as ids, if the network knows some of the names and none of the ids.

    An inventory's export has a database's ids, and the links go by name, perhaps as HTML.
    """
    known = known or ()
    records = [
        record if record.text("node") in known else netbox.unescaped(record)
        for record in table.records
    ]
    known_by_id = [record for record in records if record.text("node") in known]
    known_by_name = [record for record in records if record.text("name") in known]
    if known_by_id:
        table.records = records
    elif known_by_name:
        reading.notes.append(
            f"{path.name}: the network goes by {table.headers['name']}, so that was read as the id."
        )
        table.records = [
            replace(record, cells=record.cells | {"node": record.cells.get("name", "")})
            for record in records
        ]


def _totals(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    """List the rows that are comments, or totals over nodes or over providers."""
    demand = "gbps" if "gbps" in table.headers else "streams"
    nodes: list[Record] = []
    skipped: list[Record] = []
    for record in table.records:
        is_no_node = _is_no_node(record, demand, nodes, known)
        is_subtotal = is_total(record.text("provider"))
        if is_no_node or is_subtotal:
            skipped.append(record)
        else:
            nodes.append(record)
    return skipped


def _is_no_node(
    record: Record, demand: str, above: list[Record], known: Container[str] | None
) -> bool:
    """Say whether a row is a comment or a total. `above` has the nodes' rows before it."""
    label = record.text("node") or record.text("name")
    if label in (known or ()):
        return False
    if record.place in record.table.commented:
        return True
    if not is_total(label):
        return False
    if known is not None or "total" in label.casefold() or not record.text("node"):
        return True
    # With no network to ask, SUM is a site unless it is the sum of the rows just above it.
    remainder = record.number(demand) or 0.0
    for row in reversed(above):
        remainder -= row.number(demand) or 0
        if abs(remainder) < _SUM_TOLERANCE:
            return True
    return False


def node_rows(table: Table, further: FurtherColumns, stream_mbps: float) -> list[NodeRow]:
    """List the table's rows, with all demand in streams that are not yet rounded."""
    demand = _demand_column(table, further)
    _refuse_missing_columns(table, further)
    if not table.records:
        return []
    columns = {"": demand} if demand else {}
    columns |= {name: name for name in (*further.periods, *further.demands)}
    bare_units = {column: _bare_unit(table, column, demand) for column in columns.values()}
    rows = []
    for record in table.records:
        node = record.node_id("node")
        streams = {
            key: _streams_of(record, column, further, bare_units[column], stream_mbps)
            for key, column in columns.items()
        }
        details = node_details(record)
        for first, second in (("lat", "lon"), ("x", "y")):
            if (first in details) != (second in details):
                raise record.error(f"has only one of {first} and {second}. Give both or neither.")
        counts = {name: int(record.number(name) or 0) for name in further.counts}
        provider = record.text("provider")
        if not provider and record.written("provider"):
            provider = UNNAMED
        rows.append(NodeRow(record, node, streams, counts, details, provider))
    return rows


def _demand_column(table: Table, further: FurtherColumns) -> str | None:
    """Give the column of ours that has the main demand, or None if the table can do without."""
    present = [name for name in DEMANDS if name in table.headers]
    if len(present) == 2:
        raise InputError(f"{table.where}: gives demand both in streams and in gbps. Remove one.")
    if not present and further.needs_demand:
        others = listing(table.unused, 12) or "its columns"
        raise InputError(
            f"{table.where}: has no demand column among {others}. Name it "
            "`streams` or `gbps`, or say which it is with --columns streams=HEADER."
        )
    return present[0] if present else None


def _refuse_missing_columns(table: Table, further: FurtherColumns) -> None:
    """Refuse a table that lacks a column that one of the scenario's keys names."""
    names_by_key = {
        "`periods`": further.periods,
        "a provider's `demand`": further.demands,
        "a model's `existing`": further.counts,
    }
    for key, names in names_by_key.items():
        for name in names:
            if name not in table.headers:
                others = listing(table.unused, 12) or "none"
                raise InputError(
                    f"{table.where}: has no column {name!r}, which {key} names."
                    f"{suggestion(name, table.unused)} Its other columns are: {others}."
                )


def _bare_unit(table: Table, column: str, demand: str | None) -> Fraction | None:
    """Give the Gb/s that 1 stands for in a column's bare numbers, or None if it is a stream.

    A further demand is as its header says, and otherwise like the main one, `demand`. If it turns
    out to count streams, the table is told to read it so.
    """
    if column in DEMANDS:
        return Fraction(1) if column == "gbps" else None
    header = table.headers[column]
    main_rate = _uniform_rate(table, demand) if demand else None
    header_units = table.records[0].units
    if header_units.get(column):
        return Fraction(1)
    if COUNTS_VIEWERS.search(header.casefold()) or (demand == "streams" and main_rate is None):
        table.columns[column] = replace(COLUMNS["streams"], whole=False)
        return None
    if demand is None:
        raise InputError(
            f"{table.where}: the column {header!r} states no unit. "
            "Put Gb/s or streams in its header."
        )
    main_unit = main_rate or header_units.get(demand)
    return main_unit.factor if main_unit else Fraction(1)


def _uniform_rate(table: Table, column: str) -> Unit | None:
    """Give the rate that every cell of a column is in, if there is one."""
    units = table.units_in(column)
    if len(units) != 1 or not units[0].is_rate:
        return None
    return units[0] if all(record.unit_of(column) for record in table.records) else None


def _streams_of(
    record: Record,
    column: str,
    further: FurtherColumns,
    bare_unit: Fraction | None,
    stream_mbps: float,
) -> Fraction:
    """Give a cell's demand in streams. Only a provider's column may be left blank."""
    amount, unit = record.quantity(column)
    if amount is None and (column not in further.demands or record.written(column)):
        raise record.error(
            f"{column} is {record.shown(column)} for node {record.text('node')!r:.60}. Write 0 if "
            "it has no demand, or remove the row if it is no node."
        )
    amount = amount or 0
    if unit:  # Then the amount is in Gb/s already.
        return streams_in(amount, stream_mbps)
    if bare_unit:
        return streams_in(amount, stream_mbps) * bare_unit
    return exact(amount)


def node_details(record: Record) -> dict[str, Any]:
    """Give the fields of `Node` that a record fills in, but for its demand."""
    details: dict[str, Any] = {}
    for column in ("lat", "lon", "x", "y", "site_cost"):
        details[column] = record.number(column)
    for column in ("existing", "max_caches"):
        count = record.number(column)
        details[column] = None if count is None else int(count)
    for column in ("forecast_error", "growth"):
        if _holds_shares(record.table, column):
            details[column] = _share(record, column)
    details["name"] = record.text("name") or None
    details["candidate"] = record.flag("candidate")
    return {name: value for name, value in details.items() if value is not None}


def _holds_shares(table: Table, column: str) -> bool:
    """Say whether a column of shares is read as one. The scenario may drop it or take its name."""
    return column in table.columns and table.columns[column].takes_share


def _share(record: Record, column: str) -> float | None:
    """Give a cell's share, checked as the scenario's key of that name would be."""
    value, unit = record.quantity(column)
    if value is None:
        return None
    written = f"{value * 100:.13g}%" if unit else value
    try:
        share: float = checked_share(column, written)
    except InputError as error:
        raise record.error(str(error)) from None
    return share


def doubts_about_demand(table: Table, is_scaled: bool) -> list[str]:
    """List warnings where the demand or its growth may be in another unit than it was read in."""
    return [*_doubts_about_unit(table, is_scaled), *_doubts_about_growth(table)]


def _doubts_about_unit(table: Table, is_scaled: bool) -> list[str]:
    """Warn of streams that may be Gb/s or subscribers, or else of Gb/s that are too many."""
    header = table.headers.get("streams", "")
    is_bare = any(
        record.unit_of("streams") is None and record.number("streams") for record in table.records
    )
    if is_bare and plain(header) == "demand":
        return [f"`{header}` was read as simultaneous streams. If it is Gb/s, name it `gbps`."]
    if is_bare and plain(header) in ("subscribers", "households", "customers") and not is_scaled:
        return [
            f"`{header}` was read as simultaneous streams, one each. If only a share of them watch "
            "at the peak, give that share as demand_scale (--demand-scale)."
        ]
    huge = [
        record.text("node")
        for record in table.records
        if (record.number("gbps") or 0) >= _IMPLAUSIBLE_GBPS
    ]
    if not huge:
        return []
    return [f"The demand was read as Gb/s, which is a lot for {listing(huge, 4)}. Check its unit."]


def _doubts_about_growth(table: Table) -> list[str]:
    """Warn of the first growth that may be meant as a factor, and not as a share."""
    if not _holds_shares(table, "growth"):
        return []
    for record in table.records:
        growth, unit = record.quantity("growth")
        if growth and not unit and growth >= 1:
            return growth_as_factor(f"{record.where}: growth", growth)
    return []
