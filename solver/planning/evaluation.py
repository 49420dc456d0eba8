"""From caches to their plan, under the scenario's objective and assignment."""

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
from solver.planning.plan import Plan
from solver.search.problem import Problem


def problem_of(
    scenario: Scenario, assignment: Assignment | None = None, sites: Iterable[int] | None = None
) -> Problem:
    """`sites` narrows down where caches may be, which saves finding paths from elsewhere."""
    rule = (assignment or assignment_of(scenario)).rule
    return Problem.of(CompiledScenario.of(scenario, rule, sites), objective_of(scenario))


@lru_cache(maxsize=2)
def shared_problem(scenario: Scenario) -> Problem:
    """For the runs of one process. Few are kept, since a large model takes 500 MB."""
    return problem_of(scenario)


def fewest_caches(scenario: Scenario) -> int:
    """Where the gateways are meant to serve some of the demand, the caches need not cover it."""
    may_be_short = (
        objective_of(scenario).chooses_count or not assignment_of(scenario).rule.prefers_caches
    )
    given = scenario.existing_caches + len(scenario.pinned)
    return given if may_be_short and scenario.gateways else scenario.min_caches


def checked_caches(scenario: Scenario, sites: Iterable[Entry]) -> list[Cache]:
    """Read a plan as a user gives it. Where none need be bought, no entries are the existing."""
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
    fewest = fewest_caches(scenario) if caches is None else caches
    most = max(fewest, scenario.max_caches) if caches is None else caches
    return range(fewest - scenario.existing_caches, most - scenario.existing_caches + 1)


def plan_for(
    problem: Problem,
    caches: list[Cache],
    assignment: Assignment | None = None,
    checked: Survey | None = None,
) -> Plan:
    """The `caches` include the existing ones. They may have been `checked` on the draws already."""
    scenario, objective = problem.compiled.scenario, problem.objective
    assignment, gauge = assignment or assignment_of(scenario), objective.level.gauge
    final, cases = assignment.final(problem, caches)
    plan = normal_day(final.compiled, caches, problem.years[-1])
    found = final.rated(caches, checked) if checked else final.assess(caches, cases)
    order = objective_of(scenario).order_for(final, caches, found, cases)
    built = order.built
    levels = survey(built, gauge, caches, order.cases)
    (unserved, cutting), (lost, losing) = levels.worst("unserved"), levels.worst("lost")

    def tidy(level: float) -> float:
        """The same figure, added up in another order, must not differ in its last digit."""
        return plan.objective if plan.objective / SAME <= level <= plan.objective * SAME else level

    return replace(
        plan,
        objective=tidy(found.value) if order.total_cost is None else order.total_cost,
        total_cost=order.total_cost,
        purchases=order.purchases,
        intact_objective=tidy(levels.worst(among=levels.intact)[0]),
        worst_case=levels.worst()[1].name(scenario),
        unserved_streams=to_whole_streams(unserved),
        unserved_case=cutting.name(scenario) if to_whole_streams(unserved) else None,
        unserved_share=unserved_in(built, levels).share,
        lost_gbps=scenario.gbps(lost),
        lost_case=losing.name(scenario) if lost else None,
    )


def normal_day(compiled: CompiledScenario, caches: list[Cache], year: int) -> Plan:
    """Judged on the intact network in the main period alone, and on today's links."""
    outcome = outcome_of(compiled, caches, Case(year=year))
    if compiled.rule.counts_whole_streams:
        tabulation.check_flows(compiled, caches, outcome)
    today = outcome._replace(capacity=compiled.network.capacity.reshape(-1, 2))
    return plan_in(compiled, caches, today)


def plan_in(compiled: CompiledScenario, caches: list[Cache], outcome: Outcome) -> Plan:
    """Tabulate one case."""
    scenario = compiled.scenario
    links = tabulation.link_loads(scenario, outcome)
    peak = max((link.total_streams for link in links), default=0.0)
    fullest = tabulation.max_utilisation(links)
    return Plan(
        sites=tuple(scenario.nodes[cache.node].id for cache in caches),
        caches=tuple(entry_of(scenario, cache) for cache in caches),
        availability=compiled.availability,
        objective=objective_of(scenario).value(peak, fullest),
        max_link_streams=peak,
        max_link_gbps=scenario.gbps(peak),
        max_utilisation=fullest,
        overflow_streams=to_whole_streams(outcome.overflow),
        links=links,
        site_loads=tuple(tabulation.site_loads(compiled, caches, outcome)),
        assignments=tuple(tabulation.flows_in(compiled, outcome)),
        providers=tuple(tabulation.provider_loads(compiled, caches, outcome)),
    )


def at_availability(problem: Problem, availability: float | None) -> Problem:
    """With the caches holding that share of the demand, or as planned."""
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
