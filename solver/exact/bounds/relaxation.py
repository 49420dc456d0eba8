"""The flow relaxation: caches are whole, but traffic flows freely.

It allows all that any placement, assignment and paths could do, so its optimum is a lower bound.
"""

from typing import Any

from solver.common import tuning
from solver.exact.programme.blocks import Siting, add_free_flows
from solver.exact.programme.programme import Solution
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.draws import lowest_factors
from solver.input.scenario.failures import KINDS
from solver.input.scenario.scenario import Scenario
from solver.model.caches import unpacked
from solver.model.case_view import CaseView, view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.survey import survey

# These look for placements, where we want a bound. Without them it takes half the time.
SPARED = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "root_reduced_cost", "feasibility_jump")
}


def can_be_bounded(scenario: Scenario) -> bool:
    """The relaxation knows one provider with one model, whose clients fetch their own misses."""
    first, *others = scenario.providers or scenario.all_providers
    has_all = not any(scenario.demand_of(0)[1]) if scenario.providers else True
    is_plain = (
        len(first.models) == 1 and first.misses == "client" and first.gateways == scenario.gateways
    )
    return is_plain and has_all and not others


def at_its_easiest(compiled: CompiledScenario) -> CompiledScenario:
    """With the lowest demand that a draw can have, so that a bound holds for any of them."""
    return compiled.with_demand(factors=lowest_factors(compiled.scenario)[None, :])


def gateways_may_serve(view: CaseView, caches: int | None) -> bool:
    """Whether they can send anything that the caches hold. If not, the bound is higher."""
    compiled = view.compiled
    is_short = caches is None or caches * view.cache_streams < view.demand.sum()
    must_fill = compiled.rule.prefers_caches and not compiled.scenario.has_forecast_error
    return bool(compiled.demand.gateways.size) and (
        is_short or not view.case.is_intact or not must_fill
    )


class Relaxation(Siting):
    """Says only that each node gets its demand. Whoever uses it limits the `arcs`."""

    def __init__(
        self,
        compiled: CompiledScenario,
        gauge: Gauge,
        cases: list[Case],
        caches: int | None,
        cost: float | None = None,
    ) -> None:
        """With a `cost` for each new cache, their number is the programme's to choose."""
        new = None if caches is None or cost is not None else caches - len(compiled.existing)
        super().__init__(compiled, new, cost or 0)
        views = (view_of(compiled, case) for case in cases)
        self.arcs = [add_free_flows(self, v, gauge, gateways_may_serve(v, caches)) for v in views]

    def relax(self, effort: float = 1, **options: Any) -> Solution:
        flows = len(self.compiled.scenario.links) * len(self.arcs)
        branches = max(1, int(effort * tuning.BOUND_TREE_WORK) // flows**2)
        # Strong branching is an investment that a tree cut short so early never earns back.
        branching = {"mip_pscost_minreliable": 0} if branches < 200 else {}
        return self.solve(branches, **{"mip_rel_gap": 1e-7} | SPARED | branching | options)


def intact_cases(compiled: CompiledScenario) -> list[Case]:
    """The periods and years with the most demand, as far as the programme has room for them."""
    cases = cases_of(compiled.scenario, (), (), {0, len(compiled.added) - 1})
    cases.sort(key=lambda case: -view_of(compiled, case).demand.sum())
    return cases[: max(1, tuning.BOUND_FLOWS // len(compiled.scenario.links))]


def hard_failures(
    compiled: CompiledScenario, gauge: Gauge, placement: tuple[int, ...]
) -> list[Case]:
    """Those that are worst for a good placement. Any choice of them gives a valid bound."""
    caches = unpacked([*compiled.existing, *placement])
    room = min(tuning.BOUND_FAILURES, tuning.BOUND_FLOWS // len(compiled.scenario.links))
    # The relaxation cannot say that a site loses one of its caches.
    kinds = [kind for kind in compiled.scenario.protect if KINDS[kind].lost_caches != 1]
    cases = cases_of(compiled.scenario, caches, kinds, [len(compiled.added) - 1])
    ranked = survey(compiled, gauge, caches, cases).hardest_first() if room else []
    return [case for case in ranked if not case.is_intact][:room]
