"""This module reads GML, by way of NetworkX."""

import re

from solver.input.readers.formats.raw import RawGraph

_PIECE = re.compile(
    r'"[^"]*"|(?P<comment>#[^\n]*)|\b(?P<reserved>key|multigraph|directed)\b|\b(?P<graph>graph\s*\[)'
    r"|(?<![\w.])(?P<digits>\d+)(?P<exponent>[eE][+-]?\d+)\b|(?<=\s)(?P<nan>nan|NaN)\b"
)


def parse(text: str) -> RawGraph:
    """Read a GML file, once it is rewritten as ASCII that NetworkX reads rightly."""
    import networkx as nx

    text = _PIECE.sub(_for_networkx, text)
    text = text.encode("ascii", "xmlcharrefreplace").decode()
    graph = nx.parse_gml(text, label="id")
    is_directed = graph.graph.get("directed_as_written") == 1
    return RawGraph(list(graph.nodes(data=True)), list(graph.edges(data=True)), is_directed)


def _for_networkx(piece: re.Match[str]) -> str:
    """Rewrite a piece of GML that NetworkX would misread, and leave quoted text as it is.

    NetworkX takes parallel links only if they are declared and have no keys, keeps a link's ends
    in order only in a directed graph, and reads 2e-05 as 2.
    """
    if piece["comment"]:
        return ""
    if piece["reserved"]:
        return f"{piece[0]}_as_written"
    if piece["graph"]:
        return f"{piece[0]} multigraph 1 directed 1 "
    if piece["digits"]:
        return f"{piece['digits']}.0{piece['exponent']}"
    return "NAN" if piece["nan"] else piece[0]
