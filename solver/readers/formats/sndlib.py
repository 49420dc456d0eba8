"""SNDlib networks, native and XML. A link's capacity is what is installed, not what is on offer."""

import re

from solver.readers import xml
from solver.readers.formats.raw import Attributes, RawGraph

_NODE = re.compile(r"(\S+)(?:\s*\(\s*(\S+)\s+([^\s)]+)\s*\))?")
_LINK = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*(\S+).*")


def parse_native(text: str) -> RawGraph:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in (each.partition("#")[0].strip() for each in text.splitlines()):
        if opening := re.fullmatch(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS)\s*\(", line):
            lines = sections.setdefault(opening[1], [])
        elif line not in ("", ")"):
            lines.append(line)
    nodes = [(n, {"pos": [x, y]} if x else {}) for n, x, y in _fields(_NODE, sections["NODES"])]
    links = [(a, b, _installed(size)) for a, b, size in _fields(_LINK, sections["LINKS"])]
    return _graph(nodes, links, bool(sections.get("DEMANDS")))


def parse_xml(text: str) -> RawGraph:
    root = xml.parse_xml(text)
    is_planar = root.find(".//{*}nodes[@coordinatesType='pixel']") is not None
    nodes: list[tuple[str, Attributes]] = []
    for node in root.iterfind(".//{*}nodes/{*}node"):
        x, y = (node.findtext(f"{{*}}coordinates/{{*}}{axis}") for axis in "xy")
        nodes.append(
            (node.attrib["id"], {"x": x, "y": y} if is_planar or not x else {"pos": [x, y]})
        )
    links = [
        (
            link.findtext("{*}source", ""),
            link.findtext("{*}target", ""),
            _installed(link.findtext("{*}preInstalledModule/{*}capacity", "0")),
        )
        for link in root.iterfind(".//{*}links/{*}link")
    ]
    return _graph(nodes, links, root.find(".//{*}demand") is not None)


def _fields(pattern: re.Pattern[str], lines: list[str]) -> list[tuple[str, ...]]:
    found = []
    for line in lines:
        if not (match := pattern.fullmatch(line[:2000])):
            raise ValueError(f"the line {line!r:.80} makes no sense")
        found.append(match.groups())
    return found


def _installed(capacity: str) -> Attributes:
    return {"capacity (Mb/s)": float(capacity) or None}


def _graph(
    nodes: list[tuple[str, Attributes]], links: list[tuple[str, str, Attributes]], has_demands: bool
) -> RawGraph:
    notes = ["its demands between pairs of nodes are not used."] * has_demands
    if any(value for _, _, values in links for value in values.values()):
        notes.append("SNDlib gives no unit, so the installed capacities were read as Mb/s.")
    return RawGraph([*nodes], [*links], notes=notes)
