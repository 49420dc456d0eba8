"""Every assignment derives from `Assignment`, and overrides what it does differently."""

from collections.abc import Iterator
from typing import ClassVar

from solver.exact.proofs.search import Steer
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import NEAREST, CompiledScenario, Rule
from solver.model.gauges import Gauge
from solver.search.genetic import GeneticSearch
from solver.search.problem import Problem
from solver.search.stage import Stage


class Assignment:
    """An assignment says how demand is shared among the sites, in a search and in its plan.

    As it stands here, its `rule` both guides the search and gives the plan's loads.
    """

    rule: Rule = NEAREST
    remark: ClassVar[str] = ""  # What a reader of its trade-off curve should know.
    # Whether it chooses the best flows. Those cost a programme, and beat those of its `rule`.
    is_steered: ClassVar[bool] = False
    depends_on_rows: ClassVar[bool] = False  # Whether the nodes' order can change its flows.
    goes_by_ranks: ClassVar[bool] = False  # Whether each node's order of sources decides all flows.
    skips_no_site: ClassVar[bool] = False  # Whether a node passes only sites that have no room.
    is_set_beside_steering: ClassVar[bool] = False  # Whether its sites are also shown steered.

    def faults(self, scenario: Scenario) -> Iterator[str]:
        """Yield a message for each thing that the scenario asks and this assignment cannot do."""
        asked = {
            "`providers`": scenario.providers,
            "`years`": scenario.years,
            "ranks = 'fixed'": scenario.ranks == "fixed",
            "whole_streams = false": any(node.exact_demands for node in scenario.nodes),
        }
        for key, is_given in asked.items():
            if is_given:
                yield f"{key} needs assignment = 'fluid'. Set that, or leave `assignment` out."

    def final_problem(self, problem: Problem, caches: list[Cache]) -> tuple[Problem, list[Case]]:
        """Give the problem whose loads are the plan's, and enough of its cases to judge it by."""
        return problem, cases_of(problem.compiled.scenario, caches, years=problem.years)

    def with_final_flows(self, compiled: CompiledScenario, gauge: Gauge) -> CompiledScenario:
        """Give the compiled scenario whose loads are the plan's, with its links as they are."""
        return compiled

    def deciding_cases(
        self, compiled: CompiledScenario, gauge: Gauge, caches: list[Cache], cases: list[Case]
    ) -> list[Case]:
        """List the intact ones of these cases, and at least all that may be the worst."""
        return cases

    def steering(self) -> Steer | None:
        """Give the way to a placement's figures, if they are not those of its `rule`."""
        return None

    def next_stage(
        self, problem: Problem, genetic: GeneticSearch, start: tuple[int, ...]
    ) -> Stage | None:
        """Give a search that goes on from the genetic one, if there is one.

        `start` is a placement that is worth trying too, or is empty.
        """
        return None
