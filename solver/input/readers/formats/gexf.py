"""This module reads GEXF, as Gephi writes it."""

from xml.etree.ElementTree import Element

from solver.input.readers.formats.raw import Attributes, RawGraph, RawLink
from solver.input.readers.xml import parse_xml


def parse(text: str) -> RawGraph:
    """Read a GEXF file. An edge that gives no weight has the format's default of 1."""
    graph = parse_xml(text).find("{*}graph")
    if graph is None:
        raise ValueError("it holds no graph")
    nodes = [(node.attrib["id"], values) for node, values in _with_values(graph, "node")]
    links: list[RawLink] = [
        (edge.attrib["source"], edge.attrib["target"], {"default weight": 1} | values)
        for edge, values in _with_values(graph, "edge")
    ]
    notes = []
    if graph.get("mode") == "dynamic":
        notes.append("it changes over time, and was read as if all of it were there at once.")
    is_directed = graph.get("defaultedgetype") == "directed"
    return RawGraph(nodes, links, is_directed, notes=notes)


def _with_values(graph: Element, kind: str) -> list[tuple[Element, Attributes]]:
    """List the elements of a kind, "node" or "edge", each with its attributes."""
    declared = graph.findall(f"{{*}}attributes[@class='{kind}']/{{*}}attribute")
    titles = {each.attrib["id"]: each.get("title", each.attrib["id"]) for each in declared}
    defaults: Attributes = {}
    for attribute in declared:
        default = attribute.findtext("{*}default")
        if default:
            defaults[titles[attribute.attrib["id"]]] = default
    elements = graph.iterfind(f".//{{*}}{kind}")
    return [(element, defaults | _own_values(element, titles)) for element in elements]


def _own_values(element: Element, titles: dict[str, str]) -> Attributes:
    """Give the attributes that a node or an edge states. `titles` has their names by their ids."""
    values: Attributes = {}
    for name in ("label", "weight"):
        if element.get(name):
            values[name] = element.get(name)
    position = element.find("{*}position")
    if position is not None:
        values["x"] = position.get("x")
        values["y"] = position.get("y")
    for value in element.iterfind("{*}attvalues/{*}attvalue"):
        key = value.get("for") or value.attrib["id"]
        values[titles.get(key, key)] = value.get("value")
    return values
