"""This module finds the node table in a file: its columns, and the rows that are nodes."""

from collections.abc import Container
from dataclasses import dataclass, replace
from pathlib import Path

from solver.common.units import MAX_CACHES, MAX_NODES, MAX_STREAMS
from solver.input.readers import netbox
from solver.input.readers.columns import Column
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
_SUM_TOLERANCE = 1e-6  # A figure that is this close to a sum of other rows is that sum.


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
