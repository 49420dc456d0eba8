"""The flow relaxation: caches are whole, but traffic flows freely.

It allows all that any placement, assignment and paths could do, so its optimum is a lower bound.
"""

from typing import Any

from solver.common import tuning
from solver.exact.programme.blocks import Arcs, Siting, add_free_flows
from solver.exact.programme.programme import TIGHT_GAP, Solution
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
WITHOUT_HEURISTICS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# Strong branching is an investment that a tree with fewer branches than this never earns back.
_BRANCHES_FOR_STRONG_BRANCHING = 200


def can_be_bounded(scenario: Scenario) -> bool:
    """Say whether the relaxation can describe a scenario.

    It knows one provider with one model, whose clients fetch their own misses.
    """
    first, *others = scenario.providers or scenario.all_providers
    has_all_demand = not scenario.providers or not any(scenario.demand_of(0)[1])
    is_plain = (
        len(first.models) == 1 and first.misses == "client" and first.gateways == scenario.gateways
    )
    return is_plain and has_all_demand and not others


def at_its_easiest(compiled: CompiledScenario) -> CompiledScenario:
    """Give the scenario with the lowest demand that a draw can have, so a bound holds for all."""
    return compiled.with_demand(factors=lowest_factors(compiled.scenario)[None, :])


def gateways_may_serve(view: CaseView, caches: int | None) -> bool:
    """Say whether gateways can send anything that the caches hold. If not, the bound is higher."""
    compiled = view.compiled
    if not compiled.demand.gateways.size:
        return False
    is_short = caches is None or caches * view.cache_streams < view.demand.sum()
    must_fill = compiled.rule.prefers_caches and not compiled.scenario.has_forecast_error
    return is_short or not view.case.is_intact or not must_fill


class Relaxation(Siting):
    """A relaxation is a siting with the variables and rows of `add_free_flows` for each case.

    It says only that each node gets its demand. Whoever uses it adds rows that limit the `arcs`.
    """

    def __init__(
        self,
        compiled: CompiledScenario,
        gauge: Gauge,
        cases: list[Case],
        caches: int | None,
        cost: float | None = None,
    ) -> None:
        """Allow so many `caches` in all, the existing ones included.

        With a `cost` for each new cache, their number is the programme's to choose.
        """
        new_caches = None
        if caches is not None and cost is None:
            new_caches = caches - len(compiled.existing)
        super().__init__(compiled, new_caches, cost or 0)
        self.arcs: list[Arcs] = []  # [case]
        for case in cases:
            view = view_of(compiled, case)
            self.arcs.append(add_free_flows(self, view, gauge, gateways_may_serve(view, caches)))

    def relax(self, effort: float = 1, **options: Any) -> Solution:
        """Solve it for its bound, with a share `effort` of the work that a bound may take."""
        flow_count = len(self.compiled.scenario.links) * len(self.arcs)
        branches = max(1, int(effort * tuning.BOUND_TREE_WORK) // flow_count**2)
        usual: dict[str, Any] = {"mip_rel_gap": TIGHT_GAP, **WITHOUT_HEURISTICS}
        if branches < _BRANCHES_FOR_STRONG_BRANCHING:
            usual["mip_pscost_minreliable"] = 0
        return self.solve(branches, **(usual | options))


def intact_cases(compiled: CompiledScenario) -> list[Case]:
    """List the periods and years with the most demand, as far as the programme has room."""
    last_year = len(compiled.added) - 1
    cases = cases_of(compiled.scenario, (), (), {0, last_year})
    cases.sort(key=lambda case: -view_of(compiled, case).demand.sum())
    room = max(1, tuning.BOUND_FLOWS // len(compiled.scenario.links))
    return cases[:room]


def hard_failures(
    compiled: CompiledScenario, gauge: Gauge, placement: tuple[int, ...]
) -> list[Case]:
    """List the failures that are worst for a good placement. Any choice gives a valid bound."""
    room = min(tuning.BOUND_FAILURES, tuning.BOUND_FLOWS // len(compiled.scenario.links))
    if not room:
        return []
    caches = unpacked([*compiled.existing, *placement])
    # The relaxation cannot say that a site loses one of its caches.
    kinds = [kind for kind in compiled.scenario.protect if KINDS[kind].lost_caches != 1]
    last_year = len(compiled.added) - 1
    cases = cases_of(compiled.scenario, caches, kinds, [last_year])
    ranked = survey(compiled, gauge, caches, cases).hardest_first()
    return [case for case in ranked if not case.is_intact][:room]
