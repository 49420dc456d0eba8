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
from solver.exact.programme.levels import OVERSHOOT_SHARE
from solver.exact.programme.programme import TIGHT_GAP, Programme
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

_FITS = 1 + 1e-9  # A load of up to so many times its limit is over only by rounding.
_CHEAPER = 1 - 1e-9  # Other ports save nothing unless they cost less than so many times the best.
_PRICE_PADDING = 1e-9  # Added to a port's price before we divide by it, since it may be free.


def steered_for_ports(problem: Problem, caches: list[Cache]) -> Problem:
    """Give the problem under `balanced`, steering for the cheapest ports that were found."""
    tariff = tariff_of(problem.compiled.scenario)
    unsteered = problem.assess(caches)

    def steered_for(ports: Ints) -> Problem:
        built = replace(problem.compiled, added=added_by(tariff, ports[None]))
        return replace(problem, compiled=steered(built, UTILISATION))

    enough = ports_for(tariff, unsteered.envelope)[0]
    with suppress(UnsolvedError):
        cheaper = steered_for(_PortChooser(problem, caches).cheapest(enough))
        # Rounding to whole streams may cost a port.
        if cheaper.assess(caches).value <= unsteered.value:
            return cheaper
    return steered_for(enough)


class _PortChooser:
    """A chooser buys ports by an integer programme, fed with what each case's steering needs."""

    def __init__(self, problem: Problem, caches: list[Cache]) -> None:
        self._compiled = problem.compiled
        self._tariff = tariff_of(problem.compiled.scenario)
        self._placement = packed(caches)
        self._price = self._tariff.port[0]  # [link]
        # For each case, loads that some steering gives. While they fit, it needs no programme.
        self._known_loads = {
            case: outcome_of(self._compiled, caches, case).loads.reshape(-1)
            for case in cases_of(self._compiled.scenario, caches)
        }
        self._cuts: list[Floats] = []  # The ports, weighed by each of these, must add up to 1.

    def cheapest(self, best: Ints) -> Ints:
        """Give the cheapest ports by link that were found. The `best` are known to be enough."""
        ports = np.zeros_like(best)
        for _ in range(tuning.PORT_ROUNDS):
            if ports @ self._price >= best @ self._price * _CHEAPER:
                break
            for case in self._known_loads:
                self._add_ports_for(case, ports)
            if ports @ self._price < best @ self._price:
                best = ports
            if not self._cuts:
                break
            ports = self._cheapest_that_the_cuts_allow(best)
        return best

    def _add_ports_for(self, case: Case, ports: Ints) -> None:
        """Add to the `ports`, in place, until the links can carry a case.

        Each step goes to the one link where a port helps most for its price, and leaves a cut.
        """
        tariff = self._tariff
        view = view_of(self._compiled, case)
        limit = 1 / (tariff.per_intact if case.is_intact else tariff.per_failed)
        steering = None
        while True:
            capacity = view.today + added_by(tariff, ports)
            is_overloaded = self._known_loads[case] > limit * capacity * _FITS
            if not is_overloaded.any():
                return
            if steering is None:
                steering = Steering(view, UTILISATION, view.survivors(self._placement))
            steering.set_capacity(capacity)
            level = steering.lowest_level()
            tolls = steering.duals().tolls
            self._known_loads[case] = steering.channel_loads()
            if level * steering.per_stream <= limit * (1 + OVERSHOOT_SHARE):
                return

            # The cut says that the ports, by these weights, make up what today's capacity lacks.
            link_tolls = tolls.reshape(-1, 2).sum(axis=1)
            weights = limit * link_tolls * tariff.port_streams
            need = level - limit * float(tolls @ view.today)
            lacking = need - weights @ ports
            if lacking <= 0:
                raise UnsolvedError("the duals are too rough to choose a port by")
            self._cuts.append(weights / need)

            help_for_price = np.minimum(weights, lacking) / (self._price + _PRICE_PADDING)
            link = help_for_price.argmax()
            # It goes only half of the way, since the tolls change as ports are added.
            ports[link] += max(1, int(lacking / weights[link] / 2))

    def _cheapest_that_the_cuts_allow(self, fallback: Ints) -> Ints:
        """Give the ports that the programme buys, or the `fallback` if it finds none.

        Variables:
            ports[link]: a whole number, at the link's price.

        Rows:
            [cut]: the ports, by its weights, add up to at least 1.
        """
        programme = Programme()
        ports = programme.variables(len(self._price), cost=self._price, whole=True)
        # No weight need exceed the whole need, and the programme is much tighter for it.
        weights = np.minimum(self._cuts, 1)
        programme.require(1 - OVERSHOOT_SHARE, np.inf, (ports, weights))
        values = programme.solve(tuning.PORT_BRANCHES, mip_rel_gap=TIGHT_GAP).values
        return fallback if values is None else np.rint(values).astype(np.int64)
