"""This module reads the tables that give the demand, and finds the node that each row is about.

The *node table* has a row for each node. The *long table*, which `provider_demand` names, has one
for each node and provider.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.sites import merging_hint
from solver.input.readers.node_doubts import doubts_about_demand
from solver.input.readers.node_rows import UNNAMED, NodeRow, node_rows
from solver.input.readers.node_table import FurtherColumns, node_table_kind, read_node_table
from solver.input.readers.reading import Reading
from solver.input.readers.topology import Topology, canonical_id
from solver.input.scenario.network import Node, closest_node

RowsByNode = dict[str, list[NodeRow]]  # The rows go by the id of their node.


def read_node_rows(
    keys: ScenarioKeys, topology: Topology | None, reading: Reading
) -> list[NodeRow]:
    """Read the rows of the node table, or else those of a graph file that gives a demand."""
    in_graph = topology.demand if topology else None
    further = keys.further_columns
    if keys.nodes is not None:
        known = _ids_and_labels(topology) if topology else None
        kind = node_table_kind(further)
        if keys.provider_demand:
            kind = replace(kind, unfitting_column="provider")
        table = read_node_table(Path(keys.nodes), kind, keys.nodes_sheet, known, reading)
        if in_graph:
            reading.notes.append(
                f"The demand in {keys.network} is not used, but that of the node table."
            )
    elif in_graph:
        table = in_graph
        demands = ("streams", "gbps", *further.demands)
        table.records = [record for record in table.records if any(map(record.text, demands))]
    else:
        return []
    rows = node_rows(table, further, keys.stream_mbps)
    reading.notes.extend(doubts_about_demand(table, is_scaled=keys.demand_scale != 1))
    return rows


def read_long_table(
    keys: ScenarioKeys, topology: Topology, others: list[NodeRow], reading: Reading
) -> list[NodeRow]:
    """Read the rows of the long table, each with a provider. `others` are the node table's."""
    if keys.provider_demand is None:
        return []
    if not keys.providers:
        raise InputError(
            "provider_demand needs `providers`. Add a [providers.NAME] table for each."
        )
    further = FurtherColumns(has_providers=True, has_growth=False, is_whole=keys.whole_streams)
    kind = node_table_kind(further)
    kind = replace(
        kind,
        needed=(*kind.needed, ("provider",)),
        sheet_key="provider_demand_sheet",
        fitting_title="provider|cdn|flow",
    )
    path = Path(keys.provider_demand)
    known = _ids_and_labels(topology)
    table = read_node_table(path, kind, keys.provider_demand_sheet, known, reading)
    if any(row.provider and row.record.table.where == table.where for row in others):
        raise InputError(
            f"{table.where}: is both `nodes` and `provider_demand`, so its demand would count "
            "twice. Leave provider_demand out, or name its sheet with provider_demand_sheet."
        )
    if "provider" not in table.headers:
        raise InputError(
            f"{table.where}: has no column `provider`. "
            "Name it so, or use --columns provider=HEADER."
        )
    rows = node_rows(table, further, keys.stream_mbps)
    reading.notes.extend(doubts_about_demand(table, is_scaled=keys.demand_scale != 1))
    return [replace(row, provider=row.provider or UNNAMED) for row in rows]


def _ids_and_labels(topology: Topology) -> set[str]:
    return {text for node in topology.nodes for text in (node.id, node.name or node.id)}


def rows_by_node(
    rows: list[NodeRow],
    nodes: list[Node],
    site_of: dict[str, str],
    topology: Topology,
    keys: ScenarioKeys,
    notes: list[str],
) -> RowsByNode:
    """Group the rows by their node. A site may have a row for each router.

    The rows go by id, or else all of them by label.
    """
    labels = Counter(node.name for node in nodes)
    by_id = site_of | {node.id: node.id for node in nodes}
    by_label = {
        node.name or node.id: node.id for node in nodes if not node.name or labels[node.name] == 1
    }
    node_named = by_id
    if _go_by_label(rows, by_id, by_label):
        node_named = by_label
        notes.append("The node table was matched to the network by label, and not by id.")
    listed: RowsByNode = {}
    places: dict[str, str] = {}  # For each name, this has the place of its row with no provider.
    for row in rows:
        name = canonical_id(row.id, node_named)
        if name in places and not row.provider:
            raise row.record.error(
                f"node {name!r} is already in {places[name]}. Add the two up in one row."
            )
        if name not in node_named:
            problem = f"has {labels[name]} nodes labelled" if labels[name] > 1 else "has no node"
            hint = "" if keys.merge_by else merging_hint(topology, name)
            raise row.record.error(
                f"{keys.network} {problem} {name!r:.60}.{closest_node(name, nodes)}{hint}"
            )
        if not row.provider:
            places[name] = row.record.place
        listed.setdefault(node_named[name], []).append(row)
    return listed


def _go_by_label(
    rows: list[NodeRow], by_id: Mapping[str, str], by_label: Mapping[str, str]
) -> bool:
    """Say whether some row names no id, and more of the rows name a label than an id."""
    if all(canonical_id(row.id, by_id) in by_id for row in rows):
        return False
    with_label = [row for row in rows if row.id in by_label]
    with_id = [row for row in rows if row.id in by_id]
    return len(with_label) > len(with_id)
