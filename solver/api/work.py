"""This module does the computing that `runner` asks for.

Each function takes a scenario and plain data, so that any worker can be asked to call it.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from solver.api.warm_up import compile_kernels, uncompiled, warm_up
from solver.exact.proofs.search import Explored
from solver.input.scenario.draws import planning_draws
from solver.input.scenario.placements import Entry, new_among, read_entries
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.outcome import to_whole_streams
from solver.model.survey import Survey, in_parts, joined
from solver.planning import proving
from solver.planning.assignments import assignment_of
from solver.planning.assignments.balanced import Balanced
from solver.planning.assignments.base import Assignment
from solver.planning.baselines import BASELINES, best_unprotected, unprotected
from solver.planning.built import Built
from solver.planning.evaluation import (
    at_availability,
    checked_caches,
    fewest_caches,
    normal_day,
    plan_for,
    problem_of,
    shared_problem,
)
from solver.planning.objectives.base import Objective
from solver.planning.plan import Plan
from solver.planning.proving import Attempt, Subtree, has_window_bound
from solver.planning.run import EDITED, INTERRUPTED, Result, Run
from solver.planning.snapshots import decode, encode
from solver.planning.tabulation import max_utilisation
from solver.questions.alternatives import Alternative, alternatives
from solver.questions.examination import Examination, examine
from solver.questions.failures import Failure, single_failures
from solver.questions.forecast import (
    Forecast,
    costs_by_confidence,
    testing_parts,
    try_draws,
    try_forecasts,
)
from solver.questions.gateways import GatewayLoad, gateway_loads
from solver.questions.headroom import Headroom, link_headroom
from solver.questions.next_year import job_of, next_year
from solver.questions.outage import plan_after
from solver.questions.risk import USUAL_FAILURES, Day, Overload, Risk, assess_risk
from solver.questions.rollout import Rollout, plan_rollout
from solver.questions.run_out import RunOut, has_growth, run_out, run_outs
from solver.questions.shortfalls import shortfalls_of
from solver.search.best import Best
from solver.search.bound import Bound
from solver.search.island import Generation
from solver.search.pinning import with_pins
from solver.search.settings import SearchSettings
from solver.search.stage import Part

__all__ = [
    "EDITED",
    "INTERRUPTED",
    "USUAL_FAILURES",
    "Alternative",
    "Attempt",
    "Best",
    "Built",
    "Day",
    "Examination",
    "Explored",
    "Failure",
    "Forecast",
    "GatewayLoad",
    "Generation",
    "Headroom",
    "Objective",
    "Overload",
    "Risk",
    "Rollout",
    "Run",
    "RunOut",
    "Subtree",
    "Survey",
    "assess_risk",
    "checked_caches",
    "compile_kernels",
    "costs_by_confidence",
    "decode",
    "encode",
    "examine",
    "fewest_caches",
    "gateway_loads",
    "has_growth",
    "has_window_bound",
    "job_of",
    "link_headroom",
    "max_utilisation",
    "next_year",
    "plan_after",
    "plan_rollout",
    "run_out",
    "run_outs",
    "shortfalls_of",
    "single_failures",
    "testing_parts",
    "to_whole_streams",
    "try_draws",
    "try_forecasts",
    "uncompiled",
    "warm_up",
]


def find_level(scenario: Scenario, is_long: bool = False) -> float:
    """Find a level that no plan of any count is below, or 0."""
    return proving.level_for_any_count(shared_problem(scenario), is_long)


def find_bound(scenario: Scenario, caches: int | None, level: float | None = None) -> Bound | None:
    """Find a count's lower bound. The `level` for any count is found first, unless it is given."""
    if level is None:
        level = find_level(scenario)
    return proving.bound_for(shared_problem(scenario), caches, level)


def size_up_proof(
    scenario: Scenario, caches: int | None, plan: Iterable[Entry], most_seconds: float
) -> Attempt:
    """Guess how long it takes to prove a plan, and split the work if that is within the limit."""
    warm_up(scenario)  # The guess times some steps, which must not include compiling.
    return proving.size_up(shared_problem(scenario), caches, plan, most_seconds)


def explore(scenario: Scenario, subtree: Subtree, best: Best) -> Explored:
    """Search one subtree of a proof for a placement that beats the `best`."""
    return proving.explore(shared_problem(scenario), subtree, best)


def result_of_proof(scenario: Scenario, placement: tuple[int, ...]) -> Result:
    """Make a result of a placement that a proof has met."""
    return proving.result_of(shared_problem(scenario), placement)


def baseline_plans(scenario: Scenario, caches: int, settings: SearchSettings) -> dict[str, Plan]:
    """Give the plans that a search is compared with, by name.

    With `protect`, one of them is the plan that a search for the intact network finds.
    """
    problem = shared_problem(scenario)
    baselines = {}
    if len(scenario.models) == 1:
        for name, place in BASELINES.items():
            nodes = place(problem, caches - scenario.existing_caches)
            placement = with_pins(problem.compiled, problem.years, tuple(nodes))
            baselines[name] = problem.caches_with(placement)
    if scenario.protect:
        baselines["unprotected"] = best_unprotected(problem, caches, settings)
    return {name: plan_for(problem, placed) for name, placed in baselines.items()}


def advance(scenario: Scenario, run: Run) -> list[Generation]:
    """Take one step of a run, and list its generations."""
    return run.advance(shared_problem(scenario))


def do_part(scenario: Scenario, part: Part) -> Any:
    """Do one of a run's `parts`, and give what the run is to `absorb`."""
    return part(shared_problem(scenario))


def checking_parts(scenario: Scenario) -> list[range]:
    """List the draws on which a plan is checked, in the parts that workers can share."""
    return in_parts(range(1 + planning_draws(scenario)))


def check_part(scenario: Scenario, placement: tuple[int, ...], draws: range) -> Survey:
    """Survey a placement on every case, in one of the `checking_parts`."""
    problem = shared_problem(scenario)
    return problem.survey(problem.caches_with(placement), draws)


def results_of(
    scenario: Scenario, run: Run, checked: list[list[Survey]] | None = None
) -> list[Result]:
    """Give the results of a finished run, the best first.

    Its finalists may have been `checked` already, each in all of its parts.
    """
    surveys = [joined(parts) for parts in checked or []]
    return run.results(shared_problem(scenario), checked=surveys)


def result_so_far(scenario: Scenario, run: Run) -> Result:
    """Check the best plan of a run that has not finished. It must have one."""
    return run.result_so_far(shared_problem(scenario))


def ask(
    scenario: Scenario,
    caches: Iterable[Entry],
    purchases: Iterable[Mapping[str, Any]],
    question: Callable[..., Any],
    *arguments: Any,
) -> Any:
    """Build a plan, and put one of the questions of `solver.questions` to it."""
    return question(built(scenario, caches, purchases), *arguments)


def exact_forecast_plan(scenario: Scenario, run: Run) -> Plan | None:
    """Give the plan that a run under a forecast error found first, for the exact forecast."""
    if run.exact_placement is None:
        return None
    problem = replace(shared_problem(scenario), draws=0)
    return plan_for(problem, problem.caches_with(run.exact_placement))


def plan_at(scenario: Scenario, plan: Plan, availability: float) -> Plan:
    """Give a plan's loads on a normal day, with the caches holding that share of the demand."""
    if availability == plan.availability:
        return plan
    problem = at_availability(shared_problem(scenario), availability)
    compiled = assignment_of(scenario).with_final_flows(
        problem.compiled, problem.objective.level_objective.gauge
    )
    return normal_day(compiled, _caches(scenario, plan.caches), problem.years[-1])


def plan_of_today(scenario: Scenario, availability: float | None) -> Plan:
    """Make the plan of the existing caches alone, however few they are."""
    problem = problem_of(scenario, sites=(cache.node for cache in scenario.existing))
    return plan_for(at_availability(problem, availability), scenario.existing)


def steered_plan(scenario: Scenario, plan: Plan) -> Plan | None:
    """Make the plan of the same sites under `balanced`, for a scenario that calls for one."""
    steering: Assignment = Balanced()
    if not assignment_of(scenario).is_set_beside_steering or any(steering.faults(scenario)):
        return None
    return plan_for(shared_problem(scenario), _caches(scenario, plan.caches), steering)


def built(
    scenario: Scenario, caches: Iterable[Entry], purchases: Iterable[Mapping[str, Any]]
) -> Built:
    """Build a plan as `Built.of` does, on the compiled scenario of this process's runs."""
    return Built.of(scenario, caches, purchases, shared_problem(scenario).compiled)


def cost_without(scenario: Scenario, caches: Iterable[Entry], provider: int | None = None) -> float:
    """Give a plan's cost without one provider's new caches, or without any new ones.

    That includes the ports that the plan then needs.
    """
    new = new_among(scenario, _caches(scenario, caches))
    kept: list[Cache] = []
    if provider is not None:
        kept = [cache for cache in new if scenario.provider_of[cache.model] != provider]
    return plan_for(shared_problem(scenario), sorted(scenario.existing + kept)).objective


def normal_day_cost(scenario: Scenario, caches: Iterable[Entry]) -> float | None:
    """Give what a protected plan's caches would cost if no port were bought for a failure."""
    problem = shared_problem(scenario)
    if not (problem.objective.buys_ports and scenario.protect):
        return None
    return plan_for(unprotected(problem), _caches(scenario, caches)).objective


def plan_of(scenario: Scenario, caches: Iterable[Entry]) -> Plan:
    """Make the full plan of some stored caches."""
    return plan_for(shared_problem(scenario), _caches(scenario, caches))


def alternatives_to(scenario: Scenario, caches: Iterable[Entry]) -> list[Alternative]:
    """Find another place for the new caches of each site with no pin."""
    return list(alternatives(shared_problem(scenario), _caches(scenario, caches)))


def _caches(scenario: Scenario, entries: Iterable[Entry]) -> list[Cache]:
    """Read entries as caches, in the sorted order that a plan has."""
    return sorted(read_entries(scenario, entries))
