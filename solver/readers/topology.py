"""A network as its file has it, and the merging that leaves one link between two nodes."""

import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from fractions import Fraction

from solver.common.units import exact
from solver.scenario.network import Direction, Link, Node


@dataclass(frozen=True)
class LinkRecord:
    source: str
    target: str
    where: str = ""
    weight: float | None = None
    capacity_gbps: float | None = None
    background_gbps: float | None = None
    groups: tuple[str, ...] = ()
    port_gbps: float | None = None
    port_cost: float | None = None


@dataclass(frozen=True)
class Topology:
    nodes: list[Node]
    records: list[LinkRecord]
    directed: bool | None = False  # None for a link table, which does not say.
    unsuitable: dict[str, list[str]] = field(default_factory=dict)  # Kind of node → ids.


def canonical_id(text: str, known: Container[str] = ()) -> str:
    """A spreadsheet's 7.0 is node 7, unless the network really has a node 7.0."""
    whole = re.fullmatch(r"(0|[1-9]\d*)[.,]0+", text)
    return whole[1] if whole and text not in known else text


def merge_links(topology: Topology, numbers: dict[str, int], notes: list[str]) -> list[Link]:
    groups: dict[tuple[int, int], list[LinkRecord]] = defaultdict(list)
    loops = 0
    for record in topology.records:
        low, high = sorted((numbers[record.source], numbers[record.target]))
        if low == high:
            loops += 1
        else:
            groups[low, high].append(record)
    directions = {pair: _by_direction(pair, records, numbers) for pair, records in groups.items()}
    two_way = sum(bool(out and back) for out, back in directions.values())
    # A table that lists every link from both ends describes directions, not parallel links.
    directed = topology.directed or (topology.directed is None and two_way == len(groups))
    links = []
    for pair, (out, back) in directions.items():
        out, back = (out, back) if directed else (out + back, [])
        links.append(
            Link.between(
                *pair,
                _merge(out, back),
                _merge(back, out),
                groups=tuple(sorted({name for r in out + back for name in r.groups})),
                port_gbps=next(filter(None, (r.port_gbps for r in out + back)), None),
                port_cost=next((r.port_cost for r in out + back if r.port_cost is not None), None),
            )
        )
    parallel = len(topology.records) - loops - len(links) - (two_way if directed else 0)
    if directed and two_way:
        notes.append(f"{two_way} links are listed in both directions; each counts once.")
    if parallel:
        notes.append(f"Parallel links merged: {parallel} (capacities added, lowest weight kept).")
    if loops:
        notes.append(f"Self-loops dropped: {loops}.")
    return links


def _by_direction(
    pair: tuple[int, int], records: list[LinkRecord], numbers: dict[str, int]
) -> tuple[list[LinkRecord], ...]:
    return tuple([r for r in records if numbers[r.source] == end] for end in pair)


def _merge(circuits: list[LinkRecord], opposite: list[LinkRecord]) -> Direction:
    """Parallel circuits add up. A value that only the opposite direction gives holds for both."""

    def given(name: str) -> list[Fraction]:
        own, other = ([getattr(r, name) for r in rows] for rows in (circuits, opposite))
        known = [value for value in own if value is not None]
        return [exact(value) for value in known or other if value is not None]

    return Direction(
        float(min(given("weight"), default=0)) or None,
        float(sum(given("capacity_gbps"))) or None,
        float(sum(given("background_gbps"))),
    )
