"""This works out one case of a plan in full: its loads, and the flows behind them."""

from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Records
from solver.input.scenario.cases import INTACT, Case
from solver.input.scenario.providers import Cache
from solver.model.compiled import CompiledScenario
from solver.model.demand import split_demand
from solver.model.evaluator import list_flows
from solver.model.flows import CACHED, OVERFLOW, carry
from solver.model.loads import UNSERVED, lost_traffic, other_growth, other_traffic
from solver.model.routes import enter


class Outcome(NamedTuple):
    """An outcome holds a case's flows and loads, in streams.

    Loads and capacities go by [link, direction].
    """

    case: Case
    flows: Records
    from_caches: Floats
    from_gateways: Floats
    other: Floats
    capacity: Floats  # With any ports that have been bought.
    overflow: float  # The caches were asked for it, and the gateways sent it.
    unserved: float
    lost: float  # Other traffic that has no path.

    @property
    def cached(self) -> Records:
        """List the flows that come from caches."""
        return np.compress(self.flows["kind"] == CACHED, self.flows)

    @property
    def loads(self) -> Floats:
        """Add up all the traffic in each direction of each link."""
        return self.from_caches + self.from_gateways + self.other

    @property
    def totals(self) -> Floats:
        """Add up each link's video in both directions, and the higher of their other traffic."""
        video = self.from_caches.sum(axis=1) + self.from_gateways.sum(axis=1)
        return np.asarray(video + self.other.max(axis=1))

    @property
    def utilisation(self) -> Floats:
        """Give the utilisation of each link's fuller direction, or NaN where it has no capacity."""
        return np.asarray((self.loads / self.capacity).max(axis=1))


def outcome_of(compiled: CompiledScenario, caches: list[Cache], case: Case = INTACT) -> Outcome:
    """Install these caches, and work out one case in full."""
    evaluator = compiled.install(caches)
    count = list_flows(evaluator, compiled.records([case]), 0)
    loads = evaluator.loads
    flows = evaluator.flows[:count].copy()
    is_cached = flows["kind"] == CACHED
    return Outcome(
        case,
        flows,
        from_caches=loads_of(compiled, case, flows[is_cached]),
        from_gateways=loads_of(compiled, case, flows[~is_cached]),
        other=other_traffic(loads).reshape(-1, 2) * other_growth(loads),
        capacity=(loads.capacity + compiled.added[case.year]).reshape(-1, 2),
        overflow=float(flows["streams"][flows["kind"] == OVERFLOW].sum()),
        unserved=float(loads.video[UNSERVED]),
        lost=lost_traffic(loads),
    )


def to_whole_streams(streams: float) -> int:
    """Round an amount so that the order of its sum cannot tip a half."""
    return round(float(f"{streams:.10g}"))


def demand_in(compiled: CompiledScenario, case: Case) -> tuple[Floats, Floats]:
    """Give what the first provider's caches are asked for at each node, and the rest."""
    asked = np.zeros(compiled.size)
    missed = np.zeros(compiled.size)
    [record] = compiled.records([case])
    split_demand(compiled.demand, record, compiled.rule.counts_whole_streams, asked, missed)
    return asked, missed


def loads_of(compiled: CompiledScenario, case: Case, flows: Records) -> Floats:
    """Give what some of a case's flows put on the links, as [link, direction]."""
    routes = compiled.network.routes
    enter(routes, compiled.network.numbers.get(case[:2], 0))
    loads = np.zeros(len(routes.cost))
    carry(routes, flows, loads)
    return loads.reshape(-1, 2)
