"""A complete, checked planning problem that needs none of its input files."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal

from solver.common.errors import InputError
from solver.common.fields import without_defaults
from solver.common.units import MAX_CACHES, shares
from solver.scenario.network import Direction, Link, Node, closest_node

Metric = Literal["hops", "km", "weight"]
Paths = Literal["single", "ecmp"]

# The fields that format 1 stored. Any later one is stored only where it is not at its default, so
# that a scenario which uses nothing new keeps its fingerprint, and with it its results folder.
_FIRST_FIELDS = {
    "Node": "id name streams lat lon x y existing candidate",
    "Link": "source target weight capacity_gbps background_gbps",
    "Scenario": "name nodes links cache_streams gateways stream_mbps max_per_site metric paths "
    "assignment objective chunk_fraction plan_availability cache_cost",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """A network, its demand and the rules to plan by. Make one with `load_scenario`.

    Attributes:
        nodes: Each has the node table's columns. A node's number is its position here.
        links: Each has the link table's columns, with node numbers as `source` and `target`.
        cache_streams: The streams that one cache serves.
        gateways: Node numbers.
        total_streams: The demand of all nodes.
        min_caches: The fewest caches that can serve the demand.
        max_caches: The most caches that the sites can hold.

    The other attributes are the scenario keys of the same names.
    """

    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    cache_streams: int
    gateways: tuple[int, ...] = ()
    stream_mbps: float = 5.8
    max_per_site: int = 1
    metric: Metric = "hops"
    paths: Paths = "single"
    assignment: str = "nearest"
    objective: str = "load"
    chunk_fraction: float = 0.03
    plan_availability: float = 1.0
    cache_cost: float = 1.0
    protect: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    site_cost: float | None = None
    port_gbps: float | None = None
    port_cost: float | None = None
    utilisation_limit: float = 0.8
    failure_limit: float = 1.0

    @cached_property
    def total_streams(self) -> int:
        return sum(node.streams for node in self.nodes)

    @cached_property
    def planned_streams(self) -> int:
        """What the caches must serve in the largest period, at the planned availability."""
        periods = range(1 + len(self.periods))
        return max(sum(shares(self.streams_in(each), self.plan_availability)) for each in periods)

    @property
    def has_one_case(self) -> bool:
        return not self.protect and not self.periods

    @cached_property
    def groups(self) -> dict[str, tuple[int, ...]]:
        """The numbers of the links that share each risk."""
        members = defaultdict(list)
        for number, link in enumerate(self.links):
            for name in link.groups:
                members[name].append(number)
        return {name: tuple(members[name]) for name in sorted(members)}

    @cached_property
    def links_at(self) -> list[tuple[int, ...]]:
        """The numbers of each node's links."""
        found: list[list[int]] = [[] for _ in self.nodes]
        for number, link in enumerate(self.links):
            found[link.source].append(number)
            found[link.target].append(number)
        return list(map(tuple, found))

    @cached_property
    def existing_caches(self) -> int:
        return sum(node.existing for node in self.nodes)

    @property
    def min_caches(self) -> int:
        return max(1, self.existing_caches, -(-self.planned_streams // self.cache_streams))

    @cached_property
    def max_caches(self) -> int:
        return min(MAX_CACHES, self.existing_caches + sum(self.vacancies()))

    def cache_headroom(self, caches: int) -> float | None:
        """By what share the demand can grow before so many caches are full."""
        planned = self.planned_streams
        return caches * self.cache_streams / planned - 1 if planned else None

    def vacancies(self) -> list[int]:
        """How many new caches each node can take."""
        return [(self.rack_space(node) - node.existing) * node.candidate for node in self.nodes]

    def rack_space(self, node: Node) -> int:
        return self.max_per_site if node.max_caches is None else node.max_caches

    def streams_in(self, period: int) -> list[int]:
        """Each node's demand. Period 0 is the main one."""
        return [node.demands[period] for node in self.nodes]

    def cached_demand(self, availability: float) -> list[int]:
        return shares([node.streams for node in self.nodes], availability)

    def gbps(self, streams: float) -> float:
        """Streams as decimal Gb/s."""
        return streams * self.stream_mbps / 1000

    def objection_to(self, caches: int, fewest: int | None = None) -> str | None:
        """Why no plan can have this many caches, or None if one can.

        `fewest` is for an objective that does not need `min_caches`.
        """
        fewest = self.min_caches if fewest is None else fewest
        some = "1 cache" if caches == 1 else f"{caches} caches"
        if caches < self.existing_caches:
            return (
                f"{self.existing_caches} existing caches count toward the total, so {caches} is "
                f"too few; at least {fewest} are needed"
            )
        if caches < fewest:
            return (
                f"{some} serve{'s' * (caches == 1)} {caches * self.cache_streams:,} of "
                f"{self.planned_streams:,} streams; at least {self.min_caches} are needed"
            )
        if caches > MAX_CACHES:
            return f"{some} are more than the limit of {MAX_CACHES:,}"
        if caches > self.max_caches:
            return (
                f"{some} do not fit: the sites hold at most {self.max_caches} with "
                f"max_per_site = {self.max_per_site}; raise that, or ask for fewer"
            )
        return None

    def shortfall(self) -> str | None:
        """Why no count at all can work, or None if one can."""
        if self.min_caches <= self.max_caches:
            return None
        return (
            f"the demand needs {self.min_caches:,} caches of {self.cache_streams:,} streams, but "
            f"the sites hold at most {self.max_caches:,}; raise max_per_site or the cache size"
        )

    def check_count(self, caches: int, fewest: int | None = None) -> None:
        must_cover = fewest is None or fewest >= self.min_caches
        if objection := (must_cover and self.shortfall()) or self.objection_to(caches, fewest):
            raise InputError(f"{self.name}: {objection}.")

    def placement_of(self, sites: Iterable[str | int], fewest: int | None = None) -> list[int]:
        """The sorted node numbers of a plan's sites, once they are known to make a valid plan."""
        numbers = {node.id: number for number, node in enumerate(self.nodes)}
        held = Counter(str(site).strip() for site in sites)
        for site in held:
            if site not in numbers:
                raise InputError(
                    f"{self.name} has no node {site!r}.{closest_node(site, self.nodes)}"
                )
        for node, vacant in zip(self.nodes, self.vacancies(), strict=True):
            if not node.existing <= held[node.id] <= node.existing + vacant:
                raise InputError(f"{self.name}: {self._site_objection(node, held[node.id])}.")
        self.check_count(held.total(), fewest)
        return sorted(numbers[site] for site in held.elements())

    def _site_objection(self, node: Node, caches: int) -> str:
        if caches < node.existing:
            return f"node {node.label} has {node.existing} existing; list it once for each cache"
        if not node.candidate:
            return f"node {node.label} is not a candidate for a new cache; choose another site"
        key = "max_per_site" if node.max_caches is None else "its max_caches"
        return (
            f"node {node.label} is listed {caches} times, but {key} is "
            f"{self.rack_space(node)}; raise that, or list it less often"
        )

    def to_dict(self) -> dict[str, Any]:
        parts = {"nodes": list(map(_stored, self.nodes)), "links": list(map(_stored, self.links))}
        return _stored(self) | parts

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Scenario":
        parts: dict[str, Any] = {
            "nodes": tuple(Node(**_with_tuples(node)) for node in data["nodes"]),
            "links": tuple(_link_from(link) for link in data["links"]),
        }
        return cls(**(_with_tuples(data) | parts))

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()[:16]

    # Comparing and hashing by fingerprint keeps look-ups cheap on large networks.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.nodes)} nodes, {len(self.links)} links>"


def _stored(item: Node | Link | Scenario) -> dict[str, Any]:
    first = _FIRST_FIELDS[type(item).__name__].split()
    later = {each.name: each.default for each in fields(item) if each.name not in first}
    return without_defaults({each.name: getattr(item, each.name) for each in fields(item)}, later)


def _with_tuples(data: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}


def _link_from(data: dict[str, Any]) -> Link:
    ways: dict[str, Any] = {
        "unequal": tuple(Direction(*w) for w in data.get("unequal", ())) or None
    }
    return Link(**_with_tuples(data) | ways)
