"""This module makes the plan of some caches, under the scenario's objective and assignment."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from solver.common.errors import InputError
from solver.input.scenario.cases import Case
from solver.input.scenario.pins import pin_in_words, unmet_pins
from solver.input.scenario.placements import Entry, caches_of, entry_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import CompiledScenario
from solver.model.outcome import Outcome, outcome_of, to_whole_streams
from solver.model.survey import SAME, Survey, survey
from solver.model.unserved import unserved_in
from solver.planning import tabulation
from solver.planning.assignments import assignment_of
from solver.planning.assignments.base import Assignment
from solver.planning.objectives import objective_of
from solver.planning.objectives.base import Objective
from solver.planning.plan import Plan
from solver.search.problem import Problem


def problem_of(
    scenario: Scenario, assignment: Assignment | None = None, sites: Iterable[int] | None = None
) -> Problem:
    """Compile a scenario, and pair it with its objective.

    An `assignment` replaces the scenario's. `sites` narrows down where caches may be, which saves
    finding paths from elsewhere.
    """
    assignment = assignment or assignment_of(scenario)
    compiled = CompiledScenario.of(scenario, assignment.rule, sites)
    return Problem.of(compiled, objective_of(scenario))


@lru_cache(maxsize=2)
def shared_problem(scenario: Scenario) -> Problem:
    """Give the problem that the runs of one process share.

    Few are kept, since a large compiled scenario takes 500 MB.
    """
    return problem_of(scenario)


def fewest_caches(scenario: Scenario) -> int:
    """Count the fewest caches that a plan may have, existing ones included.

    Where the gateways are meant to serve some of the demand, the caches need not cover it.
    """
    may_be_short = (
        objective_of(scenario).chooses_count or not assignment_of(scenario).rule.prefers_caches
    )
    if may_be_short and scenario.gateways:
        return scenario.existing_caches + len(scenario.pinned)
    return scenario.min_caches


def checked_caches(scenario: Scenario, sites: Iterable[Entry]) -> list[Cache]:
    """Read and check a plan's caches as a user gives them.

    Where no cache has to be bought, an empty list stands for the existing ones.
    """
    fewest = fewest_caches(scenario)
    entries = list(sites)
    if not entries and fewest == scenario.existing_caches:
        return list(scenario.existing)
    caches = caches_of(scenario, entries, fewest)
    for pin in unmet_pins(scenario, caches):
        raise InputError(
            f"{scenario.name}: the plan lacks the pinned cache {pin_in_words(scenario, pin)}. Add "
            "it, or take it out of `pinned`."
        )
    return caches


def counts_of(scenario: Scenario, caches: int | None) -> range:
    """Give the numbers of new caches in a plan with so many in all, or in any plan."""
    if caches is None:
        fewest = fewest_caches(scenario)
        most = max(fewest, scenario.max_caches)
    else:
        fewest = caches
        most = caches
    existing = scenario.existing_caches
    return range(fewest - existing, most - existing + 1)


def plan_for(
    problem: Problem,
    caches: list[Cache],
    assignment: Assignment | None = None,
    checked: Survey | None = None,
) -> Plan:
    """Make the full plan of some caches: its normal day, its purchases and its worst cases.

    The `caches` include the existing ones. They may have been `checked` on the draws already. An
    `assignment` replaces the scenario's.
    """
    scenario = problem.compiled.scenario
    assignment = assignment or assignment_of(scenario)
    final, cases = assignment.final_problem(problem, caches)
    plan = normal_day(final.compiled, caches, problem.years[-1])
    assessment = final.rated(caches, checked) if checked else final.assess(caches, cases)
    # This need not be the scenario's objective: a roll-out judges a priced plan by its level.
    assert isinstance(problem.objective, Objective)
    order = problem.objective.order_for(final, caches, assessment, cases)
    if order.total_cost is None:
        objective = _snapped(assessment.value, plan.objective)
    else:
        objective = order.total_cost

    # The other figures are those of the network with any ports that the plan buys.
    surveyed = survey(order.built, problem.objective.level_objective.gauge, caches, order.cases)
    intact_level, _ = surveyed.worst(among=surveyed.intact)
    _, worst_case = surveyed.worst()
    unserved, unserved_case = surveyed.worst("unserved")
    unserved_streams = to_whole_streams(unserved)
    lost, lost_case = surveyed.worst("lost")
    return replace(
        plan,
        objective=objective,
        total_cost=order.total_cost,
        purchases=order.purchases,
        intact_objective=_snapped(intact_level, plan.objective),
        worst_case=worst_case.name(scenario),
        unserved_streams=unserved_streams,
        unserved_case=unserved_case.name(scenario) if unserved_streams else None,
        unserved_share=unserved_in(order.built, surveyed).share,
        lost_gbps=scenario.gbps(lost),
        lost_case=lost_case.name(scenario) if lost else None,
    )


def _snapped(level: float, normal_level: float) -> float:
    """Give the normal day's level in place of one that differs from it only by rounding.

    The same figure, added up in another order, must not differ in its last digit.
    """
    if normal_level / SAME <= level <= normal_level * SAME:
        return normal_level
    return level


def normal_day(compiled: CompiledScenario, caches: list[Cache], year: int) -> Plan:
    """Make a plan of the intact network in the main period alone, on today's links."""
    outcome = outcome_of(compiled, caches, Case(year=year))
    if compiled.rule.counts_whole_streams:
        tabulation.check_flows(compiled, caches, outcome)
    on_todays_links = outcome._replace(capacity=compiled.network.capacity.reshape(-1, 2))
    return plan_in(compiled, caches, on_todays_links)


def plan_in(compiled: CompiledScenario, caches: list[Cache], outcome: Outcome) -> Plan:
    """Tabulate the outcome of one case as a plan."""
    scenario = compiled.scenario
    links = tabulation.link_loads(scenario, outcome)
    max_streams = max((link.total_streams for link in links), default=0.0)
    max_utilisation = tabulation.max_utilisation(links)
    return Plan(
        sites=tuple(scenario.nodes[cache.node].id for cache in caches),
        caches=tuple(entry_of(scenario, cache) for cache in caches),
        availability=compiled.availability,
        objective=objective_of(scenario).level_of(max_streams, max_utilisation),
        max_link_streams=max_streams,
        max_link_gbps=scenario.gbps(max_streams),
        max_utilisation=max_utilisation,
        overflow_streams=to_whole_streams(outcome.overflow),
        links=links,
        site_loads=tuple(tabulation.site_loads(compiled, caches, outcome)),
        assignments=tuple(tabulation.flows_in(compiled, outcome)),
        providers=tuple(tabulation.provider_loads(compiled, caches, outcome)),
    )


def at_availability(problem: Problem, availability: float | None) -> Problem:
    """Give the problem with the caches holding that share of the demand, or else as planned."""
    scenario = problem.compiled.scenario
    if availability is None:
        return problem
    if not 0 <= availability <= 1:
        raise InputError(f"The availability is {availability}. Give a share from 0 to 1.")
    if availability < 1 and not scenario.gateways:
        raise InputError(
            f"{scenario.name}: at availability {availability:g} some streams come from "
            "gateways, and there are none. Name them in `gateways` (--gateways)."
        )
    return replace(problem, compiled=problem.compiled.at_availability(availability))
