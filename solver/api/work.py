"""The computing that `runner` asks for. Each function takes a scenario and plain data."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from solver.api.public import solve
from solver.assignments import BALANCED, assignment_of
from solver.bounds.bound import Bound
from solver.common.compiled import Ints
from solver.model.plan import Plan, max_utilisation
from solver.objectives import objective_of
from solver.planning.baselines import BASELINES
from solver.planning.evaluation import at_availability, intact_plan, plan_for, shared_model
from solver.planning.snapshots import decode, encode
from solver.planning.staged_run import Result, Run
from solver.scenario.network import Link, Node
from solver.scenario.scenario import Scenario
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.settings import SearchSettings
from solver.whatif import headroom
from solver.whatif.as_built import as_built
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
    "assess_risk",
    "baseline_plans",
    "decode",
    "encode",
    "evolve_island",
    "find_bound",
    "link_headroom",
    "max_utilisation",
    "plan_at",
    "plan_rollout",
    "result_of",
    "shortfalls",
    "single_failures",
    "steered_plan",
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


def evolve_island(scenario: Scenario, epoch: Epoch, island: Island) -> Evolved:
    return evolve(shared_model(scenario), epoch, island, None)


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


def _placement(scenario: Scenario, sites: Iterable[str]) -> Ints:
    return np.array(objective_of(scenario).placement_of(sites), np.int32)


def warm_up(like: Scenario | None = None) -> None:
    """Compile or load the kernels now, so that no run's time limit or CPU time pays for it."""
    is_plain = like is None or shared_model(like).is_plain
    _solve_a_toy(like.assignment if like else "nearest", not is_plain)


@cache
def _solve_a_toy(assignment: str, has_cases: bool) -> None:
    scenario = Scenario(
        name="",
        nodes=tuple(Node(str(number), streams=2) for number in range(4)),
        links=tuple(Link(number, number + 1) for number in range(3)),
        cache_streams=4,
        gateways=(0,),
        assignment=assignment,
        protect=("link",) * has_cases,
    )
    solve(scenario, 2, settings=SearchSettings(generations=1, enumerate_up_to=0), bounds=False)
    solve(scenario, 2, bounds=False)  # By enumeration.
