"""Solving and evaluating one scenario, in this process."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from solver.assignments import assignment_of
from solver.assignments.base import Assignment
from solver.assignments.custom import AssignmentRule, Custom
from solver.common.errors import InputError
from solver.objectives import objective_of
from solver.planning.evaluation import at_availability, fewest_caches, plan_for, problem_of
from solver.planning.plan import Plan
from solver.planning.proving import bound_for, level_for_any_count
from solver.planning.run import Result, Run
from solver.scenario.placements import Entry, caches_of, check_count, entry_of
from solver.scenario.scenario import Scenario
from solver.search.settings import SearchSettings
from solver.whatif.built import Built
from solver.whatif.forecast import try_forecasts


def solve(
    scenario: Scenario,
    caches: int | None,
    *,
    seed: int = 0,
    settings: SearchSettings | None = None,
    bounds: bool = True,
    rule: AssignmentRule | None = None,
) -> Result:
    """Find the plan that `runner sweep` finds for this count and seed.

    Args:
        scenario: What to plan, from `load_scenario`.
        caches: How many caches the plan has, existing ones included. Under the objective `cost`,
            None lets the search choose.
        seed: Another seed makes another, equally repeatable search.
        settings: How to search. By default, as `SearchSettings()` says.
        bounds: Whether to prove a lower bound first, and to try a quick proof of the plan.
        rule: An assignment rule of your own, in place of the scenario's.

    Returns:
        The best plan that was found, its bound, and what the search took.

    Raises:
        InputError: If no plan can have that many caches, or the seed is negative.
        ValueError: If `rule` leaves demand unserved or overfills a site.
    """
    if caches is not None:
        check_count(scenario, caches, fewest_caches(scenario))
    elif not objective_of(scenario).is_priced:
        raise InputError(
            f"{scenario.name}: only objective = 'cost' can choose the count. "
            "Give a number of caches."
        )
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 up.")
    problem = problem_of(scenario, assignment := _assignment(scenario, rule))
    bound = None
    if bounds and rule:
        bound = problem.objective.bound(problem_of(scenario).model, caches)
    elif bounds:
        bound = bound_for(problem, caches, level_for_any_count(problem))
    run = Run.start(scenario, settings or SearchSettings(), caches, seed, bound, proves=bounds)
    while not run.is_finished:
        run.advance(problem, assignment)
    result = run.results(problem, assignment)[0]
    return result if rule else replace(result, plan=_testable(scenario, result.plan))


def evaluate(
    scenario: Scenario,
    sites: Iterable[Entry],
    *,
    availability: float | None = None,
    rule: AssignmentRule | None = None,
) -> Plan:
    """Work out the loads of a given placement.

    Args:
        scenario: The network and its demand, from `load_scenario`.
        sites: A node's id once for each cache there, existing or new. An entry may also be
            (site, model) or (site, model, year). Where the gateways may serve the demand, no
            entries at all stands for the existing caches.
        availability: The share of the demand that the caches hold. By default, as planned.
        rule: An assignment rule of your own, in place of the scenario's.

    Returns:
        The plan, with its assignment and the load of every link.

    Raises:
        InputError: If a site is unknown or cannot hold its caches, if there are too few caches,
            or if the availability is no share or needs gateways that the scenario lacks.
        ValueError: If `rule` leaves demand unserved or overfills a site.
    """
    fewest, entries = fewest_caches(scenario), list(sites)
    if not entries and fewest == scenario.existing_caches:
        entries = [entry_of(scenario, cache) for cache in scenario.existing]
    caches, assignment = caches_of(scenario, entries, fewest), _assignment(scenario, rule)
    problem = problem_of(scenario, assignment, (cache.node for cache in caches))
    plan = plan_for(at_availability(problem, availability), caches, assignment)
    return plan if rule else _testable(scenario, plan)


def _assignment(scenario: Scenario, rule: AssignmentRule | None) -> Assignment:
    if rule and (scenario.providers or scenario.years):
        raise InputError(f"{scenario.name}: a rule of your own cannot plan providers or years.")
    return Custom(rule) if rule else assignment_of(scenario)


def _testable(scenario: Scenario, plan: Plan) -> Plan:
    test = partial(_holds_in, scenario, plan.caches, plan.purchases, plan.availability)
    return plan.tested_by(test) if scenario.has_capacities else plan


def _holds_in(
    scenario: Scenario, caches: Iterable[Entry], purchases: Iterable[object], availability: float
) -> float | None:
    built = Built.of(scenario, caches, map(vars, purchases))
    return try_forecasts(Built(built.quick.at_availability(availability), built.caches)).holds_in
