"""GraphML, GML and node-link JSON, each reduced to the attributes of its nodes and links."""

import json
import re
import warnings
from dataclasses import dataclass
from typing import Any

Attributes = dict[str, Any]


@dataclass(frozen=True)
class RawGraph:
    nodes: list[tuple[Any, Attributes]]
    links: list[tuple[Any, Any, Attributes]]
    directed: bool


def parse_graphml(text: str) -> RawGraph:
    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # Its encoding no longer applies.
    try:
        # NetworkX would expand entities, and make up the nodes that a link wrongly names.
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise ValueError("it defines XML entities, which are never expanded") from None
    declared = [node.get("id") for node in root.iterfind(".//{*}node")]
    with warnings.catch_warnings(action="ignore"):  # About ports and untyped keys.
        graph = nx.parse_graphml(text, force_multigraph=True, edge_key_type=_Distinct)
    defaults = graph.graph.get("edge_default", {})
    return RawGraph(
        nodes=[(node, graph.nodes[node]) for node in declared],
        links=[(a, b, defaults | attributes) for a, b, attributes in graph.edges(data=True)],
        directed=graph.is_directed(),
    )


class _Distinct:
    """A link's key that equals no other, so that parallel links with one id all survive."""

    def __init__(self, _: str) -> None: ...


def parse_gml(text: str) -> RawGraph:
    import networkx as nx

    # NetworkX takes ASCII only, and parallel links only if they are declared and have no keys.
    text = text.encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(
        r'"[^"]*"|\b(key|multigraph)\b', lambda m: f"{m[0]}_as_written" if m[1] else m[0], text
    )
    text = re.sub(r'"[^"]*"|\b(graph\s*\[)', lambda m: m[0] + " multigraph 1 " * bool(m[1]), text)
    graph = nx.parse_gml(text, label="id")
    return RawGraph(list(graph.nodes(data=True)), list(graph.edges(data=True)), graph.is_directed())


def parse_node_link(text: str) -> RawGraph:
    data = json.loads(text)
    if not isinstance(data, dict) or "nodes" not in data or not {"links", "edges"} & set(data):
        raise ValueError("it needs a list `nodes`, and a list `links` or `edges`")
    links = data["links" if "links" in data else "edges"]
    return RawGraph(
        nodes=[(node["id"], node) for node in data["nodes"]],
        links=[(link["source"], link["target"], link) for link in links],
        directed=data.get("directed") is True,
    )
