"""Solving and evaluating one scenario, in this process."""

from collections.abc import Iterable

import numpy as np

from solver.common.errors import InputError
from solver.model.plan import Plan
from solver.model.rules import AssignmentRule
from solver.objectives import objective_of
from solver.planning.evaluation import plan_for
from solver.planning.staged_run import Result, Run
from solver.scenario.scenario import Scenario
from solver.search.settings import SearchSettings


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

    Args:
        scenario: What to plan, from `load_scenario`.
        caches: How many caches the plan has, existing ones included.
        seed: Another seed makes another, equally repeatable search.
        settings: How to search. By default, as `SearchSettings()` says.
        bounds: Whether to prove a lower bound first.
        rule: An assignment rule of your own, in place of the scenario's.

    Returns:
        The best plan that was found, its bound, and what the search took.

    Raises:
        InputError: If no plan can have that many caches, or the seed is negative.
        ValueError: If `rule` leaves demand unserved or overfills a site.
    """
    objective = objective_of(scenario)
    scenario.check_count(caches, objective.fewest_caches)
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 up.")
    model = objective.model()
    bound = objective.bound(model, caches) if bounds else None
    run = Run.start(scenario, settings or SearchSettings(), caches, seed, bound)
    while not run.is_finished:
        run.advance(model, rule)
    return run.result(model, rule)


def evaluate(
    scenario: Scenario,
    sites: Iterable[str | int],
    *,
    availability: float | None = None,
    rule: AssignmentRule | None = None,
) -> Plan:
    """Work out the loads of a given placement.

    Args:
        scenario: The network and its demand, from `load_scenario`.
        sites: A node's id once for each cache there, existing or new.
        availability: The share of the demand that the caches hold. By default, as planned.
        rule: An assignment rule of your own, in place of the scenario's.

    Returns:
        The plan, with its assignment and the load of every link.

    Raises:
        InputError: If a site is unknown or cannot hold its caches, if there are too few caches,
            or if the availability is no share or needs gateways that the scenario lacks.
        ValueError: If `rule` leaves demand unserved or overfills a site.
    """
    objective = objective_of(scenario)
    placement = objective.placement_of(sites)
    model = objective.model(placement)
    return plan_for(model, np.array(placement, np.int32), availability, rule)
