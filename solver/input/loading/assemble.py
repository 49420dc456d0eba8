"""This module joins a topology and a node table into numbered nodes and links."""

from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError, listing
from solver.input.loading.demand import with_demand
from solver.input.loading.keys import BUILT_NETWORKS, ScenarioKeys
from solver.input.loading.links import merge_links
from solver.input.loading.node_tables import (
    RowsByNode,
    read_long_table,
    read_node_rows,
    rows_by_node,
)
from solver.input.loading.rings import build_rings
from solver.input.loading.sites import merged_nodes, sites_of
from solver.input.loading.spelling import refuse_respellings
from solver.input.loading.traffic import Rates, traffic_between, video_in, without_video
from solver.input.readers import plan_table
from solver.input.readers.graph import check_size, read_topology
from solver.input.readers.node_rows import NodeRow
from solver.input.readers.reading import Reading
from solver.input.readers.topology import Topology, canonical_id
from solver.input.scenario.network import Link, Node


class Assembly(NamedTuple):
    """An assembly is what the files hold. All but the links go by the ids of the nodes."""

    nodes: list[Node]
    links: list[Link]
    traffic: Rates
    rows: RowsByNode  # These come from the node table and from the long table.


def assemble(keys: ScenarioKeys, reading: Reading, notes: list[str]) -> Assembly:
    """Read the files, and match them to each other."""
    topology, rows = _read_topology_and_rows(keys, reading)
    if keys.merge_by:
        site_of = sites_of(topology, keys.merge_by, [row.id for row in rows], notes)
        sites = merged_nodes(topology.nodes, site_of)
    else:
        site_of = {node.id: node.id for node in topology.nodes}
        sites = topology.nodes

    listed = rows_by_node(rows, sites, site_of, topology, keys, notes)
    traffic = traffic_between(keys, topology, site_of, reading)
    nodes = with_demand(sites, listed, video_in(traffic, keys), keys, reading.notes)
    if not topology.declares_nodes:
        refuse_respellings(topology, [] if keys.merge_by else list(listed))
        # A link table does not list its nodes, so those of the node table come first, in its order.
        nodes = {node: nodes[node] for node in (*listed, *nodes)}

    site_numbers = {site: number for number, site in enumerate(nodes)}
    router_numbers = {router: site_numbers[site] for router, site in site_of.items()}
    links = merge_links(topology, router_numbers, keys, notes)

    _note_unsuitable(topology, nodes, notes)
    unlisted = [node for node in nodes if node not in listed]
    if rows and unlisted and not keys.video_share:
        notes.append(
            f"{len(unlisted)} nodes are not in the node table, so have no demand: "
            f"{listing(unlisted)}."
        )
    reading.note_unused_sheets()
    _check_headers_were_found(reading)
    return Assembly(list(nodes.values()), links, without_video(traffic, keys), listed)


def _read_topology_and_rows(keys: ScenarioKeys, reading: Reading) -> tuple[Topology, list[NodeRow]]:
    """Read or build the network, and read the rows of the node table and of the long table."""
    if keys.network is None:
        raise InputError(
            "No network is given. Set `network` (--network) to a graph file, a link table, "
            "'ring' or 'double-ring'."
        )
    if keys.network in BUILT_NETWORKS:
        rows = read_node_rows(keys, None, reading)
        ids = list(dict.fromkeys(canonical_id(row.id) for row in rows))
        topology = build_rings(keys.network, ids)
    else:
        path = Path(keys.network)
        topology = read_topology(path, keys.network_sheet, keys.further_columns, reading)
        rows = read_node_rows(keys, topology, reading)
    check_size(len(topology.nodes), keys.network)
    rows += read_long_table(keys, topology, rows, reading)
    return topology, rows


def _note_unsuitable(topology: Topology, nodes: dict[str, Node], notes: list[str]) -> None:
    """Point out the nodes that can get caches, though the file marks them as unsuitable."""
    for kind, ids in topology.unsuitable.items():
        open_to_caches = [node for node in ids if node in nodes and nodes[node].candidate]
        if open_to_caches:
            notes.append(
                f"{len(open_to_caches)} nodes are {kind} ({listing(open_to_caches)}). They can "
                "get caches unless the node table's `candidate` column says no."
            )


def _check_headers_were_found(reading: Reading) -> None:
    """Refuse a header in `columns` that no file has. A plan's table is read only later."""
    for ours, theirs in reading.headers.items():
        if ours not in reading.headers_found and ours not in plan_table.COLUMNS:
            raise InputError(
                f"columns: no file has a header {theirs!r} to be `{ours}`. Check its spelling."
            )
