"""A complete, checked planning problem that needs none of its input files."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

from solver.common.errors import InputError
from solver.common.fields import without_defaults
from solver.common.units import MAX_CACHES, shares
from solver.input.scenario.network import Circuit, Direction, Link, Node, Traffic, closest_node
from solver.input.scenario.providers import Cache, CacheModel, Pin, Provider

Metric = Literal["hops", "km", "weight"]
Paths = Literal["single", "ecmp"]
FailedBackground = Literal["reroute", "drop"]
Ranks = Literal["nearest", "fixed"]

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
        cache_streams: The streams that one cache serves; with `providers`, the largest.
        gateways, forbidden: Node numbers.
        total_streams: The demand of all nodes.
        min_caches: The fewest caches that can serve the demand.
        max_caches: The most caches that the sites can hold.

    The other attributes are the scenario keys of the same names.

    Example:
        >>> import solver
        >>> scenario = solver.load_scenario("bornholm-ring")
        >>> len(scenario.nodes), scenario.min_caches
        (42, 15)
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
    failed_background: FailedBackground = "reroute"
    traffic: tuple[Traffic, ...] = ()
    forecast_error: float = 0.0
    shared_error: float = 0.0
    confidence: float = 0.95
    providers: tuple[Provider, ...] = ()
    years: tuple[int, ...] = ()
    growth: float = 0.0
    background_growth: float = 0.0
    discount_rate: float = 0.0
    transit_cost: float = 0.0
    cache_yearly_cost: float = 0.0
    site_yearly_cost: float = 0.0
    port_yearly_cost: float = 0.0
    ranks: Ranks = "nearest"
    max_unserved: float = 1.0
    pinned: tuple[Pin, ...] = ()
    forbidden: tuple[int, ...] = ()
    currency: str | None = None

    @cached_property
    def all_providers(self) -> tuple[Provider, ...]:
        """Those that are named, and then a nameless one with the rest of the demand.

        With none named that one has it all, and the cache of the plain keys.
        """
        rest: dict[str, Any] = {"name": None, "gateways": self.gateways, "growth": self.growth}
        rest["transit_cost"] = self.transit_cost
        if self.providers:
            return (*self.providers, Provider(hit_ratio=0.0, **rest))
        existing = tuple(at for at, node in enumerate(self.nodes) for _ in range(node.existing))
        only = CacheModel(
            None, self.cache_streams, self.cache_cost, self.cache_yearly_cost, existing
        )
        return (Provider(hit_ratio=self.plan_availability, models=(only,), **rest),)

    @cached_property
    def models(self) -> list[CacheModel]:
        """Of all providers. A model's number is its position here."""
        return [model for provider in self.all_providers for model in provider.models]

    @cached_property
    def provider_of(self) -> list[int]:
        """By each model's number, that of its provider."""
        return [at for at, provider in enumerate(self.all_providers) for _ in provider.models]

    @cached_property
    def existing(self) -> list[Cache]:
        return sorted(Cache(n, at) for at, model in enumerate(self.models) for n in model.existing)

    @property
    def elapsed(self) -> list[int]:
        """For each year of the plan, the years since the first. With no `years` there is one."""
        return [year - self.years[0] for year in self.years] or [0]

    def streams_in(self, period: int) -> list[int]:
        """Each node's demand. Period 0 is the main one."""
        return [node.demands[period] for node in self.nodes]

    def demand_of(self, period: int) -> list[list[float]]:
        """As [provider, node], in the first year. Each keeps its share of a node in any period."""
        totals = [node.amounts[period] for node in self.nodes]
        named: list[list[float]] = []
        for provider in self.providers:
            if provider.share is not None:
                named.append([provider.share * total for total in totals])
            else:
                parts = zip(provider.streams, totals, self.nodes, strict=True)
                named.append([own * total / (n.amounts[0] or 1) for own, total, n in parts])
        rest = [total - sum(parts) for total, *parts in zip(totals, *named, strict=True)]
        return [*named, [left * (left > 1e-12 * t) for left, t in zip(rest, totals, strict=True)]]

    def growth_of(self, provider: Provider) -> list[float]:
        """At each node. A node's own figure goes before the provider's."""
        return [provider.growth if node.growth is None else node.growth for node in self.nodes]

    @cached_property
    def forecast_errors(self) -> list[float]:
        """At each node."""
        own = (node.forecast_error for node in self.nodes)
        return [self.forecast_error if error is None else error for error in own]

    @property
    def has_forecast_error(self) -> bool:
        return bool(self.shared_error or any(self.forecast_errors))

    @cached_property
    def total_streams(self) -> int:
        return sum(node.streams for node in self.nodes)

    @cached_property
    def asked_streams(self) -> list[float]:
        """What each provider's caches are asked for, in the largest period and year."""
        periods = range(1 + len(self.periods))
        if self.assignment != "fluid":  # The other rules count whole streams.
            return [max(sum(shares(self.streams_in(p), self.plan_availability)) for p in periods)]
        demands = [self.demand_of(period) for period in periods]
        return [
            (1 if provider.misses == "cache" else provider.hit_ratio)
            * max(
                sum(s * (1 + g) ** years for s, g in zip(demand[at], growth, strict=True))
                for demand in demands
                for years in (0, self.elapsed[-1])
            )
            for at, provider in enumerate(self.all_providers)
            for growth in [self.growth_of(provider)]
        ]

    @property
    def planned_streams(self) -> float:
        return sum(self.asked_streams)

    @cached_property
    def circuits(self) -> list[tuple[int, int]]:
        """Each as the number of its link, and its own number in that."""
        return [(at, n) for at, k in enumerate(self.links) for n in range(len(k.all_circuits))]

    @cached_property
    def groups(self) -> dict[str, tuple[int, ...]]:
        """The numbers of the links that have a circuit in each shared risk."""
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
    def _numbers(self) -> dict[str, int]:
        return {node.id: at for at, node in enumerate(self.nodes)}

    def number_of(self, node: str) -> int:
        """Give the position in `nodes` of the node with this id."""
        if node not in self._numbers:
            raise InputError(f"{self.name} has no node {node!r}.{closest_node(node, self.nodes)}")
        return self._numbers[node]

    def ends(self, link: int) -> tuple[str, str]:
        """The ids of a link's source and target."""
        return self.nodes[self.links[link].source].id, self.nodes[self.links[link].target].id

    def port_size(self, link: int) -> float:
        """Give the Gb/s that one port adds to a link, or 0 if that is not known."""
        return self.links[link].port_gbps or self.port_gbps or 0.0

    @property
    def has_background(self) -> bool:
        return any(link.background_gbps for link in self.links)

    @property
    def has_capacities(self) -> bool:
        return all(link.capacity_gbps for link in self.links)

    @property
    def existing_caches(self) -> int:
        return len(self.existing)

    @cached_property
    def min_caches(self) -> int:
        needed = (
            -(-round(asked, 6) // max(model.streams for model in provider.models))
            for provider, asked in zip(self.all_providers, self.asked_streams, strict=True)
            if provider.models
        )
        return max(1, self.existing_caches + len(self.pinned), int(sum(needed)))

    @cached_property
    def max_caches(self) -> int:
        return min(MAX_CACHES, self.existing_caches + sum(self.vacancies()))

    def cache_headroom(self, caches: int) -> float | None:
        """By what share the demand can grow before it is more than so many caches can serve."""
        planned = self.planned_streams
        return caches * self.cache_streams / planned - 1 if planned and not self.providers else None

    def vacancies(self) -> list[int]:
        """How many new caches each node can take."""
        closed = set(self.forbidden)
        return [
            self.rack_space(node) - node.existing if node.candidate and at not in closed else 0
            for at, node in enumerate(self.nodes)
        ]

    def rack_space(self, node: Node) -> int:
        return self.max_per_site if node.max_caches is None else node.max_caches

    def gbps(self, streams: float) -> float:
        """Streams as decimal Gb/s."""
        return streams * self.stream_mbps / 1000

    def to_dict(self) -> dict[str, Any]:
        """As a results folder stores it. There, no `failed_background` means "drop"."""
        data = _stored(self) | {"nodes": [*map(_stored, self.nodes)]}
        data |= {"links": [*map(_stored, self.links)]}
        data.pop("failed_background", None)
        if self.has_background and self.failed_background == "reroute":
            data["failed_background"] = "reroute"
        if self.providers:
            data["providers"] = [vars(provider) for provider in self.providers]
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Scenario":
        """The reverse of `to_dict`, also after a trip through JSON."""
        data = _with_tuples(data)
        links = tuple(map(_link_from, data["links"]))
        rule = "drop" if any(link.background_gbps for link in links) else "reroute"
        parts = {
            "nodes": tuple(Node(**node) for node in data["nodes"]),
            "links": links,
            "pinned": tuple(Pin(*pin) for pin in data.get("pinned", ())),
            "traffic": tuple(Traffic(*entry) for entry in data.get("traffic", ())),
            "providers": tuple(
                Provider(**each | {"models": tuple(CacheModel(*m) for m in each["models"])})
                for each in data.get("providers", ())
            ),
        }
        return cls(**{"failed_background": rule} | data | parts)

    @cached_property
    def fingerprint(self) -> str:
        data = self.to_dict()
        data.pop("currency", None)  # It only labels amounts, so a folder may change it.
        return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]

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


def _with_tuples(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _with_tuples(value) for key, value in data.items()}
    return tuple(map(_with_tuples, data)) if isinstance(data, list | tuple) else data


def _link_from(data: dict[str, Any]) -> Link:
    circuits = (Circuit(Direction(*a), Direction(*b), g) for a, b, g in data.get("circuits", ()))
    ways = tuple(Direction(*way) for way in data.get("unequal", ()))
    return replace(Link(**data), unequal=ways or None, circuits=tuple(circuits))  # type: ignore[arg-type]
