"""Under `balanced`, the operator steers demand to the sites that are best for the network."""

from collections.abc import Iterator
from dataclasses import replace

from solver.exact.proofs.search import Steer
from solver.exact.steering.cost_search import CostSearch, priced
from solver.exact.steering.level_search import LevelSearch
from solver.exact.steering.ports import steered_for_ports
from solver.exact.steering.rounded_levels import rounded_levels
from solver.exact.steering.shortlist import deciding_cases
from solver.exact.steering.whole_streams import steered
from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.planning.assignments.base import Assignment
from solver.search.best import Best
from solver.search.genetic import GeneticSearch
from solver.search.problem import Problem
from solver.search.stage import Stage


class Balanced(Assignment):
    """This assignment steers each node's demand.

    Its genetic search goes by `nearest`, so it never ends behind that plan.
    """

    is_steered = True

    def faults(self, scenario: Scenario) -> Iterator[str]:
        yield from super().faults(scenario)
        if scenario.has_forecast_error:
            yield "a forecast error needs assignment = 'fluid' or 'nearest', and not 'balanced'."

    def final_problem(self, problem: Problem, caches: list[Cache]) -> tuple[Problem, list[Case]]:
        """Give the problem with steered flows, and enough of its cases to judge the plan by."""
        _, cases = super().final_problem(problem, caches)
        if problem.objective.buys_ports:
            return steered_for_ports(problem, caches), cases
        gauge = problem.objective.gauge
        compiled = steered(problem.compiled, gauge)
        deciding = deciding_cases(problem.compiled, compiled, gauge, caches, cases)
        return replace(problem, compiled=compiled), deciding

    def with_final_flows(self, compiled: CompiledScenario, gauge: Gauge) -> CompiledScenario:
        return steered(compiled, gauge)

    def deciding_cases(
        self, compiled: CompiledScenario, gauge: Gauge, caches: list[Cache], cases: list[Case]
    ) -> list[Case]:
        return deciding_cases(compiled, steered(compiled, gauge), gauge, caches, cases)

    def steering(self) -> Steer | None:
        return _steered_figures

    def next_stage(
        self, problem: Problem, genetic: GeneticSearch, start: tuple[int, ...]
    ) -> Stage | None:
        kind = CostSearch if problem.objective.buys_ports else LevelSearch
        return kind.after(problem, genetic, start)


def _steered_figures(problem: Problem, placement: tuple[int, ...]) -> tuple[Best, float]:
    """Give a placement's figures with steering, and a value that no other steering can beat."""
    if problem.objective.buys_ports:
        # A heuristic chooses the steering and the ports, so other choices may be cheaper.
        return priced(problem, placement), 0.0
    return rounded_levels(problem, placement)
