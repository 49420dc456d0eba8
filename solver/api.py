"""Solving and evaluating one scenario, in this process."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.errors import InputError
from solver.model.model import Model
from solver.model.plan import Plan
from solver.model.rules import AssignmentRule
from solver.planning import plan_for
from solver.scenario.scenario import Scenario
from solver.search.run import Run
from solver.search.settings import SearchSettings
from solver.solving import Solving


@dataclass(frozen=True)
class Result:
    plan: Plan
    lower_bound: float | None  # In the unit of `plan.objective`.
    proven_optimal: bool
    evaluations: int
    generations: int
    stop_reason: str
    cpu_seconds: float


def solve(
    scenario: Scenario,
    caches: int,
    *,
    seed: int = 0,
    settings: SearchSettings | None = None,
    bounds: bool = True,
    rule: AssignmentRule | None = None,
) -> Result:
    """Find the plan that `runner sweep` finds for this count and seed.

    A `rule` replaces the scenario's own assignment.
    """
    scenario.check_count(caches)
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 up.")
    model, bound, relaxed = Model(scenario), None, tuple[int, ...]()
    if bounds:
        from solver.bounds import find_bound

        bound, _, relaxed = find_bound(model, caches)
    run = Run(settings or SearchSettings(), caches, seed, bound or 0.0)
    solving = Solving(run, scenario.assignment == "balanced" and rule is None, relaxed)
    while not solving.is_finished:
        solving.advance(model, rule)
    plan, run = plan_for(model, solving.placement(model), rule=rule), solving.run
    return Result(
        plan=plan,
        lower_bound=bound,
        proven_optimal=run.proves_optimal(plan.objective),
        evaluations=run.effort.evaluations,
        generations=run.effort.generation,
        stop_reason=str(run.stop_reason),
        cpu_seconds=run.cpu_seconds,
    )


def evaluate(
    scenario: Scenario,
    sites: Iterable[str | int],
    *,
    availability: float | None = None,
    rule: AssignmentRule | None = None,
) -> Plan:
    """The loads of a plan. `sites` has a node's id once for each cache there, existing or new."""
    placement = scenario.placement_of(sites)
    return plan_for(Model(scenario, placement), np.array(placement, np.int32), availability, rule)
