"""One case of a plan in full: its loads, and the flows behind them."""

from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Records
from solver.model.evaluator import OVERFLOWED, TOTALS, UNSERVED, load_case
from solver.model.flows import CACHED, carry
from solver.model.model import Model
from solver.model.routes import enter, true_row
from solver.scenario.cases import INTACT, Case
from solver.scenario.providers import Cache


class Outcome(NamedTuple):
    """In streams. Loads and capacities are by [link, direction]."""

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
        return np.compress(self.flows["kind"] == CACHED, self.flows)

    @property
    def loads(self) -> Floats:
        return self.from_caches + self.from_gateways + self.other

    @property
    def totals(self) -> Floats:
        """Each link's video in both directions, and the higher of their other traffic."""
        video = self.from_caches.sum(axis=1) + self.from_gateways.sum(axis=1)
        return np.asarray(video + self.other.max(axis=1))

    @property
    def utilisation(self) -> Floats:
        """That of each link's fuller direction. NaN where it has no capacity."""
        return np.asarray((self.loads / self.capacity).max(axis=1))


def outcome_of(model: Model, caches: list[Cache], case: Case = INTACT) -> Outcome:
    evaluator = model.install(caches)
    load_case(evaluator, model.records([case]), 0, True)
    loads, flows = evaluator.loads, evaluator.sites.flows[: evaluator.sites.flow_count].copy()
    is_cached = flows["kind"] == CACHED
    return Outcome(
        case,
        flows,
        from_caches=_carried(model, flows[is_cached]),
        from_gateways=_carried(model, flows[~is_cached]),
        other=loads.other.reshape(-1, 2).copy(),
        capacity=(loads.capacity + loads.added).reshape(-1, 2),
        overflow=float(loads.video[OVERFLOWED]),
        unserved=float(loads.video[UNSERVED]),
        lost=loads.lost,
    )


def loads_of(model: Model, case: Case, flows: Records) -> Floats:
    """What some of a case's flows put on the links, as [link, direction]."""
    routes = model.network.routes
    enter(routes, model.network.numbers.get(case[:2], 0))
    for source in set(flows["source"].tolist()):
        true_row(routes, source)
    return _carried(model, flows)


def _carried(model: Model, flows: Records) -> Floats:
    loads = np.zeros(len(model.evaluator.loads.video) - TOTALS)
    carry(model.network.routes, flows, loads)
    return loads.reshape(-1, 2)
