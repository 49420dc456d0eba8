"""A complete, checked planning problem that needs none of its input files."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from solver.errors import InputError
from solver.network import Link, Node, closest_node
from solver.scenario.options import Assignment, Metric, Objective, Paths
from solver.units import MAX_CACHES, shares


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """Made by `load_scenario`. A node's number is its position in `nodes`."""

    name: str
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    cache_streams: int
    gateways: tuple[int, ...] = ()
    stream_mbps: float = 5.8
    max_per_site: int = 1
    metric: Metric = "hops"
    paths: Paths = "single"
    assignment: Assignment = "nearest"
    objective: Objective = "load"
    chunk_fraction: float = 0.03
    plan_availability: float = 1.0
    cache_cost: float = 1.0

    @cached_property
    def total_streams(self) -> int:
        return sum(node.streams for node in self.nodes)

    @cached_property
    def planned_streams(self) -> int:
        """What the caches must serve at the availability that is planned for."""
        return sum(self.cached_demand(self.plan_availability))

    @cached_property
    def existing_caches(self) -> int:
        return sum(node.existing for node in self.nodes)

    @property
    def min_caches(self) -> int:
        return max(1, self.existing_caches, -(-self.planned_streams // self.cache_streams))

    @cached_property
    def max_caches(self) -> int:
        return min(MAX_CACHES, self.existing_caches + sum(self.vacancies()))

    def vacancies(self) -> list[int]:
        """How many new caches each node can take."""
        return [(self.max_per_site - node.existing) * node.candidate for node in self.nodes]

    def cached_demand(self, availability: float) -> list[int]:
        return shares([node.streams for node in self.nodes], availability)

    def gbps(self, streams: float) -> float:
        return streams * self.stream_mbps / 1000

    def objection_to(self, caches: int) -> str | None:
        """Why no plan can have this many caches, or None if one can."""
        some = "1 cache" if caches == 1 else f"{caches} caches"
        if caches < self.existing_caches:
            return (
                f"{self.existing_caches} existing caches count toward the total, so {caches} is "
                f"too few; at least {self.min_caches} are needed"
            )
        if caches < self.min_caches:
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

    def check_count(self, caches: int) -> None:
        if objection := self.shortfall() or self.objection_to(caches):
            raise InputError(f"{self.name}: {objection}.")

    def placement_of(self, sites: Iterable[str | int]) -> list[int]:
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
        self.check_count(held.total())
        return sorted(numbers[site] for site in held.elements())

    def _site_objection(self, node: Node, caches: int) -> str:
        if caches < node.existing:
            return f"node {node.label} has {node.existing} existing; list it once for each cache"
        if not node.candidate:
            return f"node {node.label} is not a candidate for a new cache; choose another site"
        return (
            f"node {node.label} is listed {caches} times, but max_per_site is "
            f"{self.max_per_site}; raise that, or list it less often"
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Scenario":
        parts: dict[str, Any] = {
            "nodes": tuple(Node(**node) for node in data["nodes"]),
            "links": tuple(Link(**link) for link in data["links"]),
            "gateways": tuple(data["gateways"]),
        }
        return cls(**(data | parts))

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
