"""A placement with its assignment and loads, checked and named for people."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model.model import Model
from solver.model.outcomes import Outcome
from solver.model.routes import path_between
from solver.model.rules import received, sent


@dataclass(frozen=True)
class LinkLoad:
    """Streams on a link, both directions added unless the name says otherwise."""

    source: str
    target: str
    cache_streams: float
    gateway_streams: float
    background_streams: float
    total_streams: float
    busier_direction_streams: float
    utilisation: float | None


@dataclass(frozen=True)
class SiteLoad:
    site: str
    caches: int
    streams: int
    fill: float


@dataclass(frozen=True)
class Flow:
    """Streams from a site to a node. Under ECMP, `path` is one of the shortest paths."""

    node: str
    site: str
    streams: int
    path: tuple[str, ...]
    path_cost: float


@dataclass(frozen=True)
class Purchase:
    """Caches or a site at the node `site`, or ports on the link from `source` to `target`."""

    item: str  # "cache", "site" or "port".
    quantity: int
    cost: float
    site: str | None = None
    source: str | None = None
    target: str | None = None
    port_gbps: float | None = None
    case: str | None = None  # The one that needs the ports.


@dataclass(frozen=True)
class Plan:
    """Where the caches are, whom they serve, and what the links carry.

    Attributes:
        sites: A node's id once for each cache there.
        availability: The share of the demand that the caches hold.
        objective: What the scenario minimises: its value in the worst case, or the cost.
        intact_objective: The load or utilisation with nothing failed, in the worst period.
        worst_case: The name of the case that sets the objective.
        unserved_streams: The most demand that any case cuts off from both caches and gateways.
        total_cost, purchases: Under the objective `cost`, what the plan costs and what it buys.
            `intact_objective` and `worst_case` then go by utilisation after the purchase.
        max_link_streams, max_link_gbps: The busiest link, both directions and background added.
        max_utilisation: The fullest direction's load over its capacity. None unless every link
            has a capacity.
        overflow_streams: Demand that the caches hold but have no room for. Gateways serve it.
        links: The load of each link.
        site_loads: What each site serves.
        assignments: The streams from each site to each node, with their path.

    The loads, from `max_link_streams` on, are those of the intact network in the main period,
    on the links as they are before any purchase.
    """

    sites: tuple[str, ...]
    availability: float
    objective: float
    max_link_streams: float
    max_link_gbps: float
    max_utilisation: float | None
    overflow_streams: int
    links: tuple[LinkLoad, ...] = field(repr=False)
    site_loads: tuple[SiteLoad, ...] = field(repr=False)
    assignments: tuple[Flow, ...] = field(repr=False)
    intact_objective: float = 0.0
    worst_case: str = "intact"
    unserved_streams: int = 0
    total_cost: float | None = None
    purchases: tuple[Purchase, ...] = field(default=(), repr=False)

    @property
    def busiest_link(self) -> LinkLoad:
        """The link with the most streams."""
        return max(self.links, key=lambda link: link.total_streams)

    @property
    def growth_factor(self) -> float | None:
        """(1 − U) / U: the growth that fills a link, if caches and background grow as well."""
        used = self.max_utilisation
        return (1 - used) / used if used else None


def make_plan(
    model: Model, placement: Ints, intact: Outcome, value: Callable[[float, float | None], float]
) -> Plan:
    """As judged on the intact network in the main period alone."""
    scenario, flows = model.scenario, intact.flows
    ids, links = [node.id for node in scenario.nodes], link_loads(model, intact)
    peak = max(link.total_streams for link in links)
    used, unit = sent(flows, len(ids)), model.cost_unit
    return Plan(
        sites=tuple(ids[site] for site in placement),
        availability=model.availability,
        objective=value(peak, max_utilisation(links)),
        intact_objective=value(peak, max_utilisation(links)),
        max_link_streams=peak,
        max_link_gbps=scenario.gbps(peak),
        max_utilisation=max_utilisation(links),
        overflow_streams=int(model.demand.sum() - flows[:, 2].sum()),
        links=links,
        site_loads=tuple(
            SiteLoad(ids[at], int(n), int(used[at]), float(used[at] / (n * scenario.cache_streams)))
            for at, n in zip(*np.unique(placement, return_counts=True), strict=True)
        ),
        assignments=tuple(
            Flow(
                ids[node],
                ids[site],
                streams,
                tuple(ids[step] for step in path_between(model.routes, site, node)),
                int(model.routes.distance[site, node]) / unit,
            )
            for node, site, streams in sorted(flows.tolist())
        ),
    )


def link_loads(model: Model, outcome: Outcome) -> tuple[LinkLoad, ...]:
    nodes, ways = model.scenario.nodes, outcome.loads
    columns: list[Floats] = [outcome.from_caches.sum(axis=1), outcome.from_gateways.sum(axis=1)]
    columns.append(outcome.background.max(axis=1))
    used = (ways / model.capacity).max(axis=1)
    rows = np.column_stack([*columns, sum(columns), ways.max(axis=1), used]).tolist()
    return tuple(
        LinkLoad(
            nodes[link.source].id,
            nodes[link.target].id,
            row[0],
            row[1],
            row[2],
            row[3],
            row[4],
            None if link.capacity_gbps is None else row[5],
        )
        for link, row in zip(model.scenario.links, rows, strict=True)
    )


def max_utilisation(links: tuple[LinkLoad, ...]) -> float | None:
    """None unless every link has a capacity."""
    known = [link.utilisation for link in links if link.utilisation is not None]
    return max(known, default=0.0) if len(known) == len(links) else None


def check_flows(model: Model, placement: Ints, flows: Ints) -> None:
    """All demand is served, as far as the caches go, and no capacity is exceeded."""
    demand, size = model.demand, len(model.demand)
    capacity = np.bincount(placement, minlength=size) * model.scenario.cache_streams
    served, used = received(flows, size), sent(flows, size)
    if (used > capacity).any():
        site = int(np.argmax(used - capacity))
        raise ValueError(
            f"The assignment has site {model.scenario.nodes[site].id} serve {used[site]:,} "
            f"streams, but it has room for {capacity[site]:,}."
        )
    if (served > demand).any() or served.sum() != min(demand.sum(), capacity.sum()):
        node = int(np.argmax(abs(served - demand)))
        raise ValueError(
            f"The assignment serves {served[node]:,} streams to node "
            f"{model.scenario.nodes[node].id}, whose demand is {demand[node]:,}."
        )
