"""This module gives a steered placement the levels that its plan will have, in whole streams."""

from dataclasses import replace

from solver.common.arrays import Ints
from solver.exact.steering.shortlist import deciding_cases
from solver.exact.steering.steering import Steering
from solver.exact.steering.whole_streams import in_whole_streams
from solver.input.scenario.cases import cases_of
from solver.model.case_view import CaseView, rule_from
from solver.model.survey import survey
from solver.search.best import Best
from solver.search.problem import Problem


def rounded_levels(problem: Problem, placement: tuple[int, ...]) -> tuple[Best, float]:
    """Give a placement's figures in whole streams, and a value that no rounding can get below."""
    caches = problem.caches_with(placement)
    gauge = problem.objective.gauge
    floors = [0.0]

    def steer(view: CaseView, working: Ints) -> Ints:
        rounded = in_whole_streams(Steering(view, gauge, working))
        floors.append(rounded.floor)
        return rounded.flows

    steered = replace(problem.compiled, rule=rule_from(steer))
    every_case = cases_of(steered.scenario, caches)
    cases = deciding_cases(problem.compiled, steered, gauge, caches, every_case)
    found = survey(steered, gauge, caches, cases)
    worst, _ = found.worst()
    worst_intact, _ = found.worst(among=found.intact)
    figures = without_levels(problem, placement)._replace(value=worst, tie=worst_intact)
    return figures, max(floors)


def without_levels(problem: Problem, placement: tuple[int, ...]) -> Best:
    """Give what a placement leaves unserved, which no steering changes, and no levels yet."""
    blank = Best(excess=0.0, value=0.0, unserved=0.0, tie=0.0, placement=placement)
    if not problem.compiled.scenario.protect:
        return blank
    unserved = problem.assess(problem.caches_with(placement)).unserved
    return blank._replace(excess=unserved.excess, unserved=unserved.streams)
