"""SNDlib networks, native and XML. A link's capacity is what is installed, not what is on offer."""

import re

from solver.input.readers import xml
from solver.input.readers.formats.raw import Attributes, RawGraph

_NODE = re.compile(r"(\S+)(?:\s*\(\s*(\S+)\s+([^\s)]+)\s*\))?")
_LINK = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*(\S+)(?:\s+[^\s(]+\s+([^\s(]+))?.*")
_DEMAND = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*\S+\s+(\S+).*")
_GBPS = {f"{prefix}BITPERSEC": 1000.0 ** (at - 3) for at, prefix in enumerate(["", *"KMGT"])}


def parse_native(text: str) -> RawGraph:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in (each.partition("#")[0].strip() for each in text.splitlines()):
        if opening := re.fullmatch(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS)\s*\(", line):
            lines = sections.setdefault(opening[1], [])
        elif line not in ("", ")"):
            lines.append(line)
    nodes = [(n, {"pos": [x, y]} if x else {}) for n, x, y in _fields(_NODE, sections["NODES"])]
    unit = re.search(r"unit\s*=\s*(\S+)", " ".join(sections.get("META", [])))
    demands = _fields(_DEMAND, sections.get("DEMANDS", []))
    return _graph(nodes, _fields(_LINK, sections.get("LINKS", [])), demands, unit and unit[1])


def parse_xml(text: str) -> RawGraph:
    root = xml.parse_xml(text)
    is_planar = root.find(".//{*}nodes[@coordinatesType='pixel']") is not None
    nodes: list[tuple[str, Attributes]] = []
    for node in root.iterfind(".//{*}nodes/{*}node"):
        x, y = (node.findtext(f"{{*}}coordinates/{{*}}{axis}") for axis in "xy")
        nodes.append(
            (node.attrib["id"], {"x": x, "y": y} if is_planar or not x else {"pos": [x, y]})
        )
    paths = ("{*}source", "{*}target", "{*}preInstalledModule/{*}capacity", "{*}routingCost")
    links = [
        tuple(k.findtext(path, "").strip() for path in paths)
        for k in root.iterfind(".//{*}links/{*}link")
    ]
    paths = ("{*}source", "{*}target", "{*}demandValue")  # type: ignore[assignment]
    demands = [
        tuple(d.findtext(path, "").strip() for path in paths) for d in root.iterfind(".//{*}demand")
    ]
    return _graph(nodes, links, demands, root.findtext("{*}meta/{*}unit"))


def _fields(pattern: re.Pattern[str], lines: list[str]) -> list[tuple[str, ...]]:
    found = []
    for line in lines:
        if not (match := pattern.fullmatch(line[:2000])):
            raise ValueError(f"the line {line!r:.80} makes no sense")
        found.append(match.groups())
    return found


def _graph(
    nodes: list[tuple[str, Attributes]],
    links: list[tuple[str, ...]],
    demands: list[tuple[str, ...]],
    unit: str | None,
) -> RawGraph:
    """Links are two ends, a capacity and a routing cost; demands are two ends and a rate."""
    gbps = _GBPS.get((unit or "").strip().upper())
    given = f"the unit {unit}" if unit else "no unit"
    guess = [] if gbps else [f"SNDlib gives {given}, so its rates were read as Mb/s."]
    mbps = round((gbps or 1e-3) * 1000, 9)
    sized = [
        (
            a,
            b,
            {
                "capacity (Mb/s)": float(size or 0) * mbps or None,
                "routing cost": float(cost or 0) or None,
            },
        )
        for a, b, size, cost in links
    ]
    notes = guess * any(values["capacity (Mb/s)"] for _, _, values in sized)
    rates = [(a, b, float(rate or 0) * mbps / 1000) for a, b, rate in demands]
    return RawGraph([*nodes], [*sized], notes=notes, demands=[*rates], demand_notes=guess)
