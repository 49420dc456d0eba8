"""GraphML, with nested graphs and yEd's labels and positions."""

from xml.etree.ElementTree import Element

from solver.common.errors import listing
from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.xml import parse_xml


def parse(text: str) -> RawGraph:
    """Nodes and edges, with their attributes by name."""
    root = parse_xml(text)
    if (graph := root.find("{*}graph")) is None:
        raise ValueError("it holds no graph")
    if graph.find(".//{*}hyperedge") is not None:
        raise ValueError("it has hyperedges, which join more than two nodes")
    keys = root.findall("{*}key")
    names = {key.attrib["id"]: key.get("attr.name", key.attrib["id"]) for key in keys}

    def defaults(kind: str) -> Attributes:
        own = (key for key in keys if key.get("for", "all") in (kind, "all"))
        return {names[k.attrib["id"]]: v for k in own if (v := k.findtext("{*}default"))}

    of_links, of_nodes = defaults("edge"), defaults("node")
    links = [
        (edge.attrib["source"], edge.attrib["target"], of_links | _data(edge, names))
        for edge in graph.iterfind(".//{*}edge")
    ]
    ends, nodes, frames = {end for link in links for end in link[:2]}, [], []
    for node in graph.iterfind(".//{*}node"):
        if node.find("{*}graph") is None or node.attrib["id"] in ends:
            nodes.append((node.attrib["id"], of_nodes | _data(node, names)))
        else:
            frames.append(node.attrib["id"])
    notes = [f"left out, as they only group other nodes: {listing(frames)}."] if frames else []
    if len(root.findall("{*}graph")) > 1:
        notes.append("only the first of its graphs was read.")
    return RawGraph(nodes, links, graph.get("edgedefault") == "directed", notes=notes)


def _data(element: Element, names: dict[str, str]) -> Attributes:
    found: Attributes = {}
    for data in element.iterfind("{*}data"):
        if not len(data):
            found[names[data.attrib["key"]]] = data.text or ""
        if (geometry := data.find("*/{*}Geometry")) is not None:
            found |= {"x": geometry.get("x"), "y": geometry.get("y")}
        if label := data.findtext("*/{*}NodeLabel"):
            found["label"] = label
    return found
