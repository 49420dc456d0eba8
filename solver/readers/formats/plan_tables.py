"""Tab-separated plans with several sections, as Cisco WAE and pyNTM write them."""

import re
from collections import defaultdict

from solver.common.errors import listing
from solver.readers.formats.raw import Attributes, RawGraph
from solver.readers.grid import MAX_COLUMNS

Sections = dict[str, list[dict[str, str]]]


def parse_wae(text: str) -> RawGraph:
    """A circuit's two interfaces are its directions. Capacities are in Mb/s."""
    sections = _sections(text, r"<(\w+)>")
    sites = {site["name"]: site for site in sections["Sites"]}
    nodes = {}
    for node in sections["Nodes"]:
        placed = node if _given(node.get("latitude")) else sites.get(node.get("site", ""), {})
        nodes[node["name"]] = (
            node | {key: placed.get(key) for key in ("latitude", "longitude")} | {"name": None}
        )
    interfaces = {(each["node"], each["interface"]): each for each in sections["Interfaces"]}
    risks = defaultdict(list)
    for row in sections["SRLGCircuits"]:
        risks[row.get("nodea"), row.get("interfacea")].append(row["srlg"])
    links, idle = [], []
    for circuit in sections["Circuits"]:
        ends = [(circuit[f"node{end}"], circuit.get(f"interface{end}", "")) for end in "ab"]
        if circuit.get("active", "").lower() in ("f", "false"):
            idle.append(f"{ends[0][0]}–{ends[1][0]}")
            continue
        for near, far in (ends, ends[::-1]):
            own = interfaces.get(near, {})
            values: Attributes = {
                "capacity (Mb/s)": _given(circuit.get("capacity")) or _given(own.get("capacity")),
                "weight": own.get("igpmetric"),
                "groups": ";".join(risks[near] + risks[far]),
            }
            links.append((near[0], far[0], values))
    notes = [f"skipped as inactive: {listing(idle)}."] * bool(idle)
    notes += _unused(sections, "Demands", "InterfaceTraffic")
    return RawGraph(list(nodes.items()), links, True, "directions", notes)


def parse_pyntm(text: str) -> RawGraph:
    sections = _sections(text, r"([A-Z_]+_TABLE)")
    links = [
        (
            row["node_object_name"],
            row["remote_node_object_name"],
            {"weight": row["cost"], "capacity": row["capacity"]},
        )
        for row in sections["INTERFACES_TABLE"]
    ]
    nodes: dict[str, Attributes] = {end: {} for link in links for end in link[:2]}
    for row in sections["NODES_TABLE"]:
        nodes[row["name"]] = {"pos": [row["lon"], row["lat"]]} if row.get("lat") else {}
    notes = ["pyNTM gives no unit, so capacities were read as Gb/s."]
    notes += _unused(sections, "DEMANDS_TABLE", "RSVP_LSP_TABLE")
    return RawGraph(list(nodes.items()), [*links], True, "directions", notes)


def _sections(text: str, title: str) -> Sections:
    sections: Sections = defaultdict(list)
    rows, header = None, list[str]()
    for line in text.splitlines():
        if not line.strip() or line.startswith("#"):
            continue
        if opening := re.fullmatch(title, line.strip()):
            rows, header = sections[opening[1]], []
        elif rows is not None:
            if line.count("\t") > MAX_COLUMNS:
                raise ValueError(f"a row is past the limit of {MAX_COLUMNS:,} columns")
            cells = [cell.strip() for cell in line.split("\t")]
            if header:
                rows.append(dict(zip(header, cells, strict=False)))
            else:
                header = [cell.lower() for cell in cells]
    return sections


def _given(text: str | None) -> str | None:
    return None if text in ("", "na") else text


def _unused(sections: Sections, *names: str) -> list[str]:
    filled = [name for name in names if sections[name]]
    return [f"sections not used: {listing(filled)}."] * bool(filled)
