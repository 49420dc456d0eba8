"""Joining a topology and a node table into numbered nodes and links."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError, listing
from solver.input.loading.demand import with_demand
from solver.input.loading.keys import BUILT_NETWORKS, ScenarioKeys
from solver.input.loading.links import merge_links
from solver.input.loading.sites import merged_nodes, merging_hint, sites_of
from solver.input.loading.spelling import refuse_respellings
from solver.input.loading.traffic import traffic_between, video_in, without_video
from solver.input.readers import plan_table
from solver.input.readers.graph import check_size, read_topology
from solver.input.readers.node_table import (
    UNNAMED,
    FurtherColumns,
    NodeRow,
    doubts_about_demand,
    node_rows,
    node_table_kind,
    read_node_table,
)
from solver.input.readers.reading import Reading
from solver.input.readers.topology import LinkRecord, Topology, canonical_id
from solver.input.scenario.network import Link, Node, closest_node


class Assembly(NamedTuple):
    """What the files hold. All but the links go by the ids of the nodes."""

    nodes: list[Node]
    links: list[Link]
    traffic: dict[tuple[str, str], float]
    rows: dict[str, list[NodeRow]]  # Each node's, of the node table and of the long table.


def assemble(keys: ScenarioKeys, reading: Reading, notes: list[str]) -> Assembly:
    """Read the files, and match them to each other."""
    if keys.network is None:
        raise InputError(
            "No network is given. Set `network` (--network) to a graph file, a link table, "
            "'ring' or 'double-ring'."
        )
    if keys.network in BUILT_NETWORKS:
        rows = _demand(keys, None, reading)
        topology = _rings(keys.network, list(dict.fromkeys(canonical_id(row.id) for row in rows)))
    else:
        topology = read_topology(
            Path(keys.network), keys.network_sheet, keys.further_columns, reading
        )
        rows = _demand(keys, topology, reading)
    check_size(len(topology.nodes), keys.network)
    rows += _long_table(keys, topology, rows, reading)
    site_of, found = {node.id: node.id for node in topology.nodes}, topology.nodes
    if keys.merge_by:
        site_of = sites_of(topology, keys.merge_by, [row.id for row in rows], notes)
        found = merged_nodes(found, site_of)
    listed = _rows_by_node(rows, found, site_of, topology, keys, notes)
    traffic = traffic_between(keys, topology, site_of, reading)
    nodes = with_demand(found, listed, video_in(traffic, keys), keys, reading.notes)
    if not topology.declares_nodes:
        refuse_respellings(topology, [] if keys.merge_by else list(listed))
        nodes = {node: nodes[node] for node in (*listed, *nodes)}
    numbers = {node: number for number, node in enumerate(nodes)}
    links = merge_links(
        topology, {each: numbers[site] for each, site in site_of.items()}, keys, notes
    )
    for kind, ids in topology.unsuitable.items():
        if open_to_caches := [node for node in ids if node in nodes and nodes[node].candidate]:
            notes.append(
                f"{len(open_to_caches)} nodes are {kind} ({listing(open_to_caches)}). They can "
                "get caches unless the node table's `candidate` column says no."
            )
    unlisted = [node for node in nodes if node not in listed]
    if rows and unlisted and not keys.video_share:
        notes.append(
            f"{len(unlisted)} nodes are not in the node table, so have no demand: "
            f"{listing(unlisted)}."
        )
    reading.note_unused_sheets()
    for ours, theirs in reading.headers.items():
        if ours not in reading.headers_found and ours not in plan_table.COLUMNS:
            raise InputError(
                f"columns: no file has a header {theirs!r} to be `{ours}`. Check its spelling."
            )
    return Assembly(list(nodes.values()), links, without_video(traffic, keys), listed)


def _ids_in(topology: Topology) -> set[str]:
    return {text for node in topology.nodes for text in (node.id, node.name or node.id)}


def _long_table(
    keys: ScenarioKeys, topology: Topology, others: list[NodeRow], reading: Reading
) -> list[NodeRow]:
    """The rows of `provider_demand`, each with a provider."""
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
    table = read_node_table(path, kind, keys.provider_demand_sheet, _ids_in(topology), reading)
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


def _demand(keys: ScenarioKeys, topology: Topology | None, reading: Reading) -> list[NodeRow]:
    """The rows of the node table, or else those of a graph file that gives a demand."""
    own = topology.demand if topology else None
    if keys.nodes is not None:
        known = _ids_in(topology) if topology else None
        kind = node_table_kind(keys.further_columns)
        if keys.provider_demand:
            kind = replace(kind, unfitting_column="provider")
        table = read_node_table(Path(keys.nodes), kind, keys.nodes_sheet, known, reading)
        if own:
            reading.notes.append(
                f"The demand in {keys.network} is not used, but that of the node table."
            )
    elif own:
        table = own
        table.records = [
            r
            for r in own.records
            if any(map(r.text, ("streams", "gbps", *keys.further_columns.demands)))
        ]
    else:
        return []
    rows = node_rows(table, keys.further_columns, keys.stream_mbps)
    reading.notes.extend(doubts_about_demand(table, is_scaled=keys.demand_scale != 1))
    return rows


def _rings(kind: str, ids: list[str]) -> Topology:
    if not ids:
        raise InputError(f"network = {kind!r} is built over a node table. Give `nodes` (--nodes).")
    if kind == "double-ring" and len(ids) % 2:
        raise InputError(
            f"A double ring needs an even number of nodes, and the table has {len(ids)}. "
            "Add a node with no demand, or give a link table."
        )
    rings = [ids] if kind == "ring" else [ids[: len(ids) // 2], ids[len(ids) // 2 :]]
    pairs = [(ring[at - 1], node) for ring in rings for at, node in enumerate(ring)]
    if len(rings) == 2:
        pairs += zip(*rings, strict=True)
    distinct = {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}
    return Topology([Node(node) for node in ids], [LinkRecord(*pair) for pair in distinct])


def _rows_by_node(
    rows: list[NodeRow],
    nodes: list[Node],
    site_of: dict[str, str],
    topology: Topology,
    keys: ScenarioKeys,
    notes: list[str],
) -> dict[str, list[NodeRow]]:
    """Rows go by id, or else all of them by label. A site may have a row for each router."""
    meant = site_of | {node.id: node.id for node in nodes}
    labels = Counter(node.name for node in nodes)
    labelled = {
        node.name or node.id: node.id for node in nodes if not node.name or labels[node.name] == 1
    }
    if any(canonical_id(row.id, meant) not in meant for row in rows) and sum(
        row.id in labelled for row in rows
    ) > sum(row.id in meant for row in rows):
        meant = labelled
        notes.append("The node table was matched to the network by label, and not by id.")
    listed: dict[str, list[NodeRow]] = {}
    places: dict[str, str] = {}
    for row in rows:
        node = canonical_id(row.id, meant)
        if node in places and not row.provider:
            raise row.record.error(
                f"node {node!r} is already in {places[node]}. Add the two up in one row."
            )
        if node not in meant:
            problem = f"has {labels[node]} nodes labelled" if labels[node] > 1 else "has no node"
            raise row.record.error(
                f"{keys.network} {problem} {node!r:.60}.{closest_node(node, nodes)}"
                + ("" if keys.merge_by else merging_hint(topology, node))
            )
        if not row.provider:
            places[node] = row.record.place
        listed.setdefault(meant[node], []).append(row)
    return listed
