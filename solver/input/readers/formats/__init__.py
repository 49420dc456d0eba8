"""These modules read graph files, one module for each format.

Start at `raw`, which has the `RawGraph` that they all give. `format_of` recognises a format by a
file's text. `sections` splits the tab-separated files that `wae` and `pyntm` read.

To add a format, write a function from its text to a `RawGraph`, and list it in `FORMATS`.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from solver.common.errors import InputError
from solver.input.readers.formats import gexf, gml, graphml, node_link, pyntm, repetita, sndlib, wae
from solver.input.readers.formats.raw import RawGraph


class Format(NamedTuple):
    """A format says how to recognise a kind of graph file, and how to read it."""

    name: str
    sign: str  # A pattern that its start holds.
    node_sign: str  # One that each node holds, so that too many are refused before any parsing.
    parse: Callable[[str], RawGraph]


class _UnreadFormat(NamedTuple):
    """This is a format that we recognise only to tell the user how to convert it."""

    name: str
    sign: str  # A pattern that its start holds.
    endings: str  # Those of its files' names, with spaces between.
    remedy: str


_START_LENGTH = 10_000  # A format's sign is looked for in this many characters.
_NEVER = r"\A\Z"  # No file holds this pattern, since an empty one is refused.
_XML_NODE = r"<node[\s>]"
# The first format whose sign is found is taken.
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
_UNREAD_FORMATS = [
    _UnreadFormat(
        "Graphviz DOT",
        r'(?mi)^\s*(strict\s+)?(di)?graph\s*("[^"]*"|\w*)\s*\{',
        ".dot .gv",
        "Convert it with Graphviz's `gv2gml`",
    ),
    _UnreadFormat(
        "KML",
        r"<kml[\s>]",
        ".kml .kmz",
        f"Its lines do not name their ends. {_TO_A_TABLE}, with QGIS for example",
    ),
    _UnreadFormat(
        "Net2Plan",
        r"<network\b[^>]*>[\s\S]*<(layer|physicalTopology)\b",
        ".n2p",
        "Export its link table to Excel from Net2Plan",
    ),
    _UnreadFormat(
        "YAML",
        r"\A(#.*\n|\s)*(---\s*\n|%YAML)|(?m:^(nodes|links|edges|topology):\s*$)",
        ".yaml .yml",
        f"{_TO_A_TABLE}, or convert node-link YAML with `yq -o json`",
    ),
    _UnreadFormat("Pajek", r"(?mi)^\*vertices \d", "", "Open it in Gephi, and export GraphML"),
    _UnreadFormat(
        "binary Cisco WAE",
        _NEVER,
        ".pln",
        "Save it as a .txt plan, or convert it with `mate_convert`",
    ),
]


def format_of(text: str, path: Path) -> Format | None:
    """Give a file's format, or None if it may be a table. Refuse a format that we do not read.

    The contents decide, since exports are often misnamed.
    """
    start = text[:_START_LENGTH]
    found = next((each for each in FORMATS if re.search(each.sign, start)), None)
    first_line = start.partition("\n")[0]
    ending_decides = not found and "," not in first_line
    # A label in GraphML or GML may hold another format's sign.
    is_graphml_or_gml = re.search(r"<graphml|\bnode\s*\[\s*id", start)
    for other in _UNREAD_FORMATS:
        is_named_so = ending_decides and path.suffix.lower() in other.endings.split()
        has_its_sign = not is_graphml_or_gml and re.search(other.sign, start)
        if is_named_so or has_its_sign:
            raise InputError(
                f"{path}: is a {other.name} file, which we do not read. {other.remedy}."
            )
    return found
