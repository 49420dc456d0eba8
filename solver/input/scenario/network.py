"""Nodes, links and their circuits, and traffic that is not video."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from solver.common.errors import listing, suggestion
from solver.common.units import exact_sum

EARTH_RADIUS_METRES = 6_371_008.8


@dataclass(frozen=True, slots=True)
class Node:
    """A place that has demand, forwards traffic, and may hold caches."""

    id: str
    name: str | None = None
    streams: int = 0
    lat: float | None = None
    lon: float | None = None
    x: float | None = None
    y: float | None = None
    existing: int = 0  # Of all models.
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
        """In each period, the main one first."""
        return (self.streams, *self.period_streams)

    @property
    def amounts(self) -> tuple[float, ...]:
        """Give the demands that `fluid` goes by."""
        return self.exact_demands or self.demands

    @property
    def label(self) -> str:
        return f"{self.id} ({self.name})" if self.name and self.name != self.id else self.id


class Direction(NamedTuple):
    """One way along a link."""

    weight: float | None = None
    capacity_gbps: float | None = None
    background_gbps: float = 0.0

    def widened(self, gbps: float) -> "Direction":
        """Add to its capacity, if that is known."""
        if self.capacity_gbps is None:
            return self
        return self._replace(capacity_gbps=_sum_of(self.capacity_gbps, gbps))


@lru_cache(maxsize=1024)
def _sum_of(capacity: float, gbps: float) -> float:
    """Add exactly. That is slow, and the links of a network have few different sizes."""
    return exact_sum([capacity, gbps])


class Circuit(NamedTuple):
    """One of the parallel connections that make a link. The background is the link's."""

    forward: Direction
    backward: Direction
    groups: tuple[str, ...] = ()


def merged(ways: Sequence[Direction], is_by_weight: bool) -> Direction:
    """Parallel circuits as one. If paths go by weight, those with a higher one are on standby."""
    lowest = min(filter(None, (way.weight for way in ways)), default=None)
    active = (way for way in ways if not is_by_weight or way.weight in (None, lowest))
    return Direction(lowest, exact_sum(way.capacity_gbps or 0 for way in active) or None)


class Traffic(NamedTuple):
    """One entry of a traffic matrix, between two node numbers."""

    source: int
    target: int
    gbps: float


@dataclass(frozen=True, slots=True)
class Link:
    """A link between two node numbers, the lower first.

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
    # In Gb/s, forward and backward: today's load by monitoring, and how much the model explains.
    measured: tuple[float, ...] | None = None
    modelled: tuple[float, float] | None = None
    ports: int = 0  # Those that were added to its circuits. Its capacity includes them.

    @classmethod
    def between(
        cls, source: int, target: int, forward: Direction, backward: Direction, **rest: Any
    ) -> "Link":
        both = (forward, backward)
        return cls(
            source,
            target,
            min((way.weight for way in both if way.weight is not None), default=None),
            min((way.capacity_gbps for way in both if way.capacity_gbps), default=None),
            max(way.background_gbps for way in both),
            None if forward == backward else both,
            **rest,
        )

    def with_directions(self, forward: Direction, backward: Direction) -> "Link":
        new, names = self.between(0, 0, forward, backward), (*Direction._fields, "unequal")
        return replace(self, **{name: getattr(new, name) for name in names})

    @property
    def all_circuits(self) -> tuple[Circuit, ...]:
        return self.circuits or (Circuit(*self.directions, self.groups),)

    @property
    def measured_gbps(self) -> float | None:
        """That of the busier direction."""
        return max(self.measured) if self.measured else None

    @property
    def overexplained(self) -> tuple[float, float] | None:
        """Measured and modelled, in a direction where the model gives more than was measured."""
        ways = zip(self.measured or (), self.modelled or (), strict=False)
        return max(
            ((a, b) for a, b in ways if b > a * (1 + 1e-9)), key=lambda w: w[1] - w[0], default=None
        )

    @property
    def directions(self) -> tuple[Direction, Direction]:
        alike = Direction(self.weight, self.capacity_gbps, self.background_gbps)
        return self.unequal or (alike, alike)

    @property
    def forward(self) -> Direction:
        return self.directions[0]

    @property
    def backward(self) -> Direction:
        return self.directions[1]


def metres_between(a: Node, b: Node) -> float | None:
    """Along the great circle or across the plane; None if the two share no kind of position."""
    if a.lat is not None and a.lon is not None and b.lat is not None and b.lon is not None:
        north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
        narrowing = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
        haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
        return 2 * EARTH_RADIUS_METRES * math.asin(min(1.0, math.sqrt(haversine)))
    if a.x is not None and a.y is not None and b.x is not None and b.y is not None:
        return math.hypot(b.x - a.x, b.y - a.y)
    return None


def connected_parts(nodes: Sequence[Node], links: Sequence[Link]) -> list[list[int]]:
    """The node numbers of each part: most demand first, then most nodes."""
    part_of = [[number] for number in range(len(nodes))]
    for link in links:
        small, large = sorted((part_of[link.source], part_of[link.target]), key=len)
        if small is not large:
            large += small
            for number in small:
                part_of[number] = large
    parts = [sorted(part) for part in {id(part): part for part in part_of}.values()]
    return sorted(parts, key=lambda part: (-sum(max(nodes[i].demands) for i in part), -len(part)))


def closest_node(text: str, nodes: Sequence[Node]) -> str:
    """A sentence that helps with an unknown node: the closest id or label, or some ids."""
    by_spelling = {node.name: node for node in nodes if node.name} | {n.id: n for n in nodes}
    by_spelling |= {n.id.lstrip("0"): n for n in nodes if n.id.lstrip("0") not in by_spelling}
    offered = suggestion(text.lstrip("0") or text, by_spelling)
    for spelling, node in by_spelling.items():
        if offered.endswith(f" {spelling!r}?"):
            return f" Did you mean {node.label}? Nodes go by their id."
    return f" The ids are {listing(node.id for node in nodes)}."
