"""The computing that `runner` asks for. Each function takes a scenario and plain data."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from solver.api.public import solve
from solver.assignments import BALANCED
from solver.bounds.bound import Bound
from solver.common.compiled import Ints
from solver.model.plan import Plan, max_utilisation
from solver.objectives import objective_of
from solver.planning.baselines import BASELINES
from solver.planning.evaluation import plan_for, shared_model
from solver.planning.snapshots import decode, encode
from solver.planning.staged_run import Result, Run
from solver.scenario.network import Link, Node
from solver.scenario.scenario import Scenario
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.settings import SearchSettings
from solver.whatif import headroom
from solver.whatif.failures import Failure, single_failures
from solver.whatif.rollout import Rollout, plan_rollout

__all__ = [
    "Failure",
    "Generation",
    "Rollout",
    "Run",
    "advance",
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
    "single_failures",
    "steered_plan",
    "warm_up",
]


def find_bound(scenario: Scenario, caches: int) -> Bound:
    return objective_of(scenario).bound(shared_model(scenario), caches)


def baseline_plans(scenario: Scenario, caches: int) -> dict[str, Plan]:
    model = shared_model(scenario)
    return {
        name: plan_for(model, model.with_existing(place(model, caches)))
        for name, place in BASELINES.items()
    }


def advance(scenario: Scenario, run: Run) -> list[Generation]:
    return run.advance(shared_model(scenario))


def evolve_island(scenario: Scenario, epoch: Epoch, island: Island) -> Evolved:
    return evolve(shared_model(scenario), epoch, island, None)


def result_of(scenario: Scenario, run: Run) -> Result:
    return run.result(shared_model(scenario))


def plan_at(scenario: Scenario, plan: Plan, availability: float) -> Plan:
    if availability == plan.availability:
        return plan
    return plan_for(shared_model(scenario), _placement(scenario, plan.sites), availability)


def steered_plan(scenario: Scenario, plan: Plan) -> Plan:
    return plan_for(shared_model(scenario), _placement(scenario, plan.sites), rule=BALANCED)


def link_headroom(scenario: Scenario, sites: Iterable[str]) -> float | None:
    return headroom.link_headroom(shared_model(scenario), _placement(scenario, sites))


def _placement(scenario: Scenario, sites: Iterable[str]) -> Ints:
    return np.array(scenario.placement_of(sites), np.int32)


@cache
def warm_up(assignment: str = "nearest") -> None:
    """Compile or load the kernels now, so that no run's time limit or CPU time pays for it."""
    nodes = tuple(Node(str(number), streams=2) for number in range(4))
    links = tuple(Link(number, number + 1) for number in range(3))
    scenario = Scenario(name="", nodes=nodes, links=links, cache_streams=4, assignment=assignment)
    for search in ("memetic", "classic"):
        settings = SearchSettings(search=search, generations=1, enumerate_up_to=0)
        solve(scenario, 2, settings=settings, bounds=False)
    solve(scenario, 2, bounds=False)  # By enumeration.
