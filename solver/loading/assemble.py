"""Joining a topology and a node table into numbered nodes and links."""

import unicodedata
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.units import MAX_STREAMS, exact, round_half_up
from solver.loading.keys import BUILT_NETWORKS, ScenarioKeys
from solver.readers.graph import check_size, read_topology
from solver.readers.node_table import NodeRow, read_node_table
from solver.readers.table import Reading
from solver.readers.topology import LinkRecord, Topology, canonical_id, merge_links
from solver.scenario.network import Link, Node, closest_node


def assemble(
    options: ScenarioKeys, reading: Reading, notes: list[str]
) -> tuple[list[Node], list[Link]]:
    if options.network is None:
        raise InputError(
            "No network is given. Set `network` (--network) to a graph file, a link table, "
            "'ring' or 'double-ring'."
        )
    rows = []
    if options.nodes is not None:
        rows = read_node_table(Path(options.nodes), options.stream_mbps, options.periods, reading)
    if options.network in BUILT_NETWORKS:
        topology = _rings(options.network, [canonical_id(row.id) for row in rows])
    else:
        topology = read_topology(Path(options.network), reading)
    check_size(len(topology.nodes), options.network)
    nodes = _join(topology, rows, options, reading.notes)
    links = merge_links(topology, {node.id: number for number, node in enumerate(nodes)}, notes)
    candidates = {node.id for node in nodes if node.candidate}
    for kind, ids in topology.unsuitable.items():
        if open_to_caches := [node for node in ids if node in candidates]:
            notes.append(
                f"{len(open_to_caches)} nodes are {kind} ({listing(open_to_caches)}). They can "
                "get caches unless the node table's `candidate` column says no."
            )
    if rows and len(rows) < len(nodes):
        notes.append(f"{len(nodes) - len(rows)} nodes are not in the node table: no demand there.")
    # Sorted, so that the order of a file's links makes no difference to anything.
    return nodes, sorted(links, key=lambda link: (link.source, link.target))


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


def _join(
    topology: Topology, rows: list[NodeRow], options: ScenarioKeys, warnings: list[str]
) -> list[Node]:
    idle = (0,) * len(options.periods)
    nodes = {node.id: replace(node, period_streams=idle) for node in topology.nodes}
    listed: dict[str, int] = {}
    vanished = []
    for row in rows:
        node = canonical_id(row.id, nodes)
        if node in listed:
            raise row.record.error(
                f"node {node!r} is already in row {listed[node]}. Add the two up in one row."
            )
        if node not in nodes:
            raise row.record.error(
                f"{options.network} has no node {node!r:.60}.{closest_node(node, topology.nodes)}"
            )
        listed[node] = row.record.row
        streams, *further = (round_half_up(s * exact(options.demand_scale)) for s in row.streams)
        if row.streams[0] and not streams:
            vanished.append(node)
        nodes[node] = replace(
            nodes[node], streams=streams, period_streams=tuple(further), **row.details
        )
    if vanished:
        warnings.append(
            f"The demand of {len(vanished)} nodes is under half a stream and rounds to none: "
            f"{listing(vanished)}."
        )
    if (
        total := max(map(sum, zip(*(n.demands for n in nodes.values()), strict=True)))
    ) > MAX_STREAMS:
        raise InputError(
            f"{options.nodes}: the demand is {total:,} streams, and the limit is {MAX_STREAMS:,}. "
            "Check its unit and demand_scale, or count in larger streams with stream_mbps."
        )
    is_link_table = topology.directed is None
    if is_link_table:
        _refuse_respellings(topology, list(listed))
    return [nodes[node] for node in dict.fromkeys([*listed, *nodes] if is_link_table else nodes)]


def _refuse_respellings(topology: Topology, listed: list[str]) -> None:
    """In a link table any new id makes a node, so `cph` beside `CPH` would silently move a link."""

    def folded(node: str) -> str:
        return unicodedata.normalize("NFKC", node).casefold().rstrip(".")

    spellings, declared = {folded(node): node for node in listed}, set(listed)
    for record in topology.records:
        for end in (record.source, record.target):
            if (first := spellings.setdefault(folded(end), end)) != end and end not in declared:
                raise InputError(
                    f"{record.where}: {end!r} looks like node {first!r}. Spell them alike, or list "
                    "both in the node table if they are two nodes."
                )
