"""A network from a file of any kind that we read."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver.common.errors import InputError
from solver.common.units import MAX_NODES
from solver.readers import link_table, node_table
from solver.readers.graph_formats import (
    Attributes,
    RawGraph,
    parse_gml,
    parse_graphml,
    parse_node_link,
)
from solver.readers.table import Column, Reading
from solver.readers.text import decode, read_bytes
from solver.readers.topology import LinkRecord, Topology, canonical_id
from solver.scenario.network import Node, closest_node

# What each format is called, how it starts, how each of its nodes starts, and its parser.
_FORMATS: list[tuple[str, str, str, Callable[[str], RawGraph]]] = [
    ("GraphML", r"\A\s*<", r"<node[\s>]", parse_graphml),
    ("node-link JSON", r'\A\s*(\{|\[\s*[\[{\]"\d])', r"\A\Z", parse_node_link),
    ("GML", r"(^|\s)graph\s*\[", r"\bnode\s*\[", parse_gml),
]


def read_topology(path: Path, reading: Reading) -> Topology:
    """The contents decide the format, since exports are often misnamed."""
    data = read_bytes(path)
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        notes: list[str] = []
        text = decode(data, path, reading.encoding, notes)
        for name, start, node_start, parse in _FORMATS:
            if re.search(start, text[:10_000]):
                reading.notes.extend(notes)
                check_size(sum(1 for _ in re.finditer(node_start, text)), path)
                return _interpret(_parse(parse, text, f"{path}: is not valid {name}"), path)
        if path.suffix.lower() in (".graphml", ".gml", ".json", ".xml"):
            raise InputError(
                f"{path}: is no topology: it starts with {text.strip()[:30]!r}, unlike GraphML, "
                "GML or node-link JSON. Export it again."
            )
    return link_table.read_link_table(path, reading)


def check_size(nodes: int, where: object) -> None:
    if nodes > MAX_NODES:
        raise InputError(
            f"{where}: has {nodes:,} nodes, and the limit is {MAX_NODES:,}. "
            "Merge access nodes into the nodes that feed them."
        )


def _parse(parse: Callable[[str], RawGraph], text: str, complaint: str) -> RawGraph:
    try:
        return parse(text)
    except RecursionError:
        reason = "it is nested too deeply"
    except KeyError as error:
        reason = f"{error} is missing or unknown"
    except Exception as error:  # The parsers raise nearly anything on a malformed file.
        reason = str(error)
    raise InputError(f"{complaint}: {reason:.200}. Export the topology again.")


def _interpret(graph: RawGraph, path: Path) -> Topology:
    check_size(len(graph.nodes), path)
    if not graph.nodes:
        raise InputError(f"{path}: holds no nodes, so it is no topology. Export it again.")
    nodes: dict[str, Node] = {}
    unsuitable: dict[str, list[str]] = {"junctions of lines": [], "outside networks": []}
    for raw_id, raw in graph.nodes:
        node_id, attributes = _id(raw_id), _lowercase(raw)
        if node_id in nodes:
            raise InputError(f"{path}: node {node_id!r} is defined twice. Give each its own id.")
        nodes[node_id] = _node(node_id, attributes, f"{path}, node {node_id}")
        if str(attributes.get("hyperedge")) == "1":
            unsuitable["junctions of lines"].append(node_id)
        elif str(attributes.get("internal")) == "0":
            unsuitable["outside networks"].append(node_id)
    records = [_link(_id(a), _id(b), _lowercase(raw), path) for a, b, raw in graph.links]
    for record in records:
        for end in (record.source, record.target):
            if end not in nodes:
                raise InputError(
                    f"{record.where}: there is no node {end!r}."
                    + closest_node(end, list(nodes.values()))
                )
    return Topology(list(nodes.values()), records, graph.directed, unsuitable)


def _id(raw: Any) -> str:
    return raw.strip() if isinstance(raw, str) else canonical_id(str(raw))


def _lowercase(attributes: Attributes) -> Attributes:
    return {str(key).strip().lower(): value for key, value in attributes.items()}


def _node(node_id: str, attributes: Attributes, where: str) -> Node:
    columns = node_table.COLUMNS
    position = attributes.get("pos")
    if isinstance(position, list) and len(position) == 2:
        on_earth = all(isinstance(c, int | float) for c in position) and (
            abs(position[0]) <= 180 and abs(position[1]) <= 90
        )
        attributes = (
            dict(zip(("lon", "lat") if on_earth else "xy", position, strict=True)) | attributes
        )
    label = str(attributes.get("label", attributes.get("name"))).strip()
    return Node(
        node_id,
        name=None if label in ("None", "") else label,
        lat=_number(attributes, "lat latitude", columns["lat"], where),
        lon=_number(attributes, "lon longitude lng", columns["lon"], where),
        x=_number(attributes, "x", columns["x"], where),
        y=_number(attributes, "y", columns["y"], where),
    )


def _link(source: str, target: str, attributes: Attributes, path: Path) -> LinkRecord:
    columns, where = link_table.COLUMNS, f"{path}, link {source}–{target}"
    bits = _number(attributes, "linkspeedraw", Column(most=1e18), where)
    capacity = _number(attributes, "capacity_gbps", columns["capacity_gbps"], where)
    return LinkRecord(
        source,
        target,
        where,
        weight=_number(attributes, "weight igp_metric metric", columns["weight"], where),
        capacity_gbps=capacity or (bits / 1e9 if bits else None),
        background_gbps=_number(attributes, "background_gbps", columns["background_gbps"], where),
    )


def _number(attributes: Attributes, names: str, column: Column, where: str) -> float | None:
    for name in names.split():
        if (raw := attributes.get(name)) not in (None, ""):
            try:
                value = float(raw)
            except (TypeError, ValueError, OverflowError):
                value = math.nan
            if not column.allows(value):
                raise InputError(
                    f"{where}: {name} is {raw!r:.60}. "
                    f"Write a number from {column.least:g} to {column.most:,.0f}."
                )
            return value
    return None
