"""A lower bound on the cost: the flow relaxation, with whole caches, sites and ports.

The programmes count in the tariff's unit. They pay for caches only if the count is theirs to
choose. The price of a given count is added afterwards, and so is the transit.
"""

import math
from fractions import Fraction

import numpy as np

from solver.common import tuning
from solver.common.units import exact
from solver.exact.bounds.relaxation import (
    WITHOUT_HEURISTICS,
    Relaxation,
    at_its_easiest,
    hard_failures,
    intact_cases,
)
from solver.exact.programme.blocks import Siting, add_purchases, add_routed_flows
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.scenario import Scenario
from solver.model.case_view import view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import UTILISATION
from solver.model.routes import UNREACHABLE
from solver.model.survey import survey
from solver.model.tariff import Prices, prices_of, tariff_of
from solver.search.bound import Bound

_OVERSHOOT = 1e-6  # HiGHS may overshoot a cost by this share of it, and by so much of the unit.
_TRANSIT_ROUNDING = 1e-9  # The share by which rounding may have raised a cost of transit.


def cost_bound(compiled: CompiledScenario, caches: int | None) -> Bound:
    """Give a cost that no plan with so many caches is below. With None, it holds for all counts."""
    compiled = at_its_easiest(compiled)
    new_caches = max(0, (caches or 0) - len(compiled.existing))
    bound = Bound(_least_for_sites(compiled, new_caches), False, ())
    if len(compiled.scenario.links) <= tuning.RELAXATION_FLOWS:
        cases = intact_cases(compiled)
        bound = _relaxed(compiled, caches, cases, bound)
        failures = hard_failures(compiled, UTILISATION, bound.placement)
        if failures:
            bound = _relaxed(compiled, caches, cases + failures, bound)
        pairs = compiled.size * len(compiled.network.sites)
        if caches is None and pairs <= tuning.ROUTED_BOUND_PAIRS and compiled.demand.gateways.size:
            bound = bound._replace(value=max(bound.value, _routed(compiled, cases[0])))
    bought = _in_money(compiled.scenario, bound.value, new_caches, includes_caches=caches is None)
    return bound._replace(value=bought + _least_transit(compiled))


def _least_for_sites(compiled: CompiledScenario, new_caches: int) -> float:
    """Give the price of the cheapest vacancies, if each bears an equal share of its site's."""
    has_room = compiled.vacancies > 0
    vacancies = compiled.vacancies[has_room]
    site_prices = tariff_of(compiled.scenario).site.min(axis=0)[has_room]
    shares = (site_prices / vacancies).repeat(vacancies)
    return float(np.sort(shares)[:new_caches].sum())


def _relaxed(
    compiled: CompiledScenario, caches: int | None, cases: list[Case], known: Bound
) -> Bound:
    """Raise a known bound by a `Relaxation` with the variables and rows of `add_purchases`."""
    price = float(tariff_of(compiled.scenario).cache.min()) if caches is None else None
    relaxation = Relaxation(compiled, UTILISATION, cases, caches, price)
    add_purchases(relaxation, relaxation.arcs)
    solution = relaxation.relax(tuning.COST_TREE_SHARE)
    value = max(known.value, solution.bound) if solution.bound < np.inf else known.value
    return Bound(value, solution.is_optimal, relaxation.placement(solution) or known.placement)


def _routed(compiled: CompiledScenario, case: Case) -> float:
    """Give a bound for one case in which traffic keeps to the true paths.

    That is higher but dear, so it is found only for all counts at once. The programme is a `Siting`
    with `add_routed_flows` from every site to every node that it reaches, and `add_purchases`.
    """
    price = float(tariff_of(compiled.scenario).cache.min())
    siting = Siting(compiled, None, price)
    view = view_of(compiled, case)
    sites = compiled.network.sites
    reaching, nodes = np.nonzero(view.distance(sites) < UNREACHABLE)
    arcs, _ = add_routed_flows(siting, view, np.column_stack([nodes, sites[reaching]]))
    add_purchases(siting, [arcs])
    bound = siting.solve(tuning.ROUTED_BOUND_BRANCHES, **WITHOUT_HEURISTICS).bound
    return bound if bound < np.inf else 0.0


def _in_money(scenario: Scenario, value: float, new_caches: int, includes_caches: bool) -> float:
    """Turn a programme's value into money, and add the price of so many new caches.

    With only one year, the value is rounded up to a sum that the prices can make. Those of caches
    are among them if the value `includes_caches`.
    """
    prices = prices_of(scenario)
    value = max(0.0, value * (1 - _OVERSHOOT) - _OVERSHOOT)
    if len(prices.discounts) > 1:
        return float(value + new_caches * tariff_of(scenario).cache.min()) * float(prices.unit)
    cache_prices = _prices_for_a_year(prices, "cache")
    amounts = _prices_for_a_year(prices, "site") | _prices_for_a_year(prices, "port")
    if includes_caches:
        amounts |= cache_prices
    step = _greatest_common_divisor(amounts)
    steps = math.ceil(Fraction(value) * prices.unit / step) if step else 0
    return float(step * steps + new_caches * min(cache_prices))


def _prices_for_a_year(prices: Prices, item: str) -> set[Fraction]:
    """Give the different sums that it can cost to buy such an item and run it for a year."""
    return {exact(price) + exact(yearly) for price, yearly in set(prices.items[item])}


def _greatest_common_divisor(amounts: set[Fraction]) -> Fraction:
    denominator = math.lcm(*(amount.denominator for amount in amounts))
    numerators = [int(amount * denominator) for amount in amounts]
    return Fraction(math.gcd(*numerators), denominator)


def _least_transit(compiled: CompiledScenario) -> float:
    """Give the cost of the transit of the misses, which no cache can save."""
    demand = compiled.demand
    missed = demand.streams * (1 - demand.hit_ratio)[:, None, None]
    if compiled.rule.counts_whole_streams:
        missed = missed - 1  # Rounding may spare each node up to a stream.
    only_misses = compiled.at_availability(0).with_demand(streams=missed.clip(0))
    cases = [case for case in cases_of(compiled.scenario, (), ()) if not case.period]
    yearly = survey(only_misses, UTILISATION, [], cases).figures["transit_cost"]
    return float(yearly @ tariff_of(compiled.scenario).discounts) * (1 - _TRANSIT_ROUNDING)
