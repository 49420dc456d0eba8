"""The node table: demand, and what else a planner knows about each node."""

from collections.abc import Container
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, listing, suggestion
from solver.common.shares import checked_share, growth_as_factor
from solver.common.units import MAX_CACHES, MAX_NODES, MAX_STREAMS, exact, streams_in
from solver.input.readers import netbox
from solver.input.readers.columns import COUNTS_VIEWERS, Column, plain
from solver.input.readers.header import TableKind
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_file import read_table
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
        "videotrafficgbps"
        " peakvideogbps busyhourgbps busyhourtrafficgbps throughputgbps loadgbps peakloadgbps",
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
_IMPLAUSIBLE_GBPS = 50_000


@dataclass(frozen=True)
class NodeRow:
    """One row, which with a `provider` has only that one's part of the node's demand."""

    record: Record
    id: str
    streams: dict[str, Fraction]  # By column. "" is the main demand.
    counts: dict[str, int]
    details: dict[str, Any]  # Those fields of Node that the row fills in.
    provider: str


@dataclass(frozen=True)
class FurtherColumns:
    """Those that the scenario's keys name."""

    periods: tuple[str, ...] = ()
    demands: tuple[str, ...] = ()  # Of providers.
    counts: tuple[str, ...] = ()  # Of existing caches.
    has_providers: bool = False
    has_growth: bool = True  # Or else a column of that name is no concern of ours.
    needs_demand: bool = True  # Or else the providers' columns or table have it all.
    is_whole: bool = True  # Whether the demand is in whole streams.

    @property
    def with_ours(self) -> dict[str, Column]:
        """A name that is given for a demand is one, unless it is that of the main demand."""
        further = {
            n: Column(numeric=True, is_rate=True, is_load=True)
            for n in (*self.periods, *self.demands)
            if n not in DEMANDS
        }
        further |= {
            name: replace(COLUMNS["existing"], synonyms="")
            for name in self.counts
            if name != "existing"
        }
        ours = {name: each for name, each in COLUMNS.items() if self.has_growth or name != "growth"}
        ours["streams"] = replace(ours["streams"], whole=self.is_whole)
        return (
            ours
            | further
            | ({"provider": Column("cdn contentprovider")} if self.has_providers else {})
        )


def node_table_kind(further: FurtherColumns) -> TableKind:
    named = (*further.periods, *further.demands, *further.counts)
    needed = (("node",), DEMANDS) if further.needs_demand else (("node",),)
    return TableKind(
        further.with_ours,
        keys=("node",),
        needed=(*needed, *zip(named)),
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
    """`known` has the network's ids, if it has any. A row with one is a node, come what may."""
    table = read_table(path, kind, sheet, reading, known)
    if len(table.records) > MAX_NODES and "provider" not in table.headers:
        raise table.records[MAX_NODES].error(
            f"is past the limit of {MAX_NODES:,} nodes. Merge small ones."
        )
    return table


def _totals(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    demand = "gbps" if "gbps" in table.headers else "streams"
    nodes: list[Record] = []
    skipped: list[Record] = []
    for record in table.records:
        label = record.text("node") or record.text("name")
        is_no_node = label not in (known or ()) and (
            record.place in table.commented or _is_total_row(record, label, demand, nodes, known)
        )
        is_subtotal = is_total(record.text("provider"))
        (skipped if is_no_node or is_subtotal else nodes).append(record)
    return skipped


def _go_by_name_if_need_be(
    table: Table, known: Container[str] | None, path: Path, reading: Reading
) -> None:
    """An inventory's export has a database's ids, and the links go by name, perhaps as HTML."""
    known = known or ()
    records = [r if r.text("node") in known else netbox.unescaped(r) for r in table.records]
    by_id, by_name = (sum(r.text(column) in known for r in records) for column in ("node", "name"))
    if by_name and not by_id:
        reading.notes.append(
            f"{path.name}: the network goes by {table.headers['name']}, so that was read as the id."
        )
        records = [replace(r, cells=r.cells | {"node": r.cells.get("name", "")}) for r in records]
    table.records = records if by_id or by_name else table.records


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


def demand_column(table: Table, further: FurtherColumns) -> str | None:
    """Which of ours has the main demand, once all the named columns are known to be there."""
    present, others = [name for name in DEMANDS if name in table.headers], listing(table.unused, 12)
    if len(present) == 2:
        raise InputError(f"{table.where}: gives demand both in streams and in gbps. Remove one.")
    if not present and further.needs_demand:
        raise InputError(
            f"{table.where}: has no demand column among {others or 'its columns'}. Name it "
            "`streams` or `gbps`, or say which it is with --columns streams=HEADER."
        )
    keys = {
        "`periods`": further.periods,
        "a provider's `demand`": further.demands,
        "a model's `existing`": further.counts,
    }
    for key, name in ((key, name) for key, names in keys.items() for name in names):
        if name not in table.headers:
            raise InputError(
                f"{table.where}: has no column {name!r}, which {key} names."
                f"{suggestion(name, table.unused)} Its other columns are: {others or 'none'}."
            )
    return present[0] if present else None


def node_rows(table: Table, further: FurtherColumns, stream_mbps: float) -> list[NodeRow]:
    """With all demand in streams, not yet rounded."""
    demand, rows = demand_column(table, further), []
    columns = {"": demand} if demand else {}
    columns |= {name: name for name in (*further.periods, *further.demands)}
    bare = {name: _bare_unit(table, name, demand) for name in columns.values()}
    for record in table.records:
        node, streams = record.node_id("node"), {}
        for key, column in columns.items():
            amount, unit = record.quantity(column)
            if amount is None and not (column in further.demands and not record.written(column)):
                raise record.error(
                    f"{column} is {record.shown(column)} for node {node!r:.60}. Write 0 if it has "
                    "no demand, or remove the row if it is no node."
                )
            gbps = 1 if unit else bare[column]
            streams[key] = (
                streams_in(amount or 0, stream_mbps) * gbps if gbps else exact(amount or 0)
            )
        details = node_details(record)
        for first, second in (("lat", "lon"), ("x", "y")):
            if (first in details) != (second in details):
                raise record.error(f"has only one of {first} and {second}. Give both or neither.")
        counts = {name: int(record.number(name) or 0) for name in further.counts}
        provider = record.text("provider") or (UNNAMED if record.written("provider") else "")
        rows.append(NodeRow(record, node, streams, counts, details, provider))
    return rows


def _bare_unit(table: Table, column: str, demand: str | None) -> Fraction | None:
    """The Gb/s that 1 stands for in a column's bare numbers, or None if it is a stream.

    A further demand is as its header says, and otherwise like the main one.
    """
    if column in DEMANDS:
        return Fraction(1) if column == "gbps" else None
    header, units = table.headers[column], table.units_in(demand) if demand else []
    rates = [unit for unit in units if unit.is_rate]
    is_uniform = (
        demand and len(units) == len(rates) == 1 and all(r.split(demand)[1] for r in table.records)
    )
    above = table.records[0].units.get(demand or "")
    if table.records[0].units.get(column):
        return Fraction(1)
    if COUNTS_VIEWERS.search(header.casefold()) or (demand == "streams" and not is_uniform):
        table.columns[column] = replace(COLUMNS["streams"], whole=False)
        return None
    if demand is None:
        raise InputError(
            f"{table.where}: the column {header!r} states no unit. "
            "Put Gb/s or streams in its header."
        )
    return rates[0].factor if is_uniform else above.factor if above else Fraction(1)


def doubts_about_demand(table: Table, is_scaled: bool) -> list[str]:
    """Warnings where the demand may be in another unit than it was read in."""
    return [*_doubts_about_unit(table, is_scaled), *_factors_for_growth(table)]


def _factors_for_growth(table: Table) -> list[str]:
    spec = table.columns.get("growth")
    for record in table.records if spec and spec.takes_share else ():
        growth, unit = record.quantity("growth")
        if growth and not unit and growth >= 1:
            return growth_as_factor(f"{record.where}: growth", growth)
    return []


def _doubts_about_unit(table: Table, is_scaled: bool) -> list[str]:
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
    if not huge:
        return []
    return [f"The demand was read as Gb/s, which is a lot for {listing(huge, 4)}. Check its unit."]


def _share(record: Record, column: str) -> float | None:
    value, unit = record.quantity(column)
    try:
        return (
            None
            if value is None
            else checked_share(column, f"{value * 100:.13g}%" if unit else value)
        )
    except InputError as error:
        raise record.error(str(error)) from None


def node_details(record: Record) -> dict[str, Any]:
    """The fields of `Node` that the record fills in, but for its demand."""
    numbers = ("lat", "lon", "x", "y", "site_cost", "existing", "max_caches")
    details: dict[str, Any] = {n: v for n in numbers if (v := record.number(n)) is not None}
    details |= {name: int(details[name]) for name in ("existing", "max_caches") if name in details}
    for name in ("forecast_error", "growth"):
        spec = record.table.columns.get(name)
        if spec and spec.takes_share and (share := _share(record, name)) is not None:
            details[name] = share
    if name := record.text("name"):
        details["name"] = name
    if (is_candidate := record.flag("candidate")) is not None:
        details["candidate"] = is_candidate
    return details
