"""This module reads GraphML, with nested graphs and yEd's labels and positions."""

from xml.etree.ElementTree import Element

from solver.common.errors import listing
from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.xml import parse_xml


def parse(text: str) -> RawGraph:
    """Read the nodes and edges of a file's first graph, with their attributes by name."""
    root = parse_xml(text)
    graph = root.find("{*}graph")
    if graph is None:
        raise ValueError("it holds no graph")
    if graph.find(".//{*}hyperedge") is not None:
        raise ValueError("it has hyperedges, which join more than two nodes")
    keys = root.findall("{*}key")
    names = {key.attrib["id"]: key.get("attr.name", key.attrib["id"]) for key in keys}

    link_defaults = _defaults(keys, names, "edge")
    links = [
        (edge.attrib["source"], edge.attrib["target"], link_defaults | _data(edge, names))
        for edge in graph.iterfind(".//{*}edge")
    ]
    ends = {end for link in links for end in link[:2]}

    node_defaults = _defaults(keys, names, "node")
    nodes = []
    grouping = []  # The nodes that hold a graph, and have no link of their own.
    for node in graph.iterfind(".//{*}node"):
        node_id = node.attrib["id"]
        if node.find("{*}graph") is None or node_id in ends:
            nodes.append((node_id, node_defaults | _data(node, names)))
        else:
            grouping.append(node_id)

    notes = []
    if grouping:
        notes.append(f"left out, as they only group other nodes: {listing(grouping)}.")
    if len(root.findall("{*}graph")) > 1:
        notes.append("only the first of its graphs was read.")
    is_directed = graph.get("edgedefault") == "directed"
    return RawGraph(nodes, links, is_directed, notes=notes)


def _defaults(keys: list[Element], names: dict[str, str], kind: str) -> Attributes:
    """Give the default attributes of a kind of element, "node" or "edge"."""
    defaults: Attributes = {}
    for key in keys:
        default = key.findtext("{*}default")
        if default and key.get("for", "all") in (kind, "all"):
            defaults[names[key.attrib["id"]]] = default
    return defaults


def _data(element: Element, names: dict[str, str]) -> Attributes:
    """Give the attributes that a node or an edge states. `names` has their names by their keys."""
    found: Attributes = {}
    for data in element.iterfind("{*}data"):
        if len(data) == 0:  # It holds a plain value, and none of yEd's elements.
            found[names[data.attrib["key"]]] = data.text or ""
        geometry = data.find("*/{*}Geometry")
        if geometry is not None:
            found["x"] = geometry.get("x")
            found["y"] = geometry.get("y")
        label = data.findtext("*/{*}NodeLabel")
        if label:
            found["label"] = label
    return found
