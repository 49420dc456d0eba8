"""The price of the new caches, the new sites, and the ports that keep every link within limits."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints
from solver.common.calls import Call, bind
from solver.common.errors import listing
from solver.common.kernels import inline_kernel, inner_kernel
from solver.common.structs import Struct
from solver.common.units import exact_sum, money
from solver.exact.bounds.cost import find_bound
from solver.exact.bounds.relaxation import can_be_bounded
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.providers import Cache
from solver.model.caches import model_of, node_of, year_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import NEED
from solver.model.tariff import AT_THE_LIMIT, Tariff, added_by, ports_for, ports_wanted, tariff_of
from solver.planning.objectives.base import Objective, Order
from solver.planning.objectives.utilisation import Utilisation
from solver.planning.purchases import priced_purchases
from solver.search.bound import Bound
from solver.search.objective import Scoresheet, rounded
from solver.search.problem import Assessment, Problem


class Bill(Struct):
    """What the rating works on."""

    sheet: Scoresheet
    tariff: Tariff
    opened: Ints  # [node]: the year of its first new cache.


class Cost(Objective):
    """Buys the least. Of plans that cost the same, the one with the lower utilisation is better."""

    name = "cost"
    subject = "total cost"
    gauge = NEED
    style = tuning.COST_STYLE
    needs_capacities = True
    every_link_counts = True
    buys_ports = True
    chooses_count = True
    is_priced = True

    @property
    def unit(self) -> str:  # type: ignore[override]
        return self.scenario.currency or ""

    @property
    def level(self) -> Objective:
        return Utilisation(self.scenario)

    @property
    def ranks_ties(self) -> bool:
        return True

    @property
    def tariff(self) -> Tariff:
        return tariff_of(self.scenario)

    def least_with(self, caches: int) -> float:
        tariff = self.tariff
        return float(caches * tariff.cache.min() * tariff.unit)

    def budget_for(self, value: float) -> float:
        return value / self.tariff.unit

    def order_for(
        self, problem: Problem, caches: list[Cache], found: Assessment, cases: list[Case]
    ) -> Order:
        """Price the caches, the sites and the ports. The new ports can fail too."""
        built = problem.compiled
        rows, ports = priced_purchases(built, caches, found)
        total_cost = exact_sum(row.cost or 0 for row in rows)
        added = added_by(self.tariff, ports)
        if (added != built.added).any():
            built = replace(built, added=added)
        cases = cases_of(self.scenario, caches, years=problem.years, upgraded=built.upgraded)
        return Order(tuple(rows), total_cost, built, cases)

    def faults(self) -> Iterator[str]:
        scenario, nodes = self.scenario, self.scenario.nodes
        if not scenario.gateways:
            yield "objective = 'cost' needs `gateways` (--gateways), to serve what caches do not."
        vacancies = scenario.vacancies()
        sites = [node for at, node in enumerate(nodes) if vacancies[at] and not node.existing]
        links = {f"{nodes[k.source].id}–{nodes[k.target].id}": k for k in scenario.links}
        for key, items in (
            ("site_cost", {n.id: n for n in sites}),
            ("port_gbps", links),
            ("port_cost", links),
        ):
            bare = [name for name, item in items.items() if getattr(item, key) is None]
            if bare and getattr(scenario, key) is None:
                yield (
                    f"objective = 'cost' needs `{key}`, and there is none for {listing(bare, 4)}. "
                    f"Set it for all (--{key.replace('_', '-')}), or in a column of that name."
                )

    def rating(self, sheet: Scoresheet) -> Call[None]:
        opened = np.zeros(len(self.scenario.nodes), np.int64)
        return bind(_rate, Bill(sheet=sheet, tariff=tariff_of(self.scenario), opened=opened))

    def draws_to_hold(self, envelopes: Floats, misses: int) -> Ints:
        """Give up the draws that save the most for their number, but never the exact forecast."""
        tariff = tariff_of(self.scenario)
        ports = ports_for(tariff, envelopes).reshape(len(envelopes), -1)
        ports = np.maximum(ports, ports[0])
        # A port that is in by some year costs what buying it a year later would save.
        prices = -np.diff(tariff.port, axis=0, append=0).reshape(-1)
        is_open = ports.max(axis=0) > ports[0]
        ports, prices, kept = ports[:, is_open], prices[is_open], np.arange(len(ports))
        while True:
            most = ports[kept].max(axis=0)
            needs_last = (ports[kept] == most) & (most > ports[0])
            draws = needs_last.sum(axis=0)
            if not len(options := np.flatnonzero((draws > 0) & (draws <= misses))):
                return kept
            savings = [
                (most - ports[kept[~needs_last[:, o]]].max(axis=0)) @ prices for o in options
            ]
            best = options[(np.array(savings) / draws[options]).argmax()]
            kept, misses = kept[~needs_last[:, best]], misses - draws[best]

    def decisive(self, envelope: Floats) -> Flags:
        """Each direction that needs a port or nearly does, and the fullest after the purchase."""
        tariff = tariff_of(self.scenario)
        limits = np.array([tariff.per_intact, tariff.per_failed])[: envelope.shape[1], None]
        built = (
            envelope
            / (1 + added_by(tariff, ports_for(tariff, envelope)) / tariff.capacity)[:, None]
        )
        return np.asarray((envelope * limits > tuning.NEARLY_FULL) | super().decisive(built))

    def bound(self, compiled: CompiledScenario, caches: int | None) -> Bound | None:
        return find_bound(compiled, caches) if can_be_bounded(self.scenario) else None

    def figure(self, value: float | None) -> str:
        return "" if value is None else money(value)


@inner_kernel
def _rate(bill: Bill) -> None:
    """Whole ports make a plateau, so the guide counts part of each by how much of it is needed."""
    sheet, tariff, need = bill.sheet, bill.tariff, bill.sheet.envelope
    guide = cost = _without_ports(bill)
    fullest, powers, uncounted = 0.0, 0.0, tuning.PORT_SMOOTHING * sheet.smoothing
    for link in range(len(tariff.port_streams)):
        wanted = ports = counted = 0.0
        for year in range(len(need)):
            more = ports_wanted(tariff, need[year], link)
            if more > wanted:
                wanted, before, counted_before = more, ports, counted
                ports = np.ceil(wanted - AT_THE_LIMIT)
                # The root makes the last of a link's excess worth getting rid of.
                counted = ports - uncounted * (ports - max(wanted, min(1, math.sqrt(wanted))))
                cost += tariff.port[year, link] * (ports - before)
                guide += tariff.port[year, link] * (counted - counted_before)
            for arc in (2 * link, 2 * link + 1):
                used = max(need[year, 0, arc], need[year, need.shape[1] - 1, arc])
                if ports:
                    port = tariff.port_streams[link] / tariff.capacity[arc]
                    used /= 1 + ports * port
                    if tariff.ports_can_fail:
                        used = max(used, need[year, 0, arc] / (1 + (ports - 1) * port))
                fullest, powers = max(fullest, used), powers + (used * used) * (used * used)
    sheet.value, sheet.guide, sheet.tie = rounded(cost) * tariff.unit, guide, fullest
    sheet.tie_guide = fullest + sheet.smoothing * math.sqrt(math.sqrt(powers))


@inline_kernel
def _without_ports(bill: Bill) -> float:
    """The caches, the sites and the transit."""
    sheet, tariff, opened, cost = bill.sheet, bill.tariff, bill.opened, 0.0
    new, never = sheet.installed.caches[sheet.existing : sheet.installed.count], len(tariff.site)
    for cache in new:
        opened[node_of(cache)] = never
    for cache in new:
        cost += tariff.cache[year_of(cache), model_of(cache)]
        opened[node_of(cache)] = min(opened[node_of(cache)], year_of(cache))
    for cache in new:
        year = opened[node_of(cache)]
        if year < never:
            cost, opened[node_of(cache)] = cost + tariff.site[year, node_of(cache)], never
    for year, transit in enumerate(sheet.transit_cost):
        cost += transit * tariff.discounts[year] / tariff.unit
    return cost
