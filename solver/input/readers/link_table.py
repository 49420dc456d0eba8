"""A network given as a table of links."""

import re
from collections.abc import Container
from pathlib import Path

from solver.common.errors import listing
from solver.common.quantities import PERCENT
from solver.input.readers import netbox
from solver.input.readers.columns import Column
from solver.input.readers.groups import groups_in
from solver.input.readers.header import TableKind
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_file import read_table
from solver.input.readers.topology import LinkRecord, LinkRows, Load, Topology, canonical_id
from solver.input.readers.totals import is_total
from solver.input.scenario.network import Node


def _load(synonyms: str) -> Column:
    return Column(synonyms, numeric=True, most=1e9, is_rate=True, takes_share=True, is_load=True)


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
    "background_gbps": _load("crosstrafficgbps > background"),
    "measured_gbps": _load("measured measuredload measuredpeak measuredtraffic"),
    "measured_in_gbps": _load(
        "measuredin measuredinbound measuredrx > ingbps inboundgbps incominggbps rxgbps "
        "trafficingbps intrafficgbps peakingbps receivedgbps bitsreceivedgbps"
    ),
    "measured_out_gbps": _load(
        "measuredout measuredoutbound measuredtx > outgbps outboundgbps outgoinggbps txgbps "
        "trafficoutgbps outtrafficgbps peakoutgbps sentgbps bitssentgbps"
    ),
    "added_ports": Column(numeric=True, whole=True, most=1e6),
    "port_gbps": Column("portsize", numeric=True, least=1e-6, most=1e9, is_rate=True),
    "port_cost": Column("portprice", numeric=True, most=1e15, is_amount=True),
    "groups": Column("srlg srlgs sharedrisk sharedriskgroups riskgroups"),
}
BY_DIRECTION = ("measured_in_gbps", "measured_out_gbps")
LOADS = ("background_gbps", "measured_gbps", *BY_DIRECTION)
_INBOUND = re.compile(
    r"(?i)^if(hc)?in|inbound|incoming|ingress|receiv|(?<![a-z])rx|(^| )in *([(\[]|$)"
)
# Capacities from these up are likelier to be Mb/s: with no unit at all, and under a Gb/s header.
_IMPLAUSIBLE_BARE, _IMPLAUSIBLE_GBPS = 1_000, 10_000


def read_link_table(path: Path, sheet: str | None, reading: Reading) -> Topology:
    kind = TableKind(
        COLUMNS | {"status": Column()},
        keys=("source", "target"),
        needed=(("source",), ("target",)),
        sheet_key="network_sheet",
        fitting_title="link|circuit|edge|topolog|network",
        unfitting_title="traffic|matrix|demand|flow",
        adapt=_adapt,
        find_totals=_totals,
    )
    table = read_table(path, kind, sheet, reading)
    records = [
        link_record(record, *(canonical_id(record.node_id(end)) for end in kind.keys))
        for record in table.records
    ]
    note_doubtful_rates(table, records, path, reading)
    mentioned = dict.fromkeys(end for record in records for end in (record.source, record.target))
    nodes = [Node(node) for node in mentioned]
    rows: LinkRows = "circuits" if netbox.is_netbox(table) else "auto"
    rows = "directions" if table.has_directions else rows
    return Topology(nodes, records, rows, declares_nodes=False)


def _adapt(table: Table, known: Container[str] | None, path: Path, reading: Reading) -> None:
    if netbox.is_netbox(table):
        netbox.as_netbox(table, path, reading)
    netbox.note_statuses(table, path, reading)
    _settle_measured_columns(table, path, reading)


def _settle_measured_columns(table: Table, path: Path, reading: Reading) -> None:
    """Take columns such as "In (Mbps)" as measured, unless the table has another for that."""
    has_other = "background_gbps" in table.headers or "measured_gbps" in table.headers
    for column in BY_DIRECTION:
        header = table.headers.get(column)
        if header is None or "measured" in header.casefold() or column in reading.headers:
            continue
        if has_other:
            table.unused.append(header)
            table.rename(column, None)
        else:
            reading.notes.append(f"{path.name}: {header} was read as `{column}`.")
    header = table.headers.get("measured_gbps", "")
    if _INBOUND.search(header) and not set(BY_DIRECTION) & set(table.headers):
        table.rename("measured_gbps", "measured_in_gbps")
        reading.notes.append(
            f"{path.name}: {header} is inbound, so it was read as from the target to the source."
        )


def _totals(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    """A link table makes its own nodes, so its other rows show which ids are real."""
    live = [record for record in table.records if record.place not in table.commented]
    ends = {record.text(end) for record in live for end in keys}
    return [record for record in table.records if _is_no_link(record, ends)]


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
        added_ports=int(record.number("added_ports") or 0),
    )


def note_doubtful_rates(
    table: Table, links: list[LinkRecord], path: Path, reading: Reading
) -> None:
    """Figures that were read as the file says, but are unlikely to be meant so."""

    def named(column: str, found: list[LinkRecord]) -> str:
        return listing((f"{k.source}–{k.target} ({k.gbps(column):,g})" for k in found), 4)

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
    for column in LOADS:
        if over := [k for k in links if k.capacity_gbps and k.gbps(column) > k.capacity_gbps]:
            reading.notes.append(
                f"{path.name}: {table.headers[column]}, in Gb/s, is above the capacity of "
                f"{named(column, over)}. If it is a percentage or Mb/s, put that in its header."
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
