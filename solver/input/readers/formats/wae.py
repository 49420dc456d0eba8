"""This module reads Cisco WAE's plan tables.

Rates are in Mb/s, and a circuit's two interfaces are its directions. A circuit may be a bundle,
whose members are port circuits. A LAN is a pseudonode, with a circuit to each router on it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.common.errors import listing
from solver.input.readers.formats.raw import Attributes, RawDemand, RawGraph, RawLink
from solver.input.readers.formats.sections import SectionRow, Sections, read_sections

_CAN_FAIL = ("Nodes", "Sites", "Circuits", "Ports", "PortCircuits", "SRLGs")
_PSEUDONODE = "psn"
_STEP_OFF_A_LAN = 0.001  # It costs nothing in IS-IS, but weights must be above 0.

# Shared-risk groups by three keys: "interface", "port" or "node"; the node; and the part's name.
_Risks = dict[tuple[str, str, str], list[str]]


class _End(NamedTuple):
    """An end of a circuit is a node, and one of its interfaces or ports."""

    node: str
    name: str


class _Member(NamedTuple):
    """A member is one of the port circuits in a bundle."""

    mbps: float
    ports: list[_End]


def parse(text: str) -> RawGraph:
    """Read a plan table. Nodes and circuits that are not active are left out."""
    sections = read_sections(text, r"<(\w+)>")
    nodes = _active_nodes(sections)
    lans = {name for name, node in nodes.items() if node.get("type") == _PSEUDONODE}
    links, inactive = _links(sections, lans)
    notes = _notes(sections, inactive, lans)
    demands, demand_notes = _demands(sections, nodes)
    return RawGraph(
        list(nodes.items()),
        links,
        is_directed=True,
        rows="directions",
        notes=notes,
        demands=demands,
        demand_notes=demand_notes,
    )


def _active_nodes(sections: Sections) -> dict[str, Attributes]:
    """Give each active node's attributes, by its name. One with no position takes its site's."""
    sites = {site["name"]: site for site in sections["Sites"]}
    nodes: dict[str, Attributes] = {}
    for node in filter(_is_active, sections["Nodes"]):
        placed = node if _given(node.get("latitude")) else sites.get(node.get("site", ""), {})
        nodes[node["name"]] = {
            **node,
            "latitude": placed.get("latitude"),
            "longitude": placed.get("longitude"),
            "name": None,  # It is the id.
            "candidate": "no" if node.get("type") == _PSEUDONODE else None,
        }
    return nodes


def _links(sections: Sections, lans: set[str]) -> tuple[list[RawLink], list[str]]:
    """List both directions of each active circuit, and name the inactive nodes and circuits."""
    inactive = [node["name"] for node in sections["Nodes"] if not _is_active(node)]
    interfaces = {_End(row["node"], row["interface"]): row for row in sections["Interfaces"]}
    risks = _risks(sections)
    members = _members(sections)
    links: list[RawLink] = []
    for circuit in sections["Circuits"]:
        first, second = _ends(circuit, "interface")
        if not _is_active(circuit):
            inactive.append(f"{first.node}–{second.node}")
            continue
        if first.node in inactive or second.node in inactive:
            continue
        shared_groups = []
        for end in (first, second):
            shared_groups += risks["interface", end.node, end.name]
            shared_groups += risks["node", end.node, ""]
        for near, far in ((first, second), (second, first)):
            interface = interfaces.get(near, {})
            stated_mbps = _given(circuit.get("capacity")) or _given(interface.get("capacity"))
            weight = _weight(interface.get("igpmetric"), near.node, far.node, lans)
            for mbps, ports in _circuits(stated_mbps, members[frozenset((first, second))]):
                groups = list(shared_groups)
                for port in ports:
                    groups += risks["port", port.node, port.name]
                attributes = {"capacity (Mb/s)": mbps, "weight": weight, "groups": ";".join(groups)}
                links.append((near.node, far.node, attributes))
    return links, inactive


def _weight(metric: str | None, source: str, target: str, lans: set[str]) -> str | None:
    """Give a direction's weight. What is added to a step off a LAN is taken from one onto it."""
    if metric and source in lans:
        return str(round(float(metric) + _STEP_OFF_A_LAN, 6))
    if metric and target in lans:
        return str(round(float(metric) - _STEP_OFF_A_LAN, 6))
    return metric


def _risks(sections: Sections) -> _Risks:
    """Give the active shared-risk groups of each interface, port and node."""
    inactive = {row["name"] for row in sections["SRLGs"] if not _is_active(row)}

    def active_rows(section: str) -> Iterator[SectionRow]:
        return (row for row in sections[section] if row["srlg"] not in inactive)

    risks: _Risks = defaultdict(list)
    for section, part in (("SRLGCircuits", "interface"), ("SRLGPortCircuits", "port")):
        for row in active_rows(section):
            risks[part, row.get("nodea", ""), row.get(f"{part}a", "")].append(row["srlg"])
    for row in active_rows("SRLGNodes"):
        risks["node", row["node"], ""].append(row["srlg"])
    for section, part in (("SRLGPorts", "port"), ("SRLGInterfaces", "interface")):
        for row in active_rows(section):
            risks[part, row["node"], row.get(part, "")].append(row["srlg"])
    return risks


def _members(sections: Sections) -> dict[frozenset[_End], list[_Member]]:
    """Give each bundle's active members, by its two interfaces."""
    ports = {_End(row["node"], row["port"]): row for row in sections["Ports"]}
    members = defaultdict(list)
    for circuit in filter(_is_active, sections["PortCircuits"]):
        ends = _ends(circuit, "port")
        active_ports = [ports[end] for end in ends if end in ports and _is_active(ports[end])]
        stated = [_given(row.get("capacity")) for row in (circuit, *active_ports)]
        capacities = [float(capacity) for capacity in stated if capacity]
        if len(active_ports) == 2:
            bundle = frozenset(_End(row["node"], row.get("interface", "")) for row in active_ports)
            members[bundle].append(_Member(min(capacities, default=0.0), ends))
    return members


def _circuits(
    stated_mbps: str | None, members: list[_Member]
) -> Sequence[tuple[object, list[_End]]]:
    """List the capacity and the ports of each circuit in a bundle.

    Those are its members, unless it states a capacity that they do not add up to.
    """
    total = sum(member.mbps for member in members)
    are_all_sized = bool(members) and all(member.mbps for member in members)
    if are_all_sized and float(stated_mbps or total) == total:
        return members
    all_ports = [port for member in members for port in member.ports]
    return [(stated_mbps, all_ports)]


def _notes(sections: Sections, inactive: list[str], lans: set[str]) -> list[str]:
    """List what the user should know about how the network was read."""
    notes = []
    if inactive:
        notes.append(f"skipped as inactive: {listing(inactive)}.")
    failed = [_name_of(row) for part in _CAN_FAIL for row in sections[part] if _has_failed(row)]
    if failed:
        notes.append(f"marked as failed, but read as working: {listing(failed)}.")
    if lans:
        notes.append(f"pseudonodes, which get no caches: {listing(sorted(lans))}.")
    node_groups = sorted({row["srlg"] for row in sections["SRLGNodes"]})
    if node_groups:
        notes.append(
            "groups of SRLGNodes fail their nodes' circuits, but not their caches or demand: "
            f"{listing(node_groups)}."
        )
    if sections["InterfaceTraffic"]:
        notes.append("sections not used: InterfaceTraffic.")
    return notes


def _demands(sections: Sections, nodes: dict[str, Attributes]) -> tuple[list[RawDemand], list[str]]:
    """List the first traffic level's demands between two nodes, and notes on the others."""
    inactive = {_demand_key(row) for row in sections["Demands"] if not _is_active(row)}
    by_level: dict[str, list[SectionRow]] = defaultdict(list)
    for row in sections["DemandTraffic"] or sections["Demands"]:
        if _demand_key(row) not in inactive and _given(row.get("traffic")):
            by_level[row.get("trafficlevel", "")].append(row)
    first_level = next(iter(by_level.values()), [])
    demands: list[RawDemand] = []
    for row in first_level:
        source = _node_of(row["source"])
        target = _node_of(row["destination"])
        if source in nodes and target in nodes:
            demands.append((source, target, float(row["traffic"]) / 1000))
    notes = []
    if len(by_level) > 1:
        notes.append(f"only the first traffic level was read, of {listing(by_level)}.")
    left_out = len(first_level) - len(demands)
    if left_out:
        notes.append(f"{left_out} demands that do not join two active nodes were left out.")
    return demands, notes


def _demand_key(row: SectionRow) -> tuple[str | None, ...]:
    """Give what ties a row of traffic to its demand."""
    return tuple(map(row.get, ("name", "source", "destination", "serviceclass")))


def _node_of(end: str) -> str:
    """Give the node at a demand's end, which may be an interface such as `if{node|name}`."""
    return end.removeprefix("if{").partition("|")[0]


def _is_active(row: SectionRow) -> bool:
    return row.get("active", "").lower() not in ("f", "false")


def _has_failed(row: SectionRow) -> bool:
    return _is_active(row) and row.get("failed", "").lower() in ("t", "true")


def _name_of(row: SectionRow) -> str:
    """Give a row's name for a message, or else its nodes and port."""
    parts = [row[key] for key in ("node", "port", "nodea", "nodeb") if key in row]
    return row.get("name") or "–".join(parts)


def _given(text: str | None) -> str | None:
    """Give a cell's text, or None if it is blank or "na"."""
    return None if text in ("", "na") else text


def _ends(row: SectionRow, part: str) -> list[_End]:
    """Give the two ends of a circuit. `part` is "interface" or "port"."""
    return [_End(row[f"node{side}"], row.get(f"{part}{side}", "")) for side in ("a", "b")]
