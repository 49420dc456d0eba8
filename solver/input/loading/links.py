"""From a file's rows, which are directions or circuits, to one link between two nodes."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any, NamedTuple

from solver.common.errors import InputError, listing
from solver.common.units import exact, exact_sum
from solver.input.loading.keys import ScenarioKeys
from solver.input.readers.link_table import BY_DIRECTION
from solver.input.readers.topology import LinkRecord, Topology
from solver.input.scenario.network import Circuit, Direction, Link, merged

Pair = tuple[str, str]
_FAIL_APART = (
    "merge_by joined circuits between different routers, which can fail apart, on {}. A `link` "
    "failure takes them all at once; add `circuit` to `protect` to plan for the loss of one."
)


class _Rows(NamedTuple):
    """A circuit's row for each direction. A circuit that is listed once has that row twice."""

    own: LinkRecord
    opposite: LinkRecord

    def given(self, name: str) -> float | None:
        """A value that only the other direction gives holds for both."""
        value: float | None = getattr(self.own, name)
        return getattr(self.opposite, name) if value is None else value

    @property
    def turned(self) -> "_Rows":
        return _Rows(self.opposite, self.own)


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
    circuits: dict[tuple[int, int], list[_Rows]] = defaultdict(list)
    names: dict[tuple[int, int], str] = {}
    while rows:
        there = rows.pop(ends := next(iter(rows)))
        back = rows.pop(ends[::-1], []) if are_directions else []
        low, high = sorted(numbers[end] for end in ends)
        paired = (_Rows(a or b, b or a) for a, b in zip_longest(there, back))
        circuits[low, high] += (each if numbers[ends[0]] == low else each.turned for each in paired)
        names.setdefault((low, high), "–".join(ends))
    merger = _Merger(keys, topology.records, numbers)
    # The order of a file's rows makes no difference to that of the links.
    links = [merger.link(pair, circuits[pair], name) for pair, name in sorted(names.items())]
    if parallel := [name for pair, name in sorted(names.items()) if len(circuits[pair]) > 1]:
        count = sum(len(circuits[pair]) - 1 for pair in names)
        notes.append(
            f"Parallel links merged: {count}, on {listing(parallel, 4)}. Their capacities are "
            "added, and the lowest weight is kept."
        )
    notes += [text.format(listing(links, 4)) for text, links in merger.remarks.items()]
    return links


def _are_directions(
    topology: Topology, listed: list[Pair], keys: ScenarioKeys, notes: list[str]
) -> bool:
    """Whether two rows between the same nodes are its two directions, and not two circuits."""
    present = set(listed)
    one_end = [f"{a}–{b}" for a, b in listed if (b, a) not in present]
    both_ends = [f"{a}–{b}" for a, b in listed if a < b and (b, a) in present]
    stated = topology.rows if keys.link_rows == "auto" else keys.link_rows
    are_directions = stated == "directions" or (stated == "auto" and len(both_ends) > len(one_end))
    if stated == "auto" and are_directions and (one_end or not topology.is_directed):
        notes.append(
            f"{len(both_ends)} of {len(both_ends) + len(one_end)} links are listed from both "
            "ends, so each row was read as one direction. If rows are parallel circuits, set "
            "link_rows = 'circuits'."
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
    """Makes links of circuits, and gathers what there is to say about that."""

    def __init__(
        self, keys: ScenarioKeys, records: list[LinkRecord], numbers: Mapping[str, int]
    ) -> None:
        self._keys = keys
        self._numbers = numbers
        self.remarks: dict[str, dict[str, None]] = defaultdict(dict)  # With what each is about.
        self._spelling: dict[str, str] = {}
        for name in sorted({name for record in records for name in record.groups}):
            if self._spelling.setdefault(name.casefold(), name) != name:
                self.remarks["Groups that differ only in their capitals were taken as one: {}."][
                    name
                ] = None

    def link(self, pair: tuple[int, int], rows: list[_Rows], name: str) -> Link:
        """Parallel circuits add up."""
        records = [record for each in rows for record in each]
        sides = (rows, [each.turned for each in rows])
        ways = [[self._direction(each) for each in side] for side in sides]
        groups = [
            tuple(sorted({self._spelling[g.casefold()] for r in each for g in r.groups}))
            for each in rows
        ]
        background = [_background(side, way) for side, way in zip(sides, ways, strict=True)]
        measured = self._measured(pair[0], rows, ways)
        for record in (r for r in records if measured and "background_gbps" in r.loads):
            raise InputError(
                f"{record.where}: link {name} has both measured_gbps and background_gbps. Keep "
                "one: its background is worked out from what is measured."
            )
        forward, backward = (
            self._merged(way, name)._replace(background_gbps=b)
            for way, b in zip(ways, background, strict=True)
        )
        port = self._port(records, name)
        ports = max(record.added_ports for record in records)
        ports_gbps = ports * (port["port_gbps"] or self._keys.port_gbps or 0)
        if ports and not (ports_gbps and forward.capacity_gbps):
            raise InputError(
                f"{records[0].where}: link {name} has added_ports. Give its capacity and port_gbps."
            )
        if len({frozenset((record.source, record.target)) for record in records}) > 1:
            self.remarks[_FAIL_APART][name] = None
        return Link.between(
            *pair,
            forward.widened(ports_gbps) if ports else forward,
            backward.widened(ports_gbps) if ports else backward,
            groups=tuple(sorted({group for own in groups for group in own})),
            circuits=tuple(map(Circuit, *ways, groups)) if len(rows) > 1 else (),
            measured=measured,
            ports=ports,
            **port,
        )

    def _measured(
        self, source: int, circuits: list[_Rows], ways: list[list[Direction]]
    ) -> tuple[float, ...] | None:
        """Give one figure for the busier direction, or else one for each, with NaN if unknown."""
        every = [
            self._measured_on(source, rows, both)
            for rows, *both in zip(circuits, *ways, strict=True)
        ]
        known = [figures for figures in every if figures]
        if not known:
            return None
        if all(None in figures for figures in known):
            return (exact_sum(figures[None] for figures in known),)
        # Where other circuits give a direction, one that does not counts the figure that it has.
        return tuple(
            exact_sum(figures.get(side, max(figures.values())) for figures in known)
            if any(side in figures or None in figures for figures in known)
            else math.nan
            for side in (0, 1)
        )

    def _measured_on(
        self, source: int, rows: _Rows, ways: list[Direction]
    ) -> dict[int | None, float]:
        """Give a circuit's figures by their side, or under None one that names no direction."""
        figures: dict[int | None, float] = {}
        for row in rows:
            out = 0 if self._numbers[row.source] == source else 1
            sides: dict[str, int | None] = dict(zip(BY_DIRECTION, (1 - out, out), strict=True))
            if not sides.keys() & row.loads.keys():
                sides = {"measured_gbps": None if rows.own is rows.opposite else out}
            for column, side in sides.items():
                if column in row.loads:  # Both ends may have measured one direction.
                    gbps = _in_gbps(row, column, ways[side or 0])
                    figures[side] = max(gbps, figures.get(side, 0.0))
        return figures

    def _direction(self, rows: _Rows) -> Direction:
        if self._keys.metric == "weight" and rows.given("weight") == 0:
            raise InputError(
                f"{rows.own.where}: weight is '0'. Write a number above 0, or use metric = 'hops'."
            )
        return Direction(
            rows.given("weight") or None, rows.given("capacity_gbps") or self._keys.link_gbps
        )

    def _merged(self, ways: list[Direction], name: str) -> Direction:
        whole = merged(ways, is_by_weight := self._keys.metric == "weight")
        active = [way for way in ways if not is_by_weight or way.weight in (None, whole.weight)]
        if len(active) < len(ways):
            self.remarks[
                "A circuit with a higher weight is on standby, and adds no capacity, on {}."
            ][name] = None
        if whole.capacity_gbps and not all(way.capacity_gbps for way in active):
            self.remarks[
                "A circuit has no capacity, and adds none, on {}. Set link_gbps to fill it."
            ][name] = None
        return whole

    def _port(self, records: list[LinkRecord], name: str) -> dict[str, Any]:
        """The largest size that a row gives, with the highest price that is given for that."""
        sizes = {record.port_gbps for record in records if record.port_gbps}
        size = max(sizes, default=None)
        prices = {
            r.port_cost for r in records if r.port_cost is not None and r.port_gbps in (None, size)
        }
        for key, values in (("port_gbps", sizes), ("port_cost", prices)):
            if len(values) > 1:
                self.remarks[f"The rows of {{}} differ in {key}. The highest was kept."][name] = (
                    None
                )
        return {"port_gbps": size, "port_cost": max(prices, default=None)}


def _background(rows: list[_Rows], ways: list[Direction]) -> float:
    """Add up one direction's, over all the circuits."""
    column = "background_gbps"
    given = (each.own if column in each.own.loads else each.opposite for each in rows)
    return exact_sum(_in_gbps(row, column, way) for row, way in zip(given, ways, strict=True))


def _in_gbps(row: LinkRecord, column: str, way: Direction) -> float:
    size, is_share = row.loads.get(column, (0.0, False))
    if size and is_share and way.capacity_gbps is None:
        raise InputError(
            f"{row.where}: the {column.partition('_')[0]} load is a percentage, but there "
            "is no capacity. Give it, or set link_gbps."
        )
    return float(exact(size) * exact(way.capacity_gbps or 0)) if is_share else size
