"""GEXF, as Gephi writes it."""

from xml.etree.ElementTree import Element

from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.xml import parse_xml


def parse(text: str) -> RawGraph:
    if (graph := parse_xml(text).find("{*}graph")) is None:
        raise ValueError("it holds no graph")
    nodes = [(node.attrib["id"], values) for node, values in _with_values(graph, "node")]
    links = [(e.attrib["source"], e.attrib["target"], v) for e, v in _with_values(graph, "edge")]
    links = [(a, b, {"default weight": 1} | values) for a, b, values in links]
    notes = ["it changes over time, and was read as if all of it were there at once."]
    is_directed = graph.get("defaultedgetype") == "directed"
    return RawGraph(nodes, links, is_directed, notes=notes * (graph.get("mode") == "dynamic"))


def _with_values(graph: Element, kind: str) -> list[tuple[Element, Attributes]]:
    declared = graph.findall(f"{{*}}attributes[@class='{kind}']/{{*}}attribute")
    titles = {each.attrib["id"]: each.get("title", each.attrib["id"]) for each in declared}
    defaults = {titles[d.attrib["id"]]: v for d in declared if (v := d.findtext("{*}default"))}
    found = []
    for element in graph.iterfind(f".//{{*}}{kind}"):
        values: Attributes = defaults | {k: v for k in ("label", "weight") if (v := element.get(k))}
        if (position := element.find("{*}position")) is not None:
            values |= {"x": position.get("x"), "y": position.get("y")}
        for value in element.iterfind("{*}attvalues/{*}attvalue"):
            key = value.get("for") or value.attrib["id"]
            values[titles.get(key, key)] = value.get("value")
        found.append((element, values))
    return found
