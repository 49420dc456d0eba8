"""A scenario is a complete, checked planning problem that needs none of its input files."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from solver.common.errors import InputError
from solver.common.units import MAX_CACHES, shares
from solver.input.scenario.network import (
    Link,
    Node,
    Traffic,
    closest_node,
    existing_sites,
)
from solver.input.scenario.providers import Cache, CacheModel, Pin, Provider
from solver.input.scenario.storing import restored_fields, stored_fields

Metric = Literal["hops", "km", "weight"]
Paths = Literal["single", "ecmp"]
FailedBackground = Literal["reroute", "drop"]
Ranks = Literal["nearest", "fixed"]

_NEGLIGIBLE_SHARE = 1e-12  # If providers leave no more of a node's demand, it is a rounding error.
_STREAM_DECIMALS = 6  # Streams are rounded to these, so that a rounding error asks for no cache.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """A scenario holds a network, its demand and the rules to plan by.

    Make one with `load_scenario`.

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
        """These are the named providers, and then a nameless one with the rest of the demand.

        With none named, that one has all the demand, and the model that the plain keys describe.
        """
        rest = Provider(
            name=None,
            hit_ratio=0.0,
            gateways=self.gateways,
            growth=self.growth,
            transit_cost=self.transit_cost,
        )
        if self.providers:
            return (*self.providers, rest)
        only_model = CacheModel(
            name=None,
            streams=self.cache_streams,
            cost=self.cache_cost,
            yearly_cost=self.cache_yearly_cost,
            existing=existing_sites(self.nodes),
        )
        return (replace(rest, hit_ratio=self.plan_availability, models=(only_model,)),)

    @cached_property
    def models(self) -> list[CacheModel]:
        """These are the models of all providers. A model's number is its position here."""
        return [model for provider in self.all_providers for model in provider.models]

    @cached_property
    def provider_of(self) -> list[int]:
        """This has the number of each model's provider, by the number of the model."""
        providers = enumerate(self.all_providers)
        return [number for number, provider in providers for _ in provider.models]

    @cached_property
    def existing(self) -> list[Cache]:
        """These are the caches that are there already, sorted."""
        models = enumerate(self.models)
        return sorted(Cache(node, number) for number, model in models for node in model.existing)

    @property
    def elapsed(self) -> list[int]:
        """This has the years since the first, for each year of the plan.

        A scenario with no `years` has one.
        """
        return [year - self.years[0] for year in self.years] or [0]

    def streams_in(self, period: int) -> list[int]:
        """List each node's demand in a period. Period 0 is the main one."""
        return [node.demands[period] for node in self.nodes]

    def demand_of(self, period: int) -> list[list[float]]:
        """Give a period's demand in the first year, as [provider, node].

        Each provider keeps its share of a node in any period.
        """
        totals = [node.amounts[period] for node in self.nodes]
        named = [self._part_of(provider, totals) for provider in self.providers]
        rest = []
        for total, *parts in zip(totals, *named, strict=True):
            left = total - sum(parts)
            if left <= _NEGLIGIBLE_SHARE * total:
                left *= 0  # Unlike a plain 0, this keeps the number's type and its sign.
            rest.append(left)
        return [*named, rest]

    def _part_of(self, provider: Provider, totals: list[float]) -> list[float]:
        """List a named provider's part of each node's total demand in some period."""
        if provider.share is not None:
            return [provider.share * total for total in totals]
        main_totals = [node.amounts[0] or 1 for node in self.nodes]
        return [
            own * total / main_total
            for own, total, main_total in zip(provider.streams, totals, main_totals, strict=True)
        ]

    def growth_of(self, provider: Provider) -> list[float]:
        """List a provider's growth at each node. A node's own figure goes before the provider's."""
        return [provider.growth if node.growth is None else node.growth for node in self.nodes]

    @cached_property
    def forecast_errors(self) -> list[float]:
        """This has the forecast error at each node. A node's own goes before the scenario's."""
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
        """This is what each provider's caches are asked for, in the largest period and year."""
        periods = range(1 + len(self.periods))
        if self.assignment != "fluid":  # The other rules count whole streams.
            hits = (shares(self.streams_in(period), self.plan_availability) for period in periods)
            return [max(map(sum, hits))]
        demands = [self.demand_of(period) for period in periods]
        asked = []
        for number, provider in enumerate(self.all_providers):
            growths = self.growth_of(provider)
            peak = max(
                _grown_total(demand[number], growths, years)
                for demand in demands
                for years in (0, self.elapsed[-1])
            )
            # A cache that fetches its own misses is asked for those too.
            share = 1 if provider.misses == "cache" else provider.hit_ratio
            asked.append(share * peak)
        return asked

    @property
    def planned_streams(self) -> float:
        """This is what the caches of all providers together are asked for."""
        return sum(self.asked_streams)

    @cached_property
    def circuits(self) -> list[tuple[int, int]]:
        """This has each circuit as the number of its link, and its own number in that."""
        return [
            (number, circuit)
            for number, link in enumerate(self.links)
            for circuit in range(len(link.all_circuits))
        ]

    @cached_property
    def groups(self) -> dict[str, tuple[int, ...]]:
        """This has, for each shared risk, the numbers of the links with a circuit in it."""
        members = defaultdict(list)
        for number, link in enumerate(self.links):
            for name in link.groups:
                members[name].append(number)
        return {name: tuple(members[name]) for name in sorted(members)}

    @cached_property
    def links_at(self) -> list[tuple[int, ...]]:
        """This has the numbers of each node's links."""
        found: list[list[int]] = [[] for _ in self.nodes]
        for number, link in enumerate(self.links):
            found[link.source].append(number)
            found[link.target].append(number)
        return list(map(tuple, found))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {node.id: number for number, node in enumerate(self.nodes)}

    def number_of(self, node: str) -> int:
        """Give the position in `nodes` of the node with this id."""
        if node not in self._numbers:
            raise InputError(f"{self.name} has no node {node!r}.{closest_node(node, self.nodes)}")
        return self._numbers[node]

    def ends(self, link: int) -> tuple[str, str]:
        """Give the ids of a link's source and target."""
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
        """This is the fewest caches that serve the demand and include the existing and pinned."""
        needed = 0
        for provider, asked in zip(self.all_providers, self.asked_streams, strict=True):
            if provider.models:
                largest = max(model.streams for model in provider.models)
                streams = round(asked, _STREAM_DECIMALS)
                needed += int(-(-streams // largest))  # This divides and rounds up.
        return max(1, self.existing_caches + len(self.pinned), needed)

    @cached_property
    def max_caches(self) -> int:
        """This is the most caches that the sites can hold."""
        return min(MAX_CACHES, self.existing_caches + sum(self.vacancies()))

    def cache_headroom(self, caches: int) -> float | None:
        """Give the share by which the demand can grow before so many caches cannot serve it.

        It is None if there is no demand, or if there are providers.
        """
        planned = self.planned_streams
        if not planned or self.providers:
            return None
        return caches * self.cache_streams / planned - 1

    def vacancies(self) -> list[int]:
        """List how many new caches each node can take."""
        forbidden = set(self.forbidden)
        vacancies = []
        for number, node in enumerate(self.nodes):
            is_open = node.candidate and number not in forbidden
            vacancies.append(self.rack_space(node) - node.existing if is_open else 0)
        return vacancies

    def rack_space(self, node: Node) -> int:
        """Give the most caches that a node may hold, existing ones included."""
        return self.max_per_site if node.max_caches is None else node.max_caches

    def gbps(self, streams: float) -> float:
        """Convert streams to decimal Gb/s."""
        return streams * self.stream_mbps / 1000

    def to_dict(self) -> dict[str, Any]:
        """Give the scenario as a results folder stores it.

        There, no `failed_background` means "drop".
        """
        data = stored_fields(self)
        data["nodes"] = [stored_fields(node) for node in self.nodes]
        data["links"] = [stored_fields(link) for link in self.links]
        data.pop("failed_background", None)
        if self.has_background and self.failed_background == "reroute":
            data["failed_background"] = "reroute"
        if self.providers:
            data["providers"] = [vars(provider) for provider in self.providers]
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Scenario":
        """Make a scenario from what `to_dict` gave, also after a trip through JSON."""
        return cls(**restored_fields(data))

    @cached_property
    def fingerprint(self) -> str:
        """The fingerprint is a digest of the stored scenario, and tells it from any other."""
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


def _grown_total(demand: list[float], growths: list[float], years: int) -> float:
    """Add up the nodes' demand after so many years, each at its own growth."""
    by_node = zip(demand, growths, strict=True)
    return sum(streams * (1 + growth) ** years for streams, growth in by_node)
