"""This module turns the node table's records into demand and details of nodes."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from solver.common.errors import InputError, listing, suggestion
from solver.common.quantities import Unit
from solver.common.shares import checked_share
from solver.common.units import exact, streams_in
from solver.input.readers.columns import COUNTS_VIEWERS
from solver.input.readers.node_table import COLUMNS, DEMANDS, FurtherColumns
from solver.input.readers.table import Record, Table

UNNAMED = "(no name)"  # The provider of a row that has NULL or the like for one.


@dataclass(frozen=True)
class NodeRow:
    """A node row is one row of the table. With a `provider`, it has only that one's demand."""

    record: Record
    id: str
    streams: dict[str, Fraction]  # By column. "" is the main demand.
    counts: dict[str, int]  # Existing caches, by column.
    details: dict[str, Any]  # Those fields of Node that the row fills in.
    provider: str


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
        if record.table.holds_shares(column):
            details[column] = _share(record, column)
    details["name"] = record.text("name") or None
    details["candidate"] = record.flag("candidate")
    return {name: value for name, value in details.items() if value is not None}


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
