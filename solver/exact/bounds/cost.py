"""A lower bound on the cost: the flow relaxation, with whole caches, sites and ports."""

import math
from fractions import Fraction

import numpy as np

from solver.common import tuning
from solver.common.units import exact
from solver.exact.bounds.relaxation import (
    SPARED,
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
from solver.model.tariff import prices_of, tariff_of
from solver.search.bound import Bound


def find_bound(compiled: CompiledScenario, caches: int | None) -> Bound:
    """With no number of `caches`, it holds for all."""
    compiled, tariff = at_its_easiest(compiled), tariff_of(compiled.scenario)
    new, is_open = max(0, (caches or 0) - len(compiled.existing)), compiled.vacancies > 0
    per_cache = tariff.site.min(axis=0)[is_open] / compiled.vacancies[is_open]
    bound = Bound(
        float(np.sort(per_cache.repeat(compiled.vacancies[is_open]))[:new].sum()), False, ()
    )
    if len(compiled.scenario.links) <= tuning.RELAXATION_FLOWS:
        cases = intact_cases(compiled)
        bound = _relaxed(compiled, caches, cases, bound)
        if failures := hard_failures(compiled, UTILISATION, bound.placement):
            bound = _relaxed(compiled, caches, cases + failures, bound)
        pairs = compiled.size * len(compiled.network.sites)
        if caches is None and pairs <= tuning.ROUTED_BOUND_PAIRS and compiled.demand.gateways.size:
            bound = bound._replace(value=max(bound.value, _routed(compiled, cases[0])))
    bought = _payable(compiled.scenario, bound.value, new, caches is None)
    return bound._replace(value=bought + _least_transit(compiled))


def _relaxed(
    compiled: CompiledScenario, caches: int | None, cases: list[Case], known: Bound
) -> Bound:
    price = float(tariff_of(compiled.scenario).cache.min()) if caches is None else None
    flows = Relaxation(compiled, UTILISATION, cases, caches, price)
    add_purchases(flows, flows.arcs)
    solution = flows.relax(tuning.COST_TREE_SHARE)
    value = max(known.value, solution.bound) if solution.bound < np.inf else known.value
    return Bound(value, solution.is_optimal, flows.placement(solution) or known.placement)


def _routed(compiled: CompiledScenario, case: Case) -> float:
    """Along the true paths. That is higher but dear, so it is found only for all counts at once."""
    siting = Siting(compiled, None, float(tariff_of(compiled.scenario).cache.min()))
    view = view_of(compiled, case)
    sites = compiled.network.sites
    reaching, nodes = np.nonzero(view.distance(sites) < UNREACHABLE)
    arcs, _ = add_routed_flows(siting, view, np.column_stack([nodes, sites[reaching]]))
    add_purchases(siting, [arcs])
    bound = siting.solve(tuning.ROUTED_BOUND_BRANCHES, **SPARED).bound
    return bound if bound < np.inf else 0.0


def _payable(scenario: Scenario, value: float, caches: int, has_caches: bool) -> float:
    """In money, with so many caches added, and rounded up to a sum that the prices can make."""
    prices, value = prices_of(scenario), max(0.0, value * (1 - 1e-6) - 1e-6)
    if len(prices.discounts) > 1:
        return float(value + caches * tariff_of(scenario).cache.min()) * float(prices.unit)
    each = {item: {exact(a) + exact(b) for a, b in {*of}} for item, of in prices.items.items()}
    steps = [*each["site"], *each["port"], *(each["cache"] if has_caches else ())]
    per_one = math.lcm(*(step.denominator for step in steps))
    step = Fraction(math.gcd(*(int(step * per_one) for step in steps)), per_one)
    rounded = step and step * math.ceil(Fraction(value) * prices.unit / step)
    return float(rounded + caches * min(each["cache"]))


def _least_transit(compiled: CompiledScenario) -> float:
    """That of the misses, which no cache can save."""
    demand = compiled.demand
    missed = (
        demand.streams * (1 - demand.hit_ratio)[:, None, None] - compiled.rule.counts_whole_streams
    )
    only_misses = compiled.at_availability(0).with_demand(streams=missed.clip(0))
    cases = [case for case in cases_of(compiled.scenario, (), ()) if not case.period]
    yearly = survey(only_misses, UTILISATION, [], cases).figures["transit_cost"]
    return float(yearly @ tariff_of(compiled.scenario).discounts) * (1 - 1e-9)
