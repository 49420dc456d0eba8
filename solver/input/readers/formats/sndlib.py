"""This module reads SNDlib's networks, both native and XML.

A link's capacity is what is installed, and not what is on offer.
"""

import re
from xml.etree.ElementTree import Element

from solver.input.readers import xml
from solver.input.readers.formats.raw import RawDemand, RawGraph, RawLink, RawNode

# These match a native file's lines. A node gives its id and position, and `_graph` has the rest.
_NODE = re.compile(r"(\S+)(?:\s*\(\s*(\S+)\s+([^\s)]+)\s*\))?")
_LINK = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*(\S+)(?:\s+[^\s(]+\s+([^\s(]+))?.*")
_DEMAND = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*\S+\s+(\S+).*")
_GBPS_BY_UNIT = {
    f"{prefix}BITPERSEC": 1000.0 ** (at - 3) for at, prefix in enumerate(["", "K", "M", "G", "T"])
}
_GBPS_IF_UNKNOWN = 1e-3  # Rates in no unit that we know are read as Mb/s.
_LONGEST_LINE = 2000  # Only this many characters are matched, which bounds the time that it takes.
# An XML file has the fields that `_graph` takes at these paths.
_LINK_PATHS = ("{*}source", "{*}target", "{*}preInstalledModule/{*}capacity", "{*}routingCost")
_DEMAND_PATHS = ("{*}source", "{*}target", "{*}demandValue")


def parse_native(text: str) -> RawGraph:
    """Read a file in SNDlib's own text format."""
    sections = _sections(text)
    nodes: list[RawNode] = []
    for node, x, y in _fields(_NODE, sections["NODES"]):
        nodes.append((node, {"pos": [x, y]} if x else {}))
    stated = re.search(r"unit\s*=\s*(\S+)", " ".join(sections.get("META", [])))
    unit = stated[1] if stated else None
    demands = _fields(_DEMAND, sections.get("DEMANDS", []))
    links = _fields(_LINK, sections.get("LINKS", []))
    return _graph(nodes, links, demands, unit)


def _sections(text: str) -> dict[str, list[str]]:
    """Give the lines of each section of a native file, without comments or blank lines."""
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for written in text.splitlines():
        line = written.partition("#")[0].strip()
        opening = re.fullmatch(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS)\s*\(", line)
        if opening:
            lines = sections.setdefault(opening[1], [])
        elif line not in ("", ")"):
            lines.append(line)
    return sections


def _fields(pattern: re.Pattern[str], lines: list[str]) -> list[tuple[str, ...]]:
    """List the pattern's groups in each line, and refuse a line that does not match."""
    found = []
    for line in lines:
        match = pattern.fullmatch(line[:_LONGEST_LINE])
        if not match:
            raise ValueError(f"the line {line!r:.80} makes no sense")
        found.append(match.groups())
    return found


def parse_xml(text: str) -> RawGraph:
    """Read a file in SNDlib's XML format."""
    root = xml.parse_xml(text)
    is_planar = root.find(".//{*}nodes[@coordinatesType='pixel']") is not None
    nodes: list[RawNode] = []
    for node in root.iterfind(".//{*}nodes/{*}node"):
        x = node.findtext("{*}coordinates/{*}x")
        y = node.findtext("{*}coordinates/{*}y")
        if is_planar or not x:
            nodes.append((node.attrib["id"], {"x": x, "y": y}))
        else:
            nodes.append((node.attrib["id"], {"pos": [x, y]}))
    links = [_texts_at(link, _LINK_PATHS) for link in root.iterfind(".//{*}links/{*}link")]
    demands = [_texts_at(demand, _DEMAND_PATHS) for demand in root.iterfind(".//{*}demand")]
    return _graph(nodes, links, demands, root.findtext("{*}meta/{*}unit"))


def _texts_at(element: Element, paths: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(element.findtext(path, "").strip() for path in paths)


def _graph(
    nodes: list[RawNode],
    link_fields: list[tuple[str, ...]],
    demand_fields: list[tuple[str, ...]],
    unit: str | None,
) -> RawGraph:
    """Make a graph of the fields that either format gives, with their rates in `unit`.

    A link's are two ends, a capacity and a routing cost. A demand's are two ends and a rate.
    """
    gbps_per_unit = _GBPS_BY_UNIT.get((unit or "").strip().upper())
    unit_notes = []
    if gbps_per_unit is None:
        gbps_per_unit = _GBPS_IF_UNKNOWN
        given = f"the unit {unit}" if unit else "no unit"
        unit_notes.append(f"SNDlib gives {given}, so its rates were read as Mb/s.")
    mbps_per_unit = round(gbps_per_unit * 1000, 9)

    links: list[RawLink] = []
    for source, target, capacity, cost in link_fields:
        mbps = float(capacity or 0) * mbps_per_unit
        weight = float(cost or 0)
        # A zero stands for none.
        attributes = {"capacity (Mb/s)": mbps or None, "routing cost": weight or None}
        links.append((source, target, attributes))
    has_capacities = any(attributes["capacity (Mb/s)"] for _, _, attributes in links)
    demands: list[RawDemand] = [
        (source, target, float(rate or 0) * mbps_per_unit / 1000)
        for source, target, rate in demand_fields
    ]
    notes = list(unit_notes) if has_capacities else []
    return RawGraph(nodes, links, notes=notes, demands=demands, demand_notes=unit_notes)
