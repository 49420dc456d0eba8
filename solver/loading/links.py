"""From a file's rows, which are directions or circuits, to one link between two nodes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from solver.common.errors import InputError, listing
from solver.common.units import exact
from solver.loading.keys import ScenarioKeys
from solver.readers.topology import LinkRecord, Topology
from solver.scenario.network import Direction, Link

Pair = tuple[str, str]


class _Circuit(NamedTuple):
    """One direction of a circuit, and the row of its other direction, if it has one."""

    own: LinkRecord
    opposite: LinkRecord | None = None

    def given(self, name: str) -> float | None:
        """A value that only the other direction gives holds for both."""
        value: float | None = getattr(self.own, name)
        return getattr(self.opposite, name, None) if value is None else value


def merge_links(
    topology: Topology, numbers: Mapping[str, int], keys: ScenarioKeys, notes: list[str]
) -> list[Link]:
    """`numbers` gives each id of the file its node. Routers of one site share theirs."""
    rows: dict[Pair, list[LinkRecord]] = defaultdict(list)
    for record in topology.records:
        if numbers[record.source] != numbers[record.target]:
            rows[record.source, record.target].append(record)
    if loops := [record.source for record in topology.records if record.source == record.target]:
        notes.append(f"Self-loops dropped: {len(loops)}, at {listing(dict.fromkeys(loops), 4)}.")
    are_directions = _are_directions(topology, list(rows), keys, notes)
    circuits: dict[tuple[int, int], list[_Circuit]] = defaultdict(list)
    names: dict[tuple[int, int], str] = {}
    for (source, target), records in rows.items():
        there, back = (
            (numbers[source], numbers[target]),
            rows.get((target, source), []) if are_directions else [],
        )
        circuits[there] += map(_Circuit, records, [*back, *[None] * len(records)])
        circuits[there[::-1]] += map(_Circuit, records[len(back) :])
        names.setdefault((min(there), max(there)), f"{source}–{target}")
    merger, links = _Merger(keys), []
    for pair, name in sorted(names.items()):  # The order of a file's rows makes no difference.
        both = [circuit.own for circuit in circuits[pair] + circuits[pair[::-1]]]
        links.append(
            Link.between(
                *pair,
                merger.direction(circuits[pair], name),
                merger.direction(circuits[pair[::-1]], name),
                groups=tuple(sorted({group for record in both for group in record.groups})),
                port_gbps=merger.agreed("port_gbps", both, name),
                port_cost=merger.agreed("port_cost", both, name),
            )
        )
    if parallel := [name for pair, name in sorted(names.items()) if len(circuits[pair]) > 1]:
        count = sum(len(circuits[pair]) - 1 for pair in names)
        notes.append(
            f"Parallel links merged: {count}, on {listing(parallel, 4)}. Their capacities are "
            "added, "
            "and the lowest weight is kept."
        )
    notes += [text.format(listing(links, 4)) for text, links in merger.remarks.items()]
    return links


def _are_directions(
    topology: Topology, listed: list[Pair], keys: ScenarioKeys, notes: list[str]
) -> bool:
    present = set(listed)
    one_end = [f"{a}–{b}" for a, b in listed if (b, a) not in present]
    both_ends = [f"{a}–{b}" for a, b in listed if a < b and (b, a) in present]
    stated = topology.rows if keys.link_rows == "auto" else keys.link_rows
    are_directions = stated == "directions" or (stated == "auto" and len(both_ends) > len(one_end))
    if stated == "auto" and are_directions and (one_end or not topology.is_directed):
        notes.append(
            f"{len(both_ends)} of {len(both_ends) + len(one_end)} links are listed from both "
            "ends, so "
            "each row was read as one direction. If rows are parallel circuits, set link_rows = "
            "'circuits'."
        )
    if are_directions and one_end:
        notes.append(
            f"Listed from one end only, and taken to be alike both ways: {listing(one_end, 4)}."
        )
    if stated == "auto" and not are_directions and both_ends:
        notes.append(
            f"Most links are listed from one end, so rows were read as circuits, also for "
            f"{listing(both_ends, 4)}. If those are two directions, set link_rows = 'directions'."
        )
    return are_directions


class _Merger:
    def __init__(self, keys: ScenarioKeys) -> None:
        self._keys = keys
        self.remarks: dict[str, dict[str, None]] = defaultdict(
            dict
        )  # The links that each is about.

    def direction(self, circuits: list[_Circuit], name: str) -> Direction:
        """Parallel circuits add up."""
        weights = [circuit.given("weight") for circuit in circuits]
        is_routed_by_weight = self._keys.metric == "weight"
        if is_routed_by_weight and 0 in weights:
            where = circuits[weights.index(0)].own.where
            raise InputError(
                f"{where}: weight is '0'. Write a number above 0, or use metric = 'hops'."
            )
        lowest = min(filter(None, weights), default=None)
        sizes = [circuit.given("capacity_gbps") or self._keys.link_gbps for circuit in circuits]
        active = [
            s
            for s, w in zip(sizes, weights, strict=True)
            if not is_routed_by_weight or w in (None, lowest)
        ]
        if len(active) < len(sizes):
            self.remarks[
                "A circuit with a higher weight is on standby, and adds no capacity, on {}."
            ][name] = None
        if None in active and any(active):
            self.remarks[
                "A circuit has no capacity, and adds none, on {}. Set link_gbps to fill it."
            ][name] = None
        backgrounds = (
            _background(circuit, size) for circuit, size in zip(circuits, sizes, strict=True)
        )
        return Direction(lowest, _total(active) or None, _total(backgrounds))

    def agreed(self, key: str, records: list[LinkRecord], name: str) -> float | None:
        values: set[float] = {getattr(record, key) for record in records} - {None}
        if len(values) > 1:
            self.remarks[f"The rows of {{}} differ in {key}. The highest was kept."][name] = None
        return max(values, default=None)


def _background(circuit: _Circuit, capacity: float | None) -> float | None:
    own = circuit.own
    row = (
        own
        if (own.background_gbps, own.background_share) != (None, None)
        else circuit.opposite or own
    )
    if not row.background_share:
        return row.background_gbps
    if capacity is None:
        raise InputError(
            f"{row.where}: the background is a percentage, but there is no capacity. Give it, or "
            "set link_gbps."
        )
    return float(exact(row.background_share) * exact(capacity))


def _total(values: Iterable[float | None]) -> float:
    given = [value for value in values if value]
    return given[0] if len(given) == 1 else float(sum(map(exact, given), Fraction()))
