"""A scenario in the form that compiled code computes on."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model.channels import ChannelMaker, Channels
from solver.model.loads import carry
from solver.model.nearest import Nearest, prepare_nearest
from solver.model.routes import UNREACHABLE, arc_costs, find_routes
from solver.scenario.network import Direction
from solver.scenario.scenario import Scenario


class Model:
    """Holds working space, so one model serves one thread."""

    def __init__(
        self, scenario: Scenario, make_channels: ChannelMaker, sites: Iterable[int] | None = None
    ) -> None:
        """`sites` narrows down where caches may be, which saves finding paths from elsewhere."""
        self.scenario, self._make_channels = scenario, make_channels
        existing = [node.existing for node in scenario.nodes]
        self.existing: Ints = np.repeat(np.arange(len(existing), dtype=np.int32), existing)
        self.vacancies: Ints = np.array(scenario.vacancies(), np.int32)
        possible = np.flatnonzero(self.vacancies + existing) if sites is None else list(sites)
        self.sites: Ints = np.unique(np.array(possible, np.int64))
        costs, self.cost_unit = arc_costs(scenario)
        sources = {*self.sites.tolist(), *scenario.gateways}
        self.routes = find_routes(scenario, sources, np.array(costs, np.int64))
        self.streams: Ints = np.array([node.streams for node in scenario.nodes], np.int64)
        self.demand: Ints = np.array(scenario.cached_demand(scenario.plan_availability), np.int64)
        per_gbps = 1000 / scenario.stream_mbps
        ways = [link.directions for link in scenario.links]
        values = np.array(ways, float).reshape(-1, 2, len(Direction._fields))
        # In streams, as [link, direction]. A capacity that is not known is NaN.
        self.capacity, self.background = per_gbps * values[..., 1], per_gbps * values[..., 2]

    @cached_property
    def nearest(self) -> Nearest:
        rule = prepare_nearest(self.routes.distance, self.sites, self.scenario.cache_streams)
        return rule.with_demand(self.demand.tolist(), self.scenario.chunk_fraction)

    @cached_property
    def channels(self) -> Channels:
        return self.channels_with(self.streams - self.demand)

    def channels_with(self, from_gateways: Ints) -> Channels:
        video = self.arc_loads(self.gateway_flows(from_gateways))
        return self._make_channels(video, self.background, self.capacity)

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
