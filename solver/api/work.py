"""The computing that `runner` asks for. Each function takes a scenario and plain data."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from solver.api.public import solve
from solver.api.warm_up import compile_kernels, uncompiled, warm_up
from solver.assignments import BALANCED, assignment_of
from solver.bounds.bound import Bound
from solver.common.compiled import Ints
from solver.model.plan import Plan, max_utilisation
from solver.objectives import objective_of
from solver.planning.baselines import BASELINES
from solver.planning.evaluation import at_availability, intact_plan, plan_for, shared_model
from solver.planning.snapshots import decode, encode
from solver.planning.staged_run import Result, Run
from solver.scenario.scenario import Scenario
from solver.search.island import Generation
from solver.search.settings import SearchSettings
from solver.search.stage import Part
from solver.whatif import headroom
from solver.whatif.alternatives import Alternative, alternatives
from solver.whatif.as_built import as_built
from solver.whatif.examination import examine
from solver.whatif.failures import Failure, single_failures
from solver.whatif.risk import assess_risk
from solver.whatif.rollout import Rollout, plan_rollout
from solver.whatif.shortfalls import Shortfall, shortfalls_of

__all__ = [
    "Failure",
    "Generation",
    "Rollout",
    "Run",
    "advance",
    "alternatives_to",
    "assess_risk",
    "baseline_plans",
    "compile_kernels",
    "decode",
    "do_part",
    "encode",
    "examine",
    "find_bound",
    "link_headroom",
    "max_utilisation",
    "plan_at",
    "plan_rollout",
    "result_of",
    "shortfalls",
    "single_failures",
    "steered_plan",
    "uncompiled",
    "warm_up",
]


def find_bound(scenario: Scenario, caches: int) -> Bound:
    return objective_of(scenario).bound(shared_model(scenario), caches)


def baseline_plans(scenario: Scenario, caches: int, settings: SearchSettings) -> dict[str, Plan]:
    """With `protect`, one of them is the plan that a search for the intact network finds."""
    model = shared_model(scenario)
    placements = {
        name: model.with_existing(place(model, caches)) for name, place in BASELINES.items()
    }
    if scenario.protect:
        found = solve(replace(scenario, protect=()), caches, settings=settings, bounds=False)
        placements["unprotected"] = _placement(scenario, found.plan.sites)
    return {name: plan_for(model, placement) for name, placement in placements.items()}


def advance(scenario: Scenario, run: Run) -> list[Generation]:
    return run.advance(shared_model(scenario))


def do_part(scenario: Scenario, part: Part) -> Any:
    return part(shared_model(scenario))


def result_of(scenario: Scenario, run: Run) -> Result:
    return run.result(shared_model(scenario))


def plan_at(scenario: Scenario, plan: Plan, availability: float) -> Plan:
    if availability == plan.availability:
        return plan
    model = at_availability(shared_model(scenario), availability)
    return intact_plan(model, _placement(scenario, plan.sites), assignment_of(scenario))


def steered_plan(scenario: Scenario, plan: Plan) -> Plan:
    return plan_for(shared_model(scenario), _placement(scenario, plan.sites), rule=BALANCED)


def link_headroom(
    scenario: Scenario, sites: Iterable[str], purchases: Iterable[dict[str, Any]] = ()
) -> float | None:
    built, placement = as_built(scenario, purchases), _placement(scenario, sites)
    model = shared_model(scenario) if built == scenario else objective_of(built).model(placement)
    return headroom.link_headroom(model, placement)


def shortfalls(scenario: Scenario, sites: Iterable[str]) -> list[Shortfall]:
    return shortfalls_of(shared_model(scenario), _placement(scenario, sites))


def alternatives_to(scenario: Scenario, sites: Iterable[str]) -> list[Alternative]:
    return list(alternatives(shared_model(scenario), _placement(scenario, sites).tolist()))


def _placement(scenario: Scenario, sites: Iterable[str]) -> Ints:
    return np.array(objective_of(scenario).placement_of(sites), np.int32)
