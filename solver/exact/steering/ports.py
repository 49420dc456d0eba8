"""Choosing steering and ports together, for given caches.

A case that the links cannot carry yields a cut: its duals weigh the links, and their weighted
capacity must reach its level. A small integer programme buys the cheapest ports that satisfy all
the cuts so far (Benders decomposition).
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.exact.programme.programme import Programme
from solver.exact.steering.steering import Steering, UnsolvedError
from solver.exact.steering.whole_streams import steered
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.providers import Cache
from solver.model.caches import packed
from solver.model.case_view import view_of
from solver.model.gauges import UTILISATION
from solver.model.outcome import outcome_of
from solver.model.tariff import added_by, ports_for, tariff_of
from solver.search.problem import Problem

_FITS = 1 + 1e-9


def steered_for_ports(problem: Problem, caches: list[Cache]) -> Problem:
    """The problem under `balanced`, steering for the cheapest ports that were found."""
    tariff, plain = tariff_of(problem.compiled.scenario), problem.assess(caches)

    def steered_for(ports: Ints) -> Problem:
        built = replace(problem.compiled, added=added_by(tariff, ports[None]))
        return replace(problem, compiled=steered(built, UTILISATION))

    enough = ports_for(tariff, plain.envelope)[0]
    with suppress(UnsolvedError):
        cheaper = steered_for(_PortChooser(problem, caches).cheapest(enough))
        if (
            cheaper.assess(caches).value <= plain.value
        ):  # Rounding to whole streams may cost a port.
            return cheaper
    return steered_for(enough)


class _PortChooser:
    """The integer programme that buys ports, fed with what each case's steering needs."""

    def __init__(self, problem: Problem, caches: list[Cache]) -> None:
        self._model, self._tariff = problem.compiled, tariff_of(problem.compiled.scenario)
        self._placement, self._price = packed(caches), self._tariff.port[0]
        # For each case, loads that some steering gives. While they fit, it needs no programme.
        self._known = {
            case: outcome_of(self._model, caches, case).loads.reshape(-1)
            for case in cases_of(self._model.scenario, caches)
        }
        self._cuts: list[Floats] = []  # The ports, weighed by each of these, must add up to 1.

    def cheapest(self, best: Ints) -> Ints:
        """`best` is known to be enough."""
        ports = np.zeros_like(best)
        for _ in range(tuning.PORT_ROUNDS):
            if ports @ self._price >= best @ self._price * (1 - 1e-9):
                break
            for case in self._known:
                self._add_ports_for(case, ports)
            if ports @ self._price < best @ self._price:
                best = ports
            if not self._cuts:
                break
            ports = self._cheapest_that_the_cuts_allow(best)
        return best

    def _add_ports_for(self, case: Case, ports: Ints) -> None:
        """One at a time, where it helps most for its price. Each step leaves a cut."""
        tariff, view, steering = self._tariff, view_of(self._model, case), None
        limit = 1 / (tariff.per_intact if case.is_intact else tariff.per_failed)
        while (
            self._known[case] > limit * (capacity := view.today + added_by(tariff, ports)) * _FITS
        ).any():
            steering = steering or Steering(view, UTILISATION, view.survivors(self._placement))
            steering.set_capacity(capacity)
            level, tolls = steering.lowest_level(), steering.prices()[2]
            self._known[case] = steering.channel_loads()
            if level * steering.per_stream <= limit * (1 + 1e-7):
                return
            weights = limit * tolls.reshape(-1, 2).sum(axis=1) * tariff.port_streams
            need = level - limit * float(tolls @ view.today)
            if (lacking := need - weights @ ports) <= 0:
                raise UnsolvedError("the duals are too rough to choose a port by")
            self._cuts.append(weights / need)
            link = (np.minimum(weights, lacking) / (self._price + 1e-9)).argmax()
            ports[link] += max(1, int(lacking / weights[link] / 2))

    def _cheapest_that_the_cuts_allow(self, fallback: Ints) -> Ints:
        programme = Programme()
        ports = programme.variables(len(self._price), self._price, whole=True)
        # No weight need exceed the whole need, and the programme is much tighter for it.
        programme.require(1 - 1e-7, np.inf, (ports, np.minimum(self._cuts, 1)))
        values = programme.solve(tuning.PORT_BRANCHES, mip_rel_gap=1e-7).values
        return fallback if values is None else np.rint(values).astype(np.int64)
