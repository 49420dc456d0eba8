"""A network is made of nodes, links and their circuits, and carries traffic that is not video."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from solver.common.errors import listing, suggestion
from solver.common.units import exact_sum

EARTH_RADIUS_METRES = 6_371_008.8
_ROUNDING_SLACK = 1e-9  # A modelled load may pass the measured one by this share, unremarked.


@dataclass(frozen=True, slots=True)
class Node:
    """A node is a place that has demand, forwards traffic, and may hold caches."""

    id: str
    name: str | None = None
    streams: int = 0
    lat: float | None = None
    lon: float | None = None
    x: float | None = None
    y: float | None = None
    existing: int = 0  # This counts the caches of all models.
    candidate: bool = True
    period_streams: tuple[int, ...] = ()  # In the order of the scenario's `periods`.
    # These override the scenario's `max_per_site`, and its keys of the same names.
    max_caches: int | None = None
    site_cost: float | None = None
    forecast_error: float | None = None
    growth: float | None = None
    exact_demands: tuple[float, ...] = ()  # Its `demands` before rounding, if they are to be used.

    @property
    def demands(self) -> tuple[int, ...]:
        """These are its whole streams in each period, the main one first."""
        return (self.streams, *self.period_streams)

    @property
    def amounts(self) -> tuple[float, ...]:
        """These are the demands that `fluid` goes by."""
        return self.exact_demands or self.demands

    @property
    def label(self) -> str:
        """The label is its id, with its name in brackets if that says more."""
        return f"{self.id} ({self.name})" if self.name and self.name != self.id else self.id


class Direction(NamedTuple):
    """A direction is one way along a link."""

    weight: float | None = None
    capacity_gbps: float | None = None
    background_gbps: float = 0.0

    def widened(self, gbps: float) -> "Direction":
        """Give the direction with so much more capacity, if its capacity is known."""
        if self.capacity_gbps is None:
            return self
        return self._replace(capacity_gbps=_sum_of(self.capacity_gbps, gbps))


@lru_cache(maxsize=1024)
def _sum_of(capacity: float, gbps: float) -> float:
    """Add exactly. That is slow, and the links of a network have few different sizes."""
    return exact_sum([capacity, gbps])


class Circuit(NamedTuple):
    """A circuit is one of the parallel connections that make a link. Background is the link's."""

    forward: Direction
    backward: Direction
    groups: tuple[str, ...] = ()


def merged(ways: Sequence[Direction], is_by_weight: bool) -> Direction:
    """Merge one direction of parallel circuits into that of their link.

    If paths go by weight, the circuits with a higher one are on standby, and add no capacity.
    """
    lowest = min((way.weight for way in ways if way.weight), default=None)
    active = (way for way in ways if not is_by_weight or way.weight in (None, lowest))
    capacity_gbps = exact_sum(way.capacity_gbps or 0 for way in active)
    return Direction(lowest, capacity_gbps or None)


class Traffic(NamedTuple):
    """This is one entry of a traffic matrix, between two node numbers."""

    source: int
    target: int
    gbps: float


@dataclass(frozen=True, slots=True)
class Link:
    """A link joins two node numbers, the lower first.

    `forward` is the direction from `source` to `target`, and `backward` the other. Of the two,
    `weight` and `capacity_gbps` are the lower, and `background_gbps` is the higher.
    """

    source: int
    target: int
    weight: float | None = None
    capacity_gbps: float | None = None
    background_gbps: float = 0.0
    unequal: tuple[Direction, Direction] | None = None  # None if the directions are alike.
    groups: tuple[str, ...] = ()  # The risks that it shares with other links.
    # These override the scenario's.
    port_gbps: float | None = None
    port_cost: float | None = None
    circuits: tuple[Circuit, ...] = ()  # Empty if it has only one.
    # These are in Gb/s, forward and backward: today's load by monitoring, and how much of it the
    # evaluator explains. A single measured figure is that of the busier direction.
    measured: tuple[float, ...] | None = None
    modelled: tuple[float, float] | None = None
    ports: int = 0  # Those that were added to its circuits. Its capacity includes them.

    @classmethod
    def between(
        cls, source: int, target: int, forward: Direction, backward: Direction, **rest: Any
    ) -> "Link":
        """Make a link from its two directions. `rest` gives its other fields."""
        return cls(source, target, **_fields_from(forward, backward), **rest)

    def with_directions(self, forward: Direction, backward: Direction) -> "Link":
        """Give the link with these directions in place of its own."""
        return replace(self, **_fields_from(forward, backward))

    @property
    def all_circuits(self) -> tuple[Circuit, ...]:
        """These are its circuits, even if it has only one."""
        return self.circuits or (Circuit(*self.directions, self.groups),)

    @property
    def measured_gbps(self) -> float | None:
        """This is the measured load of the busier direction."""
        return max(self.measured) if self.measured else None

    @property
    def overexplained(self) -> tuple[float, float] | None:
        """These are the measured and the modelled load where the modelled one is the higher.

        They are those of the direction with the larger excess, or None if neither has any.
        """
        loads = zip(self.measured or (), self.modelled or (), strict=False)
        too_high = [
            (measured, modelled)
            for measured, modelled in loads
            if modelled > measured * (1 + _ROUNDING_SLACK)
        ]
        return max(too_high, key=lambda pair: pair[1] - pair[0], default=None)

    @property
    def directions(self) -> tuple[Direction, Direction]:
        """These are its forward and its backward direction."""
        alike = Direction(self.weight, self.capacity_gbps, self.background_gbps)
        return self.unequal or (alike, alike)

    @property
    def forward(self) -> Direction:
        return self.directions[0]

    @property
    def backward(self) -> Direction:
        return self.directions[1]


def _fields_from(forward: Direction, backward: Direction) -> dict[str, Any]:
    """Give the fields of a `Link` that follow from its two directions."""
    both = (forward, backward)
    weights = [way.weight for way in both if way.weight is not None]
    capacities = [way.capacity_gbps for way in both if way.capacity_gbps]
    return {
        "weight": min(weights, default=None),
        "capacity_gbps": min(capacities, default=None),
        "background_gbps": max(forward.background_gbps, backward.background_gbps),
        "unequal": None if forward == backward else both,
    }


def metres_between(a: Node, b: Node) -> float | None:
    """Give the distance along the great circle or across the plane.

    It is None if the two nodes share no kind of position.
    """
    if a.lat is not None and a.lon is not None and b.lat is not None and b.lon is not None:
        north = math.radians(b.lat - a.lat)
        east = math.radians(b.lon - a.lon)
        narrowing = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
        haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
        return 2 * EARTH_RADIUS_METRES * math.asin(min(1.0, math.sqrt(haversine)))
    if a.x is not None and a.y is not None and b.x is not None and b.y is not None:
        return math.hypot(b.x - a.x, b.y - a.y)
    return None


def connected_parts(nodes: Sequence[Node], links: Sequence[Link]) -> list[list[int]]:
    """List the node numbers of each connected part: most demand first, then most nodes."""
    # All the nodes of a part share one list. A link between two parts empties one into the other.
    part_of = [[number] for number in range(len(nodes))]
    for link in links:
        small, large = sorted((part_of[link.source], part_of[link.target]), key=len)
        if small is not large:
            large += small
            for number in small:
                part_of[number] = large
    distinct = {id(part): part for part in part_of}
    parts = [sorted(part) for part in distinct.values()]

    def largest_first(part: list[int]) -> tuple[int, int]:
        demand = sum(max(nodes[number].demands) for number in part)
        return -demand, -len(part)

    return sorted(parts, key=largest_first)


def existing_sites(nodes: Sequence[Node]) -> tuple[int, ...]:
    """List each node's number once for each cache that it has already."""
    return tuple(number for number, node in enumerate(nodes) for _ in range(node.existing))


def closest_node(text: str, nodes: Sequence[Node]) -> str:
    """Give a sentence that helps with an unknown node: the closest id or label, or some ids."""
    by_spelling = {node.name: node for node in nodes if node.name}
    by_spelling |= {node.id: node for node in nodes}
    without_zeros = {node.id.lstrip("0"): node for node in nodes}
    for spelling, node in without_zeros.items():
        by_spelling.setdefault(spelling, node)
    offered = suggestion(text.lstrip("0") or text, by_spelling)
    for spelling, node in by_spelling.items():
        if offered.endswith(f" {spelling!r}?"):
            return f" Did you mean {node.label}? Nodes go by their id."
    return f" The ids are {listing(node.id for node in nodes)}."
