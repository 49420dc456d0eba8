"""A network given as a table of links."""

import re
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.readers.columns import Column, plain
from solver.readers.header import TableKind
from solver.readers.node_table import is_total
from solver.readers.quantities import PERCENT, unit_in_header
from solver.readers.reading import Reading
from solver.readers.table import Record, Table, read_table
from solver.readers.topology import LinkRecord, Topology, canonical_id
from solver.scenario.network import Node

COLUMNS = {
    "source": Column(
        "from src sourcenode fromnode nodea node1 aend sitea > sidea aside terminationa > a"
    ),
    "target": Column(
        "to dst dest destination targetnode tonode nodeb node2 bend zend siteb"
        " > sitez nodez sideb sidez bside zside terminationz > b z"
    ),
    "weight": Column("igpweight igpmetric igpcost metric > igp cost", numeric=True, most=1e9),
    "capacity_gbps": Column(
        "speedgbps bandwidthgbps > gbps capacity > bandwidth speed bw portspeed commitrate",
        numeric=True,
        least=1e-6,
        most=1e9,
        is_rate=True,
    ),
    "background_gbps": Column(
        "crosstrafficgbps > background", numeric=True, most=1e9, is_rate=True, takes_share=True
    ),
    "port_gbps": Column("portsize", numeric=True, least=1e-6, most=1e9, is_rate=True),
    "port_cost": Column("portprice", numeric=True, most=1e15),
    "groups": Column("srlg srlgs sharedrisk sharedriskgroups riskgroups"),
}
_KIND = TableKind(
    COLUMNS | {"status": Column()},
    keys=("source", "target"),
    needed=(("source",), ("target",)),
    sheet_key="network_sheet",
    fitting_title="link|circuit|edge|topolog|network",
    unfitting_title="traffic|matrix|demand|flow",
)
_OUT_OF_SERVICE = {"planned", "provisioning", "offline", "deprovisioning", "decommissioned"}
# Capacities from these up are likelier to be Mb/s: with no unit at all, and under a Gb/s header.
_IMPLAUSIBLE_BARE, _IMPLAUSIBLE_GBPS = 1_000, 10_000


def read_link_table(path: Path, sheet: str | None, reading: Reading) -> Topology:
    table = read_table(path, _KIND, sheet, reading)
    is_netbox = "circuitid" in map(plain, table.unused) and plain(table.headers["source"]) in (
        "sidea",
        "terminationa",
    )
    if is_netbox:
        _as_netbox(table, path, reading)
    elif "status" in table.headers:
        table.unused.append(table.headers["status"])
    if table.unused:
        reading.notes.append(f"{path.name}: columns not used: {listing(table.unused)}.")
    live = [record for record in table.records if record.place not in table.commented]
    ends = {record.text(end) for record in live for end in _KIND.keys}
    skipped = [r for r in table.records if _is_no_link(r, ends)]
    if skipped:
        rows = listing(f"{r.place} ({r.text('source') or r.text('target')})" for r in skipped)
        reading.notes.append(f"{path.name}: skipped as totals or comments: {rows}.")
    places = {record.place for record in skipped}
    table.records = [record for record in table.records if record.place not in places]
    records = [
        link_record(record, *(canonical_id(record.node_id(end)) for end in _KIND.keys))
        for record in table.records
    ]
    note_doubtful_rates(table, records, path, reading)
    mentioned = dict.fromkeys(end for record in records for end in (record.source, record.target))
    nodes = [Node(node) for node in mentioned]
    return Topology(nodes, records, "circuits" if is_netbox else "auto", declares_nodes=False)


def link_record(record: Record, source: str, target: str) -> LinkRecord:
    background, unit = record.quantity("background_gbps")
    groups = re.split("[,;|]", text) if (text := record.text("groups")) else []
    return LinkRecord(
        source,
        target,
        record.where,
        weight=record.number("weight"),
        capacity_gbps=record.number("capacity_gbps"),
        background_gbps=None if unit == PERCENT else background,
        background_share=background if unit == PERCENT else None,
        groups=tuple(name.strip() for name in groups if name.strip(" -")),
        port_gbps=record.number("port_gbps"),
        port_cost=record.number("port_cost"),
    )


def note_doubtful_rates(
    table: Table, links: list[LinkRecord], path: Path, reading: Reading
) -> None:
    def named(column: str, found: list[LinkRecord]) -> str:
        return listing((f"{k.source}–{k.target} ({getattr(k, column):,g})" for k in found), 4)

    for column in ("capacity_gbps", "background_gbps", "port_gbps"):
        doubtful = [
            link
            for record, link in zip(table.records, links, strict=True)
            if _is_implausible(record, column, getattr(link, column) or 0)
        ]
        if doubtful:
            reading.notes.append(
                f"{path.name}: {table.headers[column]} was read as Gb/s, which is a lot for "
                f"{named(column, doubtful)}. If it is Mb/s, say so in the header or the cells."
            )
    if over := [k for k in links if k.capacity_gbps and (k.background_gbps or 0) > k.capacity_gbps]:
        reading.notes.append(
            f"{path.name}: the background, in Gb/s, is above the capacity of "
            f"{named('background_gbps', over)}. If it is a percentage, put % in its header."
        )
    if not table.knows_formats and 0 < max((k.background_gbps or 0 for k in links), default=0) <= 1:
        reading.notes.append(
            f"{path.name}: the background was read as Gb/s. If its cells are formatted as "
            "percentages, save the workbook as xlsx, which says so."
        )


def _is_implausible(record: Record, column: str, gbps: float) -> bool:
    if gbps < _IMPLAUSIBLE_BARE:
        return False
    unit = record.split(column)[1]
    return unit is None or (
        unit is record.units.get(column) and unit.factor == 1 and gbps >= _IMPLAUSIBLE_GBPS
    )


def _is_no_link(record: Record, ends: set[str]) -> bool:
    source, target = record.text("source"), record.text("target")
    if record.place in record.table.commented:  # Unless the # is part of a node's id.
        return not any(end.startswith("#") and end in ends for end in (source, target))
    if source and target:
        return is_total(source) and (
            is_total(target) or bool(re.match(r"(?i)(grand|sub)? ?totals?:?$", source))
        )
    return is_total(source or target)


def _as_netbox(table: Table, path: Path, reading: Reading) -> None:
    """NetBox exports rates in kb/s, and also circuits that carry nothing or leave the network."""
    kept, dropped, units = [], [], dict(table.records[0].units)
    units["capacity_gbps"] = units.get("capacity_gbps") or unit_in_header("kbps")[1]
    for record in table.records:
        ends = [record.text(end).strip("—") for end in _KIND.keys]
        if all(ends) and record.text("status").casefold() not in _OUT_OF_SERVICE:
            kept.append(replace(record, units=units))
        else:
            dropped.append(f"{record.place} ({'–'.join(ends)})")
    if not kept:
        raise InputError(f"{path}: no circuit is in service with both its sides. Export others.")
    table.records = kept
    if dropped:
        reading.notes.append(
            f"{path.name}: skipped as not in service, or lacking a side: {listing(dropped)}."
        )
