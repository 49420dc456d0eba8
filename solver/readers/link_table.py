"""A network given as a table of links."""

import re
from pathlib import Path

from solver.common.errors import listing
from solver.readers import netbox
from solver.readers.columns import Column
from solver.readers.groups import groups_in
from solver.readers.header import TableKind
from solver.readers.node_table import is_total
from solver.readers.quantities import PERCENT
from solver.readers.reading import Reading
from solver.readers.table import Record, Table, note_gaps, read_table
from solver.readers.topology import LinkRecord, Load, Topology, canonical_id
from solver.scenario.network import Node

COLUMNS = {
    "source": Column(
        "from src sourcenode fromnode nodea node1 aend sitea > sidea aside seitea devicea > "
        "terminationa > a"
    ),
    "target": Column(
        "to dst dest destination targetnode tonode nodeb node2 bend zend siteb"
        " > sitez nodez sideb sidez bside zside seitez seiteb deviceb > terminationz terminationb "
        "> b z"
    ),
    "weight": Column("igpweight igpmetric igpcost metric > igp cost", numeric=True, most=1e9),
    "capacity_gbps": Column(
        "speedgbps bandwidthgbps > gbps capacity > bandwidth speed bw portspeed"
        f" {netbox.RATES_IN_KBPS} > ifhighspeed > ifspeed",
        numeric=True,
        least=1e-6,
        most=1e9,
        is_rate=True,
    ),
    "background_gbps": Column(
        "crosstrafficgbps > background", numeric=True, most=1e9, is_rate=True, takes_share=True
    ),
    "measured_gbps": Column(
        "measured measuredload measuredpeak measuredtraffic",
        numeric=True,
        most=1e9,
        is_rate=True,
        takes_share=True,
    ),
    "port_gbps": Column("portsize", numeric=True, least=1e-6, most=1e9, is_rate=True),
    "port_cost": Column("portprice", numeric=True, most=1e15, is_amount=True),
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
LOADS = ("background_gbps", "measured_gbps")
# Capacities from these up are likelier to be Mb/s: with no unit at all, and under a Gb/s header.
_IMPLAUSIBLE_BARE, _IMPLAUSIBLE_GBPS = 1_000, 10_000


def read_link_table(path: Path, sheet: str | None, reading: Reading) -> Topology:
    """Without its totals and comments."""
    table = read_table(path, _KIND, sheet, reading)
    if is_netbox := netbox.is_netbox(table):
        netbox.as_netbox(table, path, reading)
    netbox.note_statuses(table, path, reading)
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
    loads = {name: record.quantity(name) for name in LOADS}
    return LinkRecord(
        source,
        target,
        record.where,
        weight=record.number("weight"),
        capacity_gbps=record.number("capacity_gbps"),
        loads={
            name: Load(size, unit == PERCENT)
            for name, (size, unit) in loads.items()
            if size is not None
        },
        groups=groups_in(record.cells.get("groups", ""), record.text("groups")),
        port_gbps=record.number("port_gbps"),
        port_cost=record.number("port_cost"),
    )


def note_doubtful_rates(
    table: Table, links: list[LinkRecord], path: Path, reading: Reading
) -> None:
    """Figures that were read as the file says, but are unlikely to be meant so."""

    def named(column: str, found: list[LinkRecord]) -> str:
        return listing((f"{k.source}–{k.target} ({k.gbps(column):,g})" for k in found), 4)

    for column in LOADS:
        note_gaps(table, column, path, reading)
    for column in ("capacity_gbps", *LOADS, "port_gbps"):
        doubtful = [
            link
            for record, link in zip(table.records, links, strict=True)
            if _is_implausible(record, column, link.gbps(column))
        ]
        if doubtful:
            reading.notes.append(
                f"{path.name}: {table.headers[column]} was read as Gb/s, which is a lot for "
                f"{named(column, doubtful)}. If it is Mb/s, kb/s or bit/s, say so in the header or "
                "the cells."
            )
    if over := [
        k for k in links if k.capacity_gbps and k.gbps("background_gbps") > k.capacity_gbps
    ]:
        reading.notes.append(
            f"{path.name}: the background, in Gb/s, is above the capacity of "
            f"{named('background_gbps', over)}. If it is a percentage, put % in its header."
        )
    if (
        not table.knows_formats
        and 0 < max((k.gbps("background_gbps") for k in links), default=0) <= 1
    ):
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
