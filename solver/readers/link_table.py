"""A network given as a table of links."""

import re
from pathlib import Path
from typing import Any

from solver.common.errors import listing
from solver.readers.node_table import is_total
from solver.readers.table import Column, Reading, Table
from solver.readers.topology import LinkRecord, Topology, canonical_id
from solver.scenario.network import Node

COLUMNS = {
    "source": Column("from src sourcenode fromnode nodea node1 aend sitea > a", required=True),
    "target": Column(
        "to dst dest destination targetnode tonode nodeb node2 bend zend siteb > b z", required=True
    ),
    "weight": Column(
        "igpweight igpmetric igpcost metric > igp cost", numeric=True, least=1e-6, most=1e9
    ),
    "capacity_gbps": Column(
        "speedgbps bandwidthgbps > gbps capacity", numeric=True, least=1e-6, most=1e9
    ),
    "background_gbps": Column("crosstrafficgbps > background", numeric=True, most=1e9),
    "port_gbps": Column("portsize portspeed", numeric=True, least=1e-6, most=1e9),
    "port_cost": Column("portprice", numeric=True, most=1e15),
    "groups": Column("group srlg srlgs sharedrisk sharedriskgroups riskgroups"),
}
_VALUES = [name for name, column in COLUMNS.items() if column.numeric]


def read_link_table(path: Path, reading: Reading) -> Topology:
    table = Table(path, COLUMNS, reading)
    if table.unused:
        reading.notes.append(f"{path.name}: columns not used: {listing(table.unused)}.")
    records = []
    for record in table.records:
        if is_total(record, "source", "target"):
            reading.notes.append(f"{path.name}, row {record.row}: skipped as a total.")
            continue
        source, target = (canonical_id(record.node_id(end)) for end in ("source", "target"))
        values: dict[str, Any] = {name: record.number(name) for name in _VALUES}
        values["groups"] = tuple(
            filter(None, map(str.strip, re.split("[,;|]", record.text("groups"))))
        )
        records.append(LinkRecord(source, target, f"{table.where}, row {record.row}", **values))
    mentioned = dict.fromkeys(end for record in records for end in (record.source, record.target))
    return Topology([Node(node) for node in mentioned], records, directed=None)
