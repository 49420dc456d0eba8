"""This module reads a network from a file of any kind: a graph file, or else a link table."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver.common.errors import InputError
from solver.common.units import MAX_NODES
from solver.input.readers import link_table, node_table
from solver.input.readers.attribute_table import attribute_table
from solver.input.readers.formats import Format, format_of
from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.grid import MAX_ROWS, writable
from solver.input.readers.node_rows import node_details
from solver.input.readers.node_table import FurtherColumns
from solver.input.readers.parquet import is_parquet
from solver.input.readers.reading import Reading
from solver.input.readers.table import Table
from solver.input.readers.table_file import note_gaps
from solver.input.readers.text import decode, read_bytes
from solver.input.readers.topology import LinkRecord, Topology, canonical_id
from solver.input.readers.workbooks import is_workbook
from solver.input.scenario.network import Node, closest_node

_ZOO_CAPACITY = "capacity (bit/s)"  # Our name for the Topology Zoo's LinkSpeedRaw.
_BINARY_ENDINGS = (".kmz", ".pln")  # These are formats that we do not read, and cannot decode.
_GRAPH_ENDINGS = (".graphml", ".gml", ".gexf", ".json", ".xml")


def read_topology(
    path: Path, sheet: str | None, further: FurtherColumns, reading: Reading
) -> Topology:
    """Read a network from a graph file, or else from a table of links."""
    graph = read_graph(path, reading)
    if graph is None:
        return link_table.read_link_table(path, sheet, reading)
    return _as_topology(graph, path, further, reading)


def read_graph(path: Path, reading: Reading) -> RawGraph | None:
    """Read a graph file. Give None if the file may be a table."""
    given = reading.in_memory.get(str(path))
    if given:
        return given if isinstance(given, RawGraph) else None
    data = read_bytes(path)
    ending = path.suffix.lower()
    if ending in _BINARY_ENDINGS:
        format_of("", path)  # This refuses the file by its ending, and says how to convert it.
    if is_workbook(data) or is_parquet(data):
        return None
    notes: list[str] = []  # A table is decoded again, so these are kept only for a graph.
    text = decode(data, path, reading.encoding, notes)
    graph_format = format_of(text, path)
    if graph_format:
        reading.notes.extend(notes)
        return _parse(graph_format, text, path)
    if ending in _GRAPH_ENDINGS:
        raise InputError(
            f"{path}: is no topology: it starts with {text.strip()[:30]!r}, unlike GraphML, "
            "GML, GEXF or node-link JSON. Export it again."
        )
    return None


def check_size(nodes: int, where: object) -> None:
    """Refuse a network that has too many nodes."""
    if nodes > MAX_NODES:
        raise InputError(
            f"{where}: has {nodes:,} nodes, and the limit is {MAX_NODES:,}. "
            "Merge access nodes into the nodes that feed them."
        )


def _parse(graph_format: Format, text: str, path: Path) -> RawGraph:
    """Parse a graph file, and turn whatever goes wrong into an error for the user."""
    node_count = sum(1 for _ in re.finditer(graph_format.node_sign, text))
    check_size(node_count, path)
    try:
        return graph_format.parse(text)
    except RecursionError:
        reason = "it is nested too deeply"
    except KeyError as error:
        reason = f"{error} is missing or unknown"
    except Exception as error:  # The parsers raise nearly anything on a malformed file.
        reason = str(error)
    raise InputError(
        f"{path}: is not valid {graph_format.name}: {reason:.200}. Export the topology again."
    )


def _as_topology(
    graph: RawGraph, path: Path, further: FurtherColumns, reading: Reading
) -> Topology:
    """Check a graph, and read its attributes as a table's columns."""
    check_size(len(graph.nodes), path)
    if not graph.nodes:
        raise InputError(f"{path}: holds no nodes, so it is no topology. Export it again.")
    if len(graph.links) > MAX_ROWS:
        raise InputError(f"{path}: is past the limit of {MAX_ROWS:,} links. Export fewer.")
    reading.notes.extend(f"{path.name}: {note}" for note in graph.notes)

    attributes = _attributes_by_node(graph, path)
    table = _table_of_nodes(attributes, further, path, reading)
    nodes = []
    for node, record in zip(attributes, table.records, strict=True):
        record.cells["node"] = node
        nodes.append(Node(node, **node_details(record)))
    links = _read_links(graph, nodes, path, reading)
    has_demand = any(name in table.headers for name in (*node_table.DEMANDS, *further.demands))
    return Topology(
        nodes,
        links,
        rows=graph.rows,
        is_directed=graph.is_directed,
        declares_nodes=True,
        attributes=attributes,
        demand=table if has_demand else None,
        unsuitable=_unsuitable_nodes(attributes),
        demands=len(graph.demands),
    )


def _attributes_by_node(graph: RawGraph, path: Path) -> dict[str, Attributes]:
    """Give each node's attributes by its id, and refuse an id that comes twice."""
    attributes: dict[str, Attributes] = {}
    for raw_id, raw in graph.nodes:
        node = _node_id(raw_id)
        if node in attributes:
            raise InputError(f"{path}: node {node!r} is defined twice. Give each its own id.")
        attributes[node] = _normalised(raw)
    _unpack_positions(list(attributes.values()))
    return attributes


def _table_of_nodes(
    attributes: dict[str, Attributes], further: FurtherColumns, path: Path, reading: Reading
) -> Table:
    """Read the nodes' attributes as the columns of a node table, but for the id."""
    columns = {name: column for name, column in further.with_ours.items() if name != "node"}
    columns["name"] = replace(columns["name"], synonyms="label > nodename sitename")
    items = [(node, _named_by_label(own)) for node, own in attributes.items()]
    return attribute_table("node", items, columns, path, reading)


def _read_links(
    graph: RawGraph, nodes: list[Node], path: Path, reading: Reading
) -> list[LinkRecord]:
    """Read the links' attributes as the columns of a link table, and check their ends."""
    columns = dict(link_table.COLUMNS)
    del columns["source"], columns["target"]
    if reading.needs_weights:
        synonyms = f"{columns['weight'].synonyms} > routingcost defaultweight"
        columns["weight"] = replace(columns["weight"], synonyms=synonyms)
    all_ends = []
    items = []
    for raw_source, raw_target, raw in graph.links:
        source = _node_id(raw_source)
        target = _node_id(raw_target)
        all_ends.append((source, target))
        items.append((f"{source}–{target}", _normalised(raw)))
    table = attribute_table("link", items, columns, path, reading)

    rows = list(zip(table.records, all_ends, strict=True))
    known = {node.id for node in nodes}
    for record, ends in rows:
        for end in ends:
            if end not in known:
                raise record.error(f"there is no node {end!r}.{closest_node(end, nodes)}")
    links = [link_table.link_record(record, *ends) for record, ends in rows]
    note_gaps(table, path, reading)
    link_table.note_doubtful_rates(table, links, path, reading)
    return links


def _unsuitable_nodes(attributes: dict[str, Attributes]) -> dict[str, list[str]]:
    """List, by their kind, the nodes that the Topology Zoo marks as no place of the network's."""
    junctions = []
    outside = []
    for node, own in attributes.items():
        if str(own.get("hyperedge")) == "1":
            junctions.append(node)
        elif str(own.get("internal")) == "0":
            outside.append(node)
    return {"junctions of lines": junctions, "outside networks": outside}


def _node_id(raw: object) -> str:
    """Give an id as text, whatever type the file gave it."""
    return writable(raw).strip() if isinstance(raw, str) else canonical_id(str(raw))


def _normalised(raw: Attributes) -> Attributes:
    """Copy attributes with names in lower case, and the Topology Zoo's speed as a capacity."""
    attributes = {writable(str(name)).strip().lower(): value for name, value in raw.items()}
    if "linkspeedraw" in attributes:
        bits = attributes.pop("linkspeedraw")
        # These two say the same less exactly.
        attributes.pop("linkspeed", None)
        attributes.pop("linkspeedunits", None)
        attributes[_ZOO_CAPACITY] = None if str(bits) in ("0", "0.0") else bits
    return attributes


def _named_by_label(attributes: Attributes) -> Attributes:
    """Give a node's attributes with its label, if it has one, in the place of its name."""
    if "label" not in attributes and "name" not in attributes:
        return attributes
    name = str(attributes.get("label", attributes.get("name")))
    if name.strip() == "None":
        name = ""
    return attributes | {"name": name, "label": ""}


def _unpack_positions(nodes: list[Attributes]) -> None:
    """Read `pos` as longitude and latitude if that holds for every node, and else as x and y."""
    placed = [node for node in nodes if isinstance(node.get("pos"), list) and len(node["pos"]) == 2]
    is_on_earth = all(_may_be_degrees(*node["pos"]) for node in placed)
    names = ("lon", "lat") if is_on_earth else ("x", "y")
    for node in placed:
        for name, value in zip(names, node["pos"], strict=True):
            node.setdefault(name, value)


def _may_be_degrees(east: Any, north: Any) -> bool:
    try:
        return abs(float(east)) <= 180 and abs(float(north)) <= 90
    except (TypeError, ValueError, OverflowError):
        return False
