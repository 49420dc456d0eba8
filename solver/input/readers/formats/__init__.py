"""Graph formats. To add one, write a function from its text to a `RawGraph`, and list it here."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError
from solver.input.readers.formats import gexf, gml, graphml, node_link, pyntm, repetita, sndlib, wae
from solver.input.readers.formats.raw import RawGraph


class Format(NamedTuple):
    """How to recognise a graph format, and how to read it."""

    name: str
    sign: str  # A pattern that its start holds.
    node_sign: str  # One that each node holds, so that too many are refused before any parsing.
    parse: Callable[[str], RawGraph]


_NEVER, _XML_NODE = r"\A\Z", r"<node[\s>]"
FORMATS = [
    Format(
        "Cisco WAE plan table",
        r"(?m)^<(Network|Nodes|Sites|Circuits|Interfaces)>\s*\n[^<\n]*\t",
        _NEVER,
        wae.parse,
    ),
    Format("pyNTM model", r"(?m)^INTERFACES_TABLE\s*$", _NEVER, pyntm.parse),
    Format("GEXF", r"<gexf[\s>]", _XML_NODE, gexf.parse),
    Format(
        "SNDlib XML", r"<networkStructure[\s>]|<network[^>]*sndlib", _XML_NODE, sndlib.parse_xml
    ),
    Format("SNDlib", r"\A\s*\?SNDlib|(?m:^NODES \()", _NEVER, sndlib.parse_native),
    Format("REPETITA", r"(?m)^NODES \d+\s*$", _NEVER, repetita.parse),
    Format("REPETITA", r"(?m)^DEMANDS \d+\s*$", _NEVER, repetita.parse_demands),
    Format("GraphML", r"\A\s*<", _XML_NODE, graphml.parse),
    Format("node-link JSON", r'\A\s*(\{|\[\s*[\[{\]"\d])', _NEVER, node_link.parse),
    Format("GML", r"(^|\s)graph\s*\[", r"\bnode\s*\[", gml.parse),
]
_TO_A_TABLE = "Write its links as a CSV table with the columns source and target"
# Those that we do not read: the name, a pattern of the start, the endings, and a way to convert it.
_OTHERS = [
    (
        "Graphviz DOT",
        r'(?mi)^\s*(strict\s+)?(di)?graph\s*("[^"]*"|\w*)\s*\{',
        ".dot .gv",
        "Convert it with Graphviz's `gv2gml`",
    ),
    (
        "KML",
        r"<kml[\s>]",
        ".kml .kmz",
        f"Its lines do not name their ends. {_TO_A_TABLE}, with QGIS for example",
    ),
    (
        "Net2Plan",
        r"<network\b[^>]*>[\s\S]*<(layer|physicalTopology)\b",
        ".n2p",
        "Export its link table to Excel from Net2Plan",
    ),
    (
        "YAML",
        r"\A(#.*\n|\s)*(---\s*\n|%YAML)|(?m:^(nodes|links|edges|topology):\s*$)",
        ".yaml .yml",
        f"{_TO_A_TABLE}, or convert node-link YAML with `yq -o json`",
    ),
    ("Pajek", r"(?mi)^\*vertices \d", "", "Open it in Gephi, and export GraphML"),
    (
        "binary Cisco WAE",
        _NEVER,
        ".pln",
        "Save it as a .txt plan, or convert it with `mate_convert`",
    ),
]


def format_of(text: str, path: Path) -> Format | None:
    """The contents decide, since exports are often misnamed. None if it may be a table."""
    start = text[:10_000]
    found = next((each for each in FORMATS if re.search(each.sign, start)), None)
    for name, sign, endings, remedy in _OTHERS:
        is_named_so = (
            not found
            and path.suffix.lower() in endings.split()
            and "," not in start.partition("\n")[0]
        )
        if is_named_so or (
            re.search(sign, start) and not re.search(r"<graphml|\bnode\s*\[\s*id", start)
        ):
            raise InputError(f"{path}: is a {name} file, which we do not read. {remedy}.")
    return found
