"""Choosing steering and ports together, for given caches.

A case that the links cannot carry yields a cut: its duals weigh the links, and their weighted
capacity must reach its level. A small integer programme buys the cheapest ports that satisfy all
the cuts so far (Benders decomposition).
"""

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model.envelope import Envelope
from solver.model.model import Model, survivors
from solver.model.outcomes import outcome_of, outcomes_of
from solver.model.programme import Programme
from solver.model.rules import nearest_flows
from solver.model.tariff import Tariff
from solver.scenario.cases import Case
from solver.steering.steering import Steering
from solver.steering.whole_streams import balanced_flows

_ROUNDS = 25
_MAX_NODES = 200
_FITS = 1 + 1e-9


def steer_and_buy(
    model: Model, tariff: Tariff, placement: Ints, cases: list[Case]
) -> tuple[Envelope, Model]:
    """The loads in whole streams, and the model with the ports that they were steered for."""
    model = model.narrowed(placement)

    def steered_for(ports: Ints) -> tuple[Envelope, Model]:
        built = model.with_capacity(model.capacity + tariff.added(ports))
        return Envelope(model, outcomes_of(built, placement, cases, balanced_flows)), built

    plain = tariff.ports_for(
        Envelope(model, outcomes_of(model, placement, cases, nearest_flows)).short
    )
    envelope, built = steered_for(_PortChooser(model, tariff, placement, cases).cheapest(plain))
    if tariff.price_of(tariff.ports_for(envelope.short)) > tariff.price_of(plain):
        return steered_for(plain)  # Rounding to whole streams has cost a port.
    return envelope, built


class _PortChooser:
    def __init__(self, model: Model, tariff: Tariff, placement: Ints, cases: list[Case]) -> None:
        self._model, self._tariff, self._placement = model, tariff, placement
        # For each case, loads that some steering gives. While they fit, it needs no programme.
        self._known = {
            case: outcome_of(model, placement, case, nearest_flows).loads for case in cases
        }
        self._cuts: list[Floats] = []  # The ports, weighed by each of these, must add up to 1.

    def cheapest(self, best: Ints) -> Ints:
        """`best` is known to be enough."""
        price, ports = self._tariff.port_cost, np.zeros_like(best)
        for _ in range(_ROUNDS):
            if ports @ price >= best @ price - 1e-9:
                break
            for case in self._known:
                self._add_ports_for(case, ports)
            if ports @ price < best @ price:
                best = ports
            if not self._cuts:
                break
            ports = self._cheapest_that_the_cuts_allow()
        return best

    def _add_ports_for(self, case: Case, ports: Ints) -> None:
        """One at a time, where it helps most for its price. Each step leaves a cut."""
        model, tariff, steering = self._model, self._tariff, None
        limit = tariff.limits[int(not case.is_intact)]
        while True:
            capacity = model.capacity + tariff.added(ports)
            if (self._known[case] <= limit * capacity * _FITS).all():
                return
            steering = steering or Steering(model.in_case(case), survivors(self._placement, case))
            steering.set_capacity(capacity.reshape(-1))
            level, tolls = steering.lowest_level(), steering.prices()[2].reshape(-1, 2)
            self._known[case] = steering.channel_loads().reshape(-1, 2)
            if level * steering.per_stream <= limit * (1 + 1e-7):
                return
            weights = limit * tolls.sum(axis=1) * tariff.port_streams
            need = level - limit * float((tolls * model.capacity).sum())
            self._cuts.append(weights / need)
            lacking = need - weights @ ports
            link = (np.minimum(weights, lacking) / (tariff.port_cost + 1e-9)).argmax()
            ports[link] += max(1, int(lacking / weights[link] / 2))

    def _cheapest_that_the_cuts_allow(self) -> Ints:
        programme = Programme()
        ports = programme.variables(len(self._tariff.port_cost), self._tariff.port_cost, whole=True)
        # No weight need exceed the whole need, and the programme is much tighter for it.
        programme.require(1 - 1e-7, np.inf, (ports, np.minimum(self._cuts, 1)))
        values = programme.solve(mip_max_nodes=_MAX_NODES, mip_rel_gap=1e-7).values
        assert values is not None  # Rounding up always gives a solution.
        return np.rint(values).astype(np.int64)
