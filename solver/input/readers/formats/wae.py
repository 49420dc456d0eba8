"""Cisco WAE plan tables. Rates are in Mb/s, and a circuit's two interfaces are its directions."""

from collections import defaultdict
from collections.abc import Iterator

from solver.common.errors import listing
from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.formats.sections import Sections, read_sections

Row = dict[str, str]
End = tuple[str, str]  # A node, and one of its interfaces or ports.
_CAN_FAIL = ("Nodes", "Sites", "Circuits", "Ports", "PortCircuits", "SRLGs")
_STEP_OFF_A_LAN = 0.001  # It costs nothing in IS-IS, but weights must be above 0.


def parse(text: str) -> RawGraph:
    """Nodes and circuits that are not active are left out."""
    sections = read_sections(text, r"<(\w+)>")
    sites = {site["name"]: site for site in sections["Sites"]}
    nodes: dict[str, Attributes] = {}
    for node in filter(_is_active, sections["Nodes"]):
        placed = node if _given(node.get("latitude")) else sites.get(node.get("site", ""), {})
        nodes[node["name"]] = node | {key: placed.get(key) for key in ("latitude", "longitude")}
        nodes[node["name"]] |= {
            "name": None,
            "candidate": "no" if node.get("type") == "psn" else None,
        }
    idle = [node["name"] for node in sections["Nodes"] if not _is_active(node)]
    lans, links = {name for name, node in nodes.items() if node.get("type") == "psn"}, []
    interfaces = {(each["node"], each["interface"]): each for each in sections["Interfaces"]}
    risks, members = _risks(sections), _members(sections)
    for circuit in sections["Circuits"]:
        ends = _ends(circuit, "interface")
        if not _is_active(circuit) or {ends[0][0], ends[1][0]} & set(idle):
            if not _is_active(circuit):
                idle.append(f"{ends[0][0]}–{ends[1][0]}")
            continue
        shared = [
            name
            for end in ends
            for key in (("interface", *end), ("node", end[0], ""))
            for name in risks[key]
        ]
        for near, far in (ends, ends[::-1]):
            own = interfaces.get(near, {})
            size = _given(circuit.get("capacity")) or _given(own.get("capacity"))
            weight = own.get("igpmetric")
            if weight and {near[0], far[0]} & lans:
                weight = str(
                    round(float(weight) + _STEP_OFF_A_LAN * (1 if near[0] in lans else -1), 6)
                )
            for capacity, ports in _circuits(size, members[frozenset(ends)]):
                groups = shared + [name for port in ports for name in risks["port", *port]]
                links.append(
                    (
                        near[0],
                        far[0],
                        {"capacity (Mb/s)": capacity, "weight": weight, "groups": ";".join(groups)},
                    )
                )
    notes = [f"skipped as inactive: {listing(idle)}."] if idle else []
    if failed := [
        _name_of(row) for part in _CAN_FAIL for row in sections[part] if _has_failed(row)
    ]:
        notes.append(f"marked as failed, but read as working: {listing(failed)}.")
    if lans:
        notes.append(f"pseudonodes, which get no caches: {listing(sorted(lans))}.")
    if of_nodes := sorted({row["srlg"] for row in sections["SRLGNodes"]}):
        notes.append(
            "groups of SRLGNodes fail their nodes' circuits, but not their caches or demand: "
            f"{listing(of_nodes)}."
        )
    if sections["InterfaceTraffic"]:
        notes.append("sections not used: InterfaceTraffic.")
    return RawGraph(
        list(nodes.items()), [*links], True, "directions", notes, *_demands(sections, nodes)
    )


def _is_active(row: Row) -> bool:
    return row.get("active", "").lower() not in ("f", "false")


def _has_failed(row: Row) -> bool:
    return _is_active(row) and row.get("failed", "").lower() in ("t", "true")


def _name_of(row: Row) -> str:
    return row.get("name") or "–".join(
        row[key] for key in ("node", "port", "nodea", "nodeb") if key in row
    )


def _given(text: str | None) -> str | None:
    return None if text in ("", "na") else text


def _ends(row: Row, part: str) -> list[End]:
    return [(row[f"node{end}"], row.get(f"{part}{end}", "")) for end in "ab"]


def _risks(sections: Sections) -> dict[tuple[str, str, str], list[str]]:
    """The active groups of each interface, port and node."""
    idle = {row["name"] for row in sections["SRLGs"] if not _is_active(row)}
    risks = defaultdict(list)
    for section, part in (("SRLGCircuits", "interface"), ("SRLGPortCircuits", "port")):
        for row in (row for row in sections[section] if row["srlg"] not in idle):
            risks[part, row.get("nodea", ""), row.get(f"{part}a", "")].append(row["srlg"])
    for section, part in (
        ("SRLGNodes", "node"),
        ("SRLGPorts", "port"),
        ("SRLGInterfaces", "interface"),
    ):
        for row in (row for row in sections[section] if row["srlg"] not in idle):
            risks[part, row["node"], row.get(part, "") * (part != "node")].append(row["srlg"])
    return risks


def _members(sections: Sections) -> dict[frozenset[End], list[tuple[float, list[End]]]]:
    """By a bundle's two interfaces: the capacity and the two ports of each active member."""
    ports = {(row["node"], row["port"]): row for row in sections["Ports"]}
    members = defaultdict(list)
    for circuit in filter(_is_active, sections["PortCircuits"]):
        ends = _ends(circuit, "port")
        rows = [ports[end] for end in ends if end in ports and _is_active(ports[end])]
        sizes = [float(size) for row in (circuit, *rows) if (size := _given(row.get("capacity")))]
        if len(rows) == 2:
            bundle = frozenset((row["node"], row.get("interface", "")) for row in rows)
            members[bundle].append((min(sizes, default=0.0), ends))
    return members


def _circuits(
    size: str | None, members: list[tuple[float, list[End]]]
) -> Iterator[tuple[object, list[End]]]:
    """A bundle's members, unless it states a capacity that they do not add up to."""
    total = sum(capacity for capacity, _ in members)
    if members and all(capacity for capacity, _ in members) and float(size or total) == total:
        yield from members
    else:
        yield size, [port for _, ports in members for port in ports]


def _demands(
    sections: Sections, nodes: dict[str, Attributes]
) -> tuple[list[tuple[str | int, str | int, float]], list[str]]:
    """Those of the first traffic level, between two nodes or their interfaces."""

    def key(row: Row) -> tuple[str | None, ...]:
        return tuple(map(row.get, ("name", "source", "destination", "serviceclass")))

    idle = {key(row) for row in sections["Demands"] if not _is_active(row)}
    rows = [
        r
        for r in sections["DemandTraffic"] or sections["Demands"]
        if key(r) not in idle and _given(r.get("traffic"))
    ]
    levels = list(dict.fromkeys(row.get("trafficlevel", "") for row in rows))
    demands: list[tuple[str | int, str | int, float]] = []
    outside = 0
    for row in (row for row in rows if row.get("trafficlevel", "") == levels[0]):
        source, target = (
            row[end].removeprefix("if{").partition("|")[0] for end in ("source", "destination")
        )
        if source in nodes and target in nodes:
            demands.append((source, target, float(row["traffic"]) / 1000))
        else:
            outside += 1
    notes = []
    if len(levels) > 1:
        notes.append(f"only the first traffic level was read, of {listing(levels)}.")
    if outside:
        notes.append(f"{outside} demands that do not join two active nodes were left out.")
    return demands, notes
