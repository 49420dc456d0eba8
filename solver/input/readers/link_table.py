"""This module reads a network that is given as a table of links."""

import re
from collections.abc import Container
from pathlib import Path

from solver.common.errors import listing
from solver.common.quantities import PERCENT
from solver.input.readers import netbox
from solver.input.readers.columns import Column
from solver.input.readers.groups import groups_in
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_file import read_table
from solver.input.readers.table_kind import TableKind
from solver.input.readers.topology import LinkRecord, LinkRows, Load, Topology, canonical_id
from solver.input.readers.totals import is_total
from solver.input.scenario.network import Node


def _load(synonyms: str) -> Column:
    """Describe a column of traffic, which is a rate or a share of the capacity."""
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
_IMPLAUSIBLE_BARE = 1_000  # A rate from this up, with no unit at all, is likelier to be Mb/s.
_IMPLAUSIBLE_GBPS = 10_000  # So is one from this up under a header that says Gb/s.


def read_link_table(path: Path, sheet: str | None, reading: Reading) -> Topology:
    """Read a table of links as a network whose nodes are the ends that it names."""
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
    links = []
    for record in table.records:
        source = canonical_id(record.node_id("source"))
        target = canonical_id(record.node_id("target"))
        links.append(link_record(record, source, target))
    note_doubtful_rates(table, links, path, reading)
    mentioned = dict.fromkeys(end for link in links for end in (link.source, link.target))
    nodes = [Node(node) for node in mentioned]
    return Topology(nodes, links, _what_rows_are(table), declares_nodes=False)


def _what_rows_are(table: Table) -> LinkRows:
    """Say whether each row is a direction or a circuit, as far as the table settles it."""
    if table.has_directions:
        return "directions"
    if netbox.is_netbox(table):
        return "circuits"
    return "auto"


def _adapt(table: Table, known: Container[str] | None, path: Path, reading: Reading) -> None:
    """Allow for NetBox's exports, for statuses, and for the columns of monitoring."""
    if netbox.is_netbox(table):
        netbox.as_netbox(table, path, reading)
    netbox.note_statuses(table, path, reading)
    _settle_measured_columns(table, path, reading)
    _turn_inbound_column(table, path, reading)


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


def _turn_inbound_column(table: Table, path: Path, reading: Reading) -> None:
    """Read a table's only measured load as inbound, if its header says that it is."""
    header = table.headers.get("measured_gbps", "")
    if _INBOUND.search(header) and set(BY_DIRECTION).isdisjoint(table.headers):
        table.rename("measured_gbps", "measured_in_gbps")
        reading.notes.append(
            f"{path.name}: {header} is inbound, so it was read as from the target to the source."
        )


def _totals(table: Table, keys: tuple[str, ...], known: Container[str] | None) -> list[Record]:
    """List the rows that are totals or comments.

    A link table makes its own nodes, so its other rows show which ids are real.
    """
    live = [record for record in table.records if record.place not in table.commented]
    ends = {record.text(end) for record in live for end in keys}
    return [record for record in table.records if _is_no_link(record, ends)]


def _is_no_link(record: Record, ends: set[str]) -> bool:
    """Say whether a row is a comment or a total. `ends` has the ids in the uncommented rows."""
    source = record.text("source")
    target = record.text("target")
    if record.place in record.table.commented:  # Unless the # is part of a node's id.
        return not any(end.startswith("#") and end in ends for end in (source, target))
    if not source or not target:
        return is_total(source or target)
    if not is_total(source):
        return False
    # A node may have a name such as SUM, but hardly Total.
    return is_total(target) or bool(re.match(r"(?i)(grand|sub)? ?totals?:?$", source))


def link_record(record: Record, source: str, target: str) -> LinkRecord:
    """Read what a record says about the link between two nodes."""
    loads = {}
    for column in LOADS:
        size, unit = record.quantity(column)
        if size is not None:
            loads[column] = Load(size, is_share=unit == PERCENT)
    return LinkRecord(
        source,
        target,
        record.where,
        weight=record.number("weight"),
        capacity_gbps=record.number("capacity_gbps"),
        loads=loads,
        groups=groups_in(record.cells.get("groups", ""), record.text("groups")),
        port_gbps=record.number("port_gbps"),
        port_cost=record.number("port_cost"),
        added_ports=int(record.number("added_ports") or 0),
    )


def note_doubtful_rates(
    table: Table, links: list[LinkRecord], path: Path, reading: Reading
) -> None:
    """Note the figures that were read as the file says, but are unlikely to be meant so."""
    for column in ("capacity_gbps", *LOADS, "port_gbps"):
        doubtful = [
            link
            for record, link in zip(table.records, links, strict=True)
            if _is_implausible(record, column, link.gbps(column))
        ]
        if doubtful:
            reading.notes.append(
                f"{path.name}: {table.headers[column]} was read as Gb/s, which is a lot for "
                f"{_listed(doubtful, column)}. If it is Mb/s, kb/s or bit/s, say so in the header "
                "or the cells."
            )
    for column in LOADS:
        overloaded = [
            link for link in links if link.capacity_gbps and link.gbps(column) > link.capacity_gbps
        ]
        if overloaded:
            reading.notes.append(
                f"{path.name}: {table.headers[column]}, in Gb/s, is above the capacity of "
                f"{_listed(overloaded, column)}. If it is a percentage or Mb/s, put that in its "
                "header."
            )


def _listed(links: list[LinkRecord], column: str) -> str:
    """Name the first few links for a message, each with its rate in a column."""
    return listing((f"{link.source}–{link.target} ({link.gbps(column):,g})" for link in links), 4)


def _is_implausible(record: Record, column: str, gbps: float) -> bool:
    """Say whether a rate is too high to be Gb/s. A unit in the cell itself is believed."""
    if gbps < _IMPLAUSIBLE_BARE:
        return False
    unit = record.unit_of(column)
    if unit is None:
        return True
    is_from_header = unit is record.units.get(column)
    return is_from_header and unit.factor == 1 and gbps >= _IMPLAUSIBLE_GBPS
