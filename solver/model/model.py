"""A scenario in the form that compiled code computes on."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.common.units import shares
from solver.model.channels import ChannelMaker, Channels
from solver.model.loads import carry
from solver.model.nearest import Nearest, prepare_nearest
from solver.model.ranking import rank_again
from solver.model.routes import UNREACHABLE, arc_costs, find_routes, reroute
from solver.model.tariff import Tariff
from solver.scenario.cases import Case
from solver.scenario.network import Direction
from solver.scenario.scenario import Scenario


class Model:
    """The intact network in the main period, or what `in_case` makes of that.

    It holds working space, so one model serves one thread.
    """

    def __init__(
        self,
        scenario: Scenario,
        make_channels: ChannelMaker,
        sites: Iterable[int] | None = None,
        tariff: Tariff | None = None,
    ) -> None:
        """`sites` narrows down where caches may be, which saves finding paths from elsewhere."""
        self.scenario, self._make_channels, self.tariff = scenario, make_channels, tariff
        existing = [node.existing for node in scenario.nodes]
        self.existing: Ints = np.repeat(np.arange(len(existing), dtype=np.int32), existing)
        self.vacancies: Ints = np.array(scenario.vacancies(), np.int32)
        possible = np.flatnonzero(self.vacancies + existing) if sites is None else list(sites)
        self.sites: Ints = np.unique(np.array(possible, np.int64))
        self.gateways: Ints = np.array(sorted(scenario.gateways), np.int64)
        costs, self.cost_unit = arc_costs(scenario)
        self.routes = find_routes(scenario, self.sources, np.array(costs, np.int64))
        self.availability = scenario.plan_availability
        self.streams: Ints = np.array(scenario.streams_in(0), np.int64)
        per_gbps = 1000 / scenario.stream_mbps
        ways = [link.directions for link in scenario.links]
        values = np.array(ways, float).reshape(-1, 2, len(Direction._fields))
        # In streams, as [link, direction]. A capacity that is not known is NaN.
        self.capacity, self.background = per_gbps * values[..., 1], per_gbps * values[..., 2]

    @property
    def is_plain(self) -> bool:
        """Whether there is one case, in which the caches serve all that they hold."""
        return self.scenario.has_one_case and self.tariff is None

    @property
    def sources(self) -> Ints:
        return np.union1d(self.sites, self.gateways)

    @cached_property
    def demand(self) -> Ints:
        """Each node's streams that the caches hold."""
        return np.array(shares(self.streams.tolist(), self.availability), np.int64)

    @cached_property
    def _ranking(self) -> Nearest:
        return prepare_nearest(self.routes.distance, self.sites, self.scenario.cache_streams)

    @cached_property
    def nearest(self) -> Nearest:
        return self._ranking.with_demand(self.demand.tolist(), self.scenario.chunk_fraction)

    @cached_property
    def nearest_gateway(self) -> Ints:
        """For each node; -1 if it can reach none."""
        return nearest_of(self.gateways, self.routes.distance)

    @cached_property
    def channels(self) -> Channels:
        return self.channels_with(self.streams - self.demand)

    def channels_with(self, from_gateways: Ints) -> Channels:
        return self.channels_of(self.arc_loads(self.gateway_flows(from_gateways)))

    def channels_of(self, video: Floats) -> Channels:
        return self._make_channels(video, self.background, self.capacity)

    def gateway_flows(self, streams: Ints) -> Ints:
        """Each node's streams from its nearest gateway, if it can reach one."""
        nodes = np.flatnonzero((streams > 0) & (self.nearest_gateway >= 0))
        flows = np.column_stack([nodes, self.nearest_gateway[nodes], streams[nodes]])
        return flows.astype(np.int32)

    def arc_loads(self, flows: Ints) -> Floats:
        """Streams on each link: from its source to its target, and the other way."""
        loads = np.zeros(2 * len(self.scenario.links))
        carry(self.routes, np.ascontiguousarray(flows, np.int32), 0, loads)
        return loads.reshape(-1, 2)

    def with_existing(self, new: Ints | Iterable[int]) -> Ints:
        """All the caches of a placement that lists only the new ones."""
        return np.sort(np.array([*self.existing, *new], np.int32))

    def narrowed(self, placement: Ints) -> "Model":
        """For these sites alone, which makes its cases quick to work out."""
        return self._changed(("_ranking", "nearest"), sites=np.unique(placement).astype(np.int64))

    def with_demand(self, streams: Ints, availability: float | None = None) -> "Model":
        share = self.availability if availability is None else availability
        changes = {"streams": streams, "availability": share, "_ranking": self._ranking}
        return self._changed(("demand", "nearest"), **changes)

    def with_capacity(self, capacity: Floats) -> "Model":
        return self._changed((), capacity=capacity)

    def in_period(self, period: int) -> "Model":
        streams = self.scenario.streams_in(period) if period else None
        return self.with_demand(np.array(streams, np.int64)) if streams else self

    def in_case(self, case: Case) -> "Model":
        """With the case's demand, and without its links. `survivors` has its caches."""
        model = self.in_period(case.period)
        if not (lost := list(case.lost_links(self.scenario))):
            return model
        routes, before = reroute(self.routes, self.sources, lost), model.nearest
        tables = {n: np.zeros_like(getattr(before, n)) for n in ("preference", "rank", "reach")}
        nearest, background = before._replace(**tables), self.background.copy()
        rank_again(nearest, before.preference, routes.distance)
        background[lost] = 0
        changes = {"routes": routes, "_ranking": nearest, "nearest": nearest}
        return model._changed(
            ("nearest_gateway",), background=background, demand=model.demand, **changes
        )

    def _changed(self, stale: tuple[str, ...], **changes: Any) -> "Model":
        model = copy(self)
        for name in (*stale, "channels"):
            vars(model).pop(name, None)
        vars(model).update(changes)
        return model


def nearest_of(gateways: Ints, distance: Ints) -> Ints:
    if not len(gateways):
        return np.full(len(distance), -1, np.int64)
    away = distance[gateways]
    return np.where(away.min(axis=0) < UNREACHABLE, gateways[away.argmin(axis=0)], -1)


def survivors(placement: Ints, case: Case) -> Ints:
    """The caches that still work."""
    there = np.flatnonzero(placement == case.failed)
    lost = {"cache": there[:1], "site": there, "node": there}.get(case.kind, there[:0])
    return np.delete(placement, lost)
