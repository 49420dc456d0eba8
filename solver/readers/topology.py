"""A network as its file has it, and the merging that leaves one link between two nodes."""

import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field

from solver.errors import InputError
from solver.network import Link, Node
from solver.units import exact


@dataclass(frozen=True)
class LinkRecord:
    source: str
    target: str
    where: str = ""
    weight: float | None = None
    capacity_gbps: float | None = None
    background_gbps: float | None = None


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
    directions = {pair: _by_direction(records) for pair, records in groups.items()}
    two_way = sum(bool(back) for _, back in directions.values())
    # A table that lists every link from both ends describes directions, not parallel links.
    directed = topology.directed or (topology.directed is None and two_way == len(groups))
    links = []
    for pair, (out, back) in directions.items():
        if topology.directed is not False:
            _check_weights(out, back)
        links.append(_merge(pair, [out, back] if directed else [out + back]))
    parallel = len(topology.records) - loops - len(links) - (two_way if directed else 0)
    if directed and two_way:
        notes.append(f"{two_way} links are listed in both directions; each counts once.")
    if parallel:
        notes.append(f"Parallel links merged: {parallel} (capacities added, lowest weight kept).")
    if loops:
        notes.append(f"Self-loops dropped: {loops}.")
    return links


def _by_direction(records: list[LinkRecord]) -> tuple[list[LinkRecord], list[LinkRecord]]:
    source = records[0].source
    return [r for r in records if r.source == source], [r for r in records if r.source != source]


def _lowest_weight(records: list[LinkRecord]) -> float | None:
    return min((record.weight for record in records if record.weight is not None), default=None)


def _check_weights(out: list[LinkRecord], back: list[LinkRecord]) -> None:
    there, home = _lowest_weight(out), _lowest_weight(back)
    if there is not None and home is not None and there != home:
        raise InputError(
            f"{back[0].where}: the weight from {back[0].source} to {back[0].target} is {home:g}, "
            f"but {there:g} the other way. Links are undirected here: give both one weight."
        )


def _merge(pair: tuple[int, int], directions: list[list[LinkRecord]]) -> Link:
    """Parallel links add up. Of two directions, the narrower and the busier count."""
    capacities = [sum(exact(r.capacity_gbps or 0) for r in records) for records in directions]
    backgrounds = [sum(exact(r.background_gbps or 0) for r in records) for records in directions]
    return Link(
        *pair,
        weight=_lowest_weight([record for records in directions for record in records]),
        capacity_gbps=min((float(capacity) for capacity in capacities if capacity), default=None),
        background_gbps=float(max(backgrounds)),
    )
