"""The `cost` objective is the price of a plan.

It counts the new caches, the new sites, the transit, and the ports that keep every link within its
limits.
"""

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
from solver.exact.bounds.cost import cost_bound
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
    """A bill holds what the rating of a cost works on."""

    sheet: Scoresheet
    tariff: Tariff
    opened: Ints  # [node]: the year of its first new cache.


class Cost(Objective):
    """This objective buys the least.

    Of plans that cost the same, the one with the lower utilisation is better.
    """

    name = "cost"
    subject = "total cost"
    gauge = NEED
    style = tuning.COST_STYLE
    needs_capacities = True
    every_link_counts = True
    buys_ports = True
    chooses_count = True
    is_priced = True

    normal_day_column = "normal_day_cost"
    tie_columns = ("unserved_streams", "caches")

    beats = "is cheaper"
    none_is_better = "no plan at all costs less"
    why_it_rises = "The curve rises where a further cache costs more than it saves."

    @property
    def unit(self) -> str:  # type: ignore[override]
        return self.scenario.currency or ""

    @property
    def level_objective(self) -> Objective:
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
        """Yield a message if there is no gateway, and one for each missing price or size."""
        scenario = self.scenario
        nodes = scenario.nodes
        if not scenario.gateways:
            yield "objective = 'cost' needs `gateways` (--gateways), to serve what caches do not."
        vacancies = scenario.vacancies()
        new_sites = {
            node.id: node
            for number, node in enumerate(nodes)
            if vacancies[number] and not node.existing
        }
        links = {
            f"{nodes[link.source].id}–{nodes[link.target].id}": link for link in scenario.links
        }
        for key, items in (("site_cost", new_sites), ("port_gbps", links), ("port_cost", links)):
            bare = [name for name, item in items.items() if getattr(item, key) is None]
            if bare and getattr(scenario, key) is None:
                yield (
                    f"objective = 'cost' needs `{key}`, and there is none for {listing(bare, 4)}. "
                    f"Set it for all (--{key.replace('_', '-')}), or in a column of that name."
                )

    def rating(self, sheet: Scoresheet) -> Call[None]:
        opened = np.zeros(len(self.scenario.nodes), np.int64)
        return bind(_rate, Bill(sheet=sheet, tariff=self.tariff, opened=opened))

    def draws_to_hold(self, envelopes: Floats, misses: int) -> Ints:
        """List the draws that count, if so many may fail. The exact forecast always counts."""
        tariff = self.tariff
        ports = ports_for(tariff, envelopes).reshape(len(envelopes), -1)
        ports = np.maximum(ports, ports[0])
        # A port that is in by some year costs what buying it a year later would save.
        prices = -np.diff(tariff.port, axis=0, append=0).reshape(-1)
        can_save = ports.max(axis=0) > ports[0]
        return _without_dearest_draws(ports[:, can_save], prices[can_save], misses)

    def decisive(self, envelope: Floats) -> Flags:
        """Flag each direction that needs a port or nearly does, and the fullest with its ports."""
        tariff = self.tariff
        sides = envelope.shape[1]
        per_limit = np.array([tariff.per_intact, tariff.per_failed])[:sides, None]
        is_nearly_full = envelope * per_limit > tuning.NEARLY_FULL
        added = added_by(tariff, ports_for(tariff, envelope))
        widening = 1 + added / tariff.capacity  # [year, arc]
        is_fullest = super().decisive(envelope / widening[:, None])
        return np.asarray(is_nearly_full | is_fullest)

    @property
    def has_bound(self) -> bool:
        """This says whether `bound` can give one for this scenario."""
        return can_be_bounded(self.scenario)

    def bound(self, compiled: CompiledScenario, caches: int | None) -> Bound | None:
        return cost_bound(compiled, caches) if self.has_bound else None

    def figure(self, value: float | None) -> str:
        return "" if value is None else money(value)


def _without_dearest_draws(ports: Ints, prices: Floats, misses: int) -> Ints:
    """Give up the draws that save the most for their number, and list those that are kept.

    `ports` has a row for each draw, and a column for each link in each year. To save the last port
    of a column, every draw that needs it must be given up.
    """
    kept = np.arange(len(ports))
    while True:
        most = ports[kept].max(axis=0)
        needs_last = (ports[kept] == most) & (most > ports[0])
        draws_needing = needs_last.sum(axis=0)
        columns = np.flatnonzero((draws_needing > 0) & (draws_needing <= misses))
        if not len(columns):
            return kept
        savings = []
        for column in columns:
            others = kept[~needs_last[:, column]]
            ports_saved = most - ports[others].max(axis=0)
            savings.append(ports_saved @ prices)
        saving_per_draw = np.array(savings) / draws_needing[columns]
        best = columns[saving_per_draw.argmax()]
        kept = kept[~needs_last[:, best]]
        misses -= draws_needing[best]


@inner_kernel
def _rate(bill: Bill) -> None:
    """Fill in a sheet whose value is the cost, and whose tie is the highest utilisation.

    Whole ports make a plateau, so the guide counts part of each by how much of it is needed.
    """
    sheet = bill.sheet
    tariff = bill.tariff
    need = sheet.envelope
    uncounted = tuning.PORT_SMOOTHING * sheet.smoothing
    cost = _without_ports(bill)
    guide = cost
    fullest = 0.0
    powers = 0.0
    for link in range(len(tariff.port_streams)):
        wanted = 0.0  # The ports that the link has needed so far, with a fraction,
        ports = 0.0  # those that it has bought,
        counted = 0.0  # and those that the guide counts.
        for year in range(len(need)):
            wanted_now = ports_wanted(tariff, need[year], link)
            if wanted_now > wanted:
                wanted = wanted_now
                ports_before = ports
                counted_before = counted
                ports = np.ceil(wanted - AT_THE_LIMIT)
                # The root makes the last of a link's excess worth getting rid of.
                needed_part = max(wanted, min(1, math.sqrt(wanted)))
                counted = ports - uncounted * (ports - needed_part)
                cost += tariff.port[year, link] * (ports - ports_before)
                guide += tariff.port[year, link] * (counted - counted_before)
            for arc in (2 * link, 2 * link + 1):
                intact = need[year, 0, arc]
                used = max(intact, need[year, need.shape[1] - 1, arc])
                if ports:
                    port_share = tariff.port_streams[link] / tariff.capacity[arc]
                    used /= 1 + ports * port_share
                    if tariff.ports_can_fail:
                        used = max(used, intact / (1 + (ports - 1) * port_share))
                fullest = max(fullest, used)
                powers += (used * used) * (used * used)
    sheet.value = rounded(cost) * tariff.unit
    sheet.guide = guide
    sheet.tie = fullest
    sheet.tie_guide = fullest + sheet.smoothing * math.sqrt(math.sqrt(powers))


@inline_kernel
def _without_ports(bill: Bill) -> float:
    """Add up the cost of the caches, the sites and the transit, in the tariff's unit."""
    sheet = bill.sheet
    tariff = bill.tariff
    opened = bill.opened
    new_caches = sheet.installed.caches[sheet.existing : sheet.installed.count]
    never = len(tariff.site)  # A year after the last.
    cost = 0.0
    for cache in new_caches:
        opened[node_of(cache)] = never
    for cache in new_caches:
        node = node_of(cache)
        cost += tariff.cache[year_of(cache), model_of(cache)]
        opened[node] = min(opened[node], year_of(cache))
    for cache in new_caches:
        node = node_of(cache)
        year = opened[node]
        if year < never:
            cost += tariff.site[year, node]
            opened[node] = never  # So that the site is paid for only once.
    for year, transit in enumerate(sheet.transit_cost):
        cost += transit * tariff.discounts[year] / tariff.unit
    return cost
