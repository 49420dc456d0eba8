"""A scenario in the form that compiled code computes on."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from solver.compiled import Floats, Ints
from solver.model.loads import carry
from solver.model.nearest import Nearest, prepare_nearest
from solver.model.routes import UNREACHABLE, find_routes
from solver.scenario.scenario import Scenario


class Channels(NamedTuple):
    """What the objective is the maximum over: links for `load`, arcs for `utilisation`.

    A channel's value is (base + streams from caches) × scale.
    """

    fold: int  # An arc's channel is arc >> fold.
    base: Floats
    scale: Floats


class Model:
    """Holds working space, so one model serves one thread."""

    def __init__(self, scenario: Scenario, sites: Iterable[int] | None = None) -> None:
        """`sites` narrows down where caches may be, which saves finding paths from elsewhere."""
        self.scenario = scenario
        existing = [node.existing for node in scenario.nodes]
        self.existing: Ints = np.repeat(np.arange(len(existing), dtype=np.int32), existing)
        self.vacancies: Ints = np.array(scenario.vacancies(), np.int32)
        possible = np.flatnonzero(self.vacancies + existing) if sites is None else list(sites)
        self.sites: Ints = np.unique(np.array(possible, np.int64))
        self.routes = find_routes(scenario, {*self.sites.tolist(), *scenario.gateways})
        self.streams: Ints = np.array([node.streams for node in scenario.nodes], np.int64)
        self.demand: Ints = np.array(scenario.cached_demand(scenario.plan_availability), np.int64)
        per_gbps = 1000 / scenario.stream_mbps
        self.background = per_gbps * np.array([k.background_gbps for k in scenario.links], float)
        self.capacity = per_gbps * np.array([k.capacity_gbps for k in scenario.links], float)

    @cached_property
    def nearest(self) -> Nearest:
        rule = prepare_nearest(self.routes.distance, self.sites, self.scenario.cache_streams)
        return rule.with_demand(self.demand.tolist(), self.scenario.chunk_fraction)

    @cached_property
    def channels(self) -> Channels:
        return self.channels_with(self.streams - self.demand)

    def channels_with(self, from_gateways: Ints) -> Channels:
        arcs = self.arc_loads(self.gateway_flows(from_gateways))
        if self.scenario.objective == "load":
            return Channels(1, arcs.sum(axis=1) + self.background, np.ones(len(arcs)))
        base = (arcs + self.background[:, None]).reshape(-1)
        return Channels(0, base, np.repeat(1 / self.capacity, 2))

    def gateway_flows(self, streams: Ints) -> Ints:
        """Each node's streams from its nearest gateway, if it can reach one."""
        gateways = np.array(sorted(self.scenario.gateways), np.int64)
        if not len(gateways):
            return np.empty((0, 3), np.int32)
        distance = self.routes.distance[gateways]
        nodes = np.flatnonzero((streams > 0) & (distance.min(axis=0) < UNREACHABLE))
        nearest = gateways[distance.argmin(axis=0)[nodes]]
        return np.column_stack([nodes, nearest, streams[nodes]]).astype(np.int32)

    def arc_loads(self, flows: Ints) -> Floats:
        """Streams on each link: from its source to its target, and the other way."""
        loads = np.zeros(2 * len(self.scenario.links))
        carry(self.routes, np.ascontiguousarray(flows, np.int32), 0, loads)
        return loads.reshape(-1, 2)

    def with_existing(self, new: Ints) -> Ints:
        """All the caches of a placement that lists only the new ones."""
        return np.sort(np.concatenate([self.existing, new])).astype(np.int32)


@lru_cache(maxsize=2)
def model_of(scenario: Scenario) -> Model:
    """Shared by the runs of one process. Few are kept, since a large model takes 500 MB."""
    return Model(scenario)
