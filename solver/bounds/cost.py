"""A lower bound on the cost: the flow relaxation, with whole caches, sites and ports."""

import math
from fractions import Fraction

import numpy as np

from solver.bounds import relaxation
from solver.bounds.bound import Bound
from solver.bounds.relaxation import Relaxation, hard_failures, intact_cases
from solver.common.units import exact
from solver.model.model import Model
from solver.model.purchase_terms import PurchaseTerms
from solver.model.tariff import Tariff
from solver.scenario.cases import Case

_TREE_SHARE = 0.01  # With ports and sites to branch on too, a node of the tree costs far more.


def find_bound(model: Model, tariff: Tariff, caches: int) -> Bound:
    new = caches - len(model.existing)
    is_open = model.vacancies > 0
    per_cache = np.repeat(
        tariff.site_cost[is_open] / model.vacancies[is_open], model.vacancies[is_open]
    )
    bound = Bound(float(np.sort(per_cache)[:new].sum()), False, ())
    if len(model.scenario.links) <= relaxation.MAX_LINKS:
        cases = intact_cases(model)
        bound = _relaxed(model, tariff, caches, cases, bound)
        if failures := hard_failures(model, bound.placement):
            bound = _relaxed(model, tariff, caches, cases + failures, bound)
    return bound._replace(
        value=float(new * exact(tariff.cache_cost) + _payable(bound.value, tariff))
    )


def _relaxed(model: Model, tariff: Tariff, caches: int, cases: list[Case], known: Bound) -> Bound:
    flows = Relaxation(model, caches, cases, _TREE_SHARE)
    terms = PurchaseTerms(flows, model, tariff, flows.placed)
    for arcs in flows.arcs:
        terms.carry(*arcs, flows.unit)
    solution = flows.solve()
    value = max(known.value, solution.bound)
    return Bound(value, solution.is_optimal, flows.placement(solution) or known.placement)


def _payable(value: float, tariff: Tariff) -> Fraction:
    """Rounded up to a sum that the prices of sites and ports can make."""
    prices = [exact(price) for price in {*tariff.site_cost.tolist(), *tariff.port_cost.tolist()}]
    per_one = math.lcm(*(price.denominator for price in prices))
    step = Fraction(math.gcd(*(int(price * per_one) for price in prices)), per_one)
    return step * math.ceil(value * (1 - 1e-6) / step - 1e-6) if step else step
