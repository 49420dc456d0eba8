"""This module solves and evaluates one scenario, in this process."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from solver.common.errors import InputError
from solver.input.scenario.placements import Entry, check_count, new_among
from solver.input.scenario.scenario import Scenario
from solver.planning.assignments import assignment_of
from solver.planning.assignments.base import Assignment
from solver.planning.assignments.custom import AssignmentRule, Custom
from solver.planning.batches import objectives_of, rows_from_entries, rows_from_positions
from solver.planning.built import Built
from solver.planning.evaluation import (
    at_availability,
    checked_caches,
    fewest_caches,
    plan_for,
    problem_of,
)
from solver.planning.following import Progress, progress_of, starting_caches
from solver.planning.objectives import objective_of
from solver.planning.plan import Plan, rank_of
from solver.planning.proving import bound_for, level_for_any_count
from solver.planning.run import Result, Run
from solver.questions.forecast import try_forecasts
from solver.questions.outage import plan_after
from solver.search.bound import Bound
from solver.search.problem import Problem
from solver.search.settings import SearchSettings

# NumPy's kinds of array tell what `evaluate_many` is given.
_ENTRY_KINDS = "UO"  # Texts and objects are entries, as `evaluate` takes them.
_POSITION_KINDS = "iu"  # Integers are positions of nodes.


def solve(
    scenario: Scenario,
    caches: int | None,
    *,
    seed: int = 0,
    settings: SearchSettings | None = None,
    bounds: bool = True,
    rule: AssignmentRule | None = None,
    start: Iterable[Entry] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the plan that `runner sweep` finds for this count and seed.

    Args:
        scenario: What to plan, from `load_scenario`.
        caches: How many caches the plan has, existing ones included. Under the objective `cost`,
            None lets the search choose.
        seed: Another seed makes another, equally repeatable search.
        settings: How to search. By default, as `SearchSettings()` says.
        bounds: Whether to prove a lower bound first, and to try a quick proof of the plan.
        rule: An assignment rule of your own, in place of the scenario's.
        start: Caches to start from, as `evaluate` takes them. The plan is no worse than these.
            If they are too few, the search adds the rest.
        on_progress: It is called with a `Progress` after each epoch. If it returns True or raises
            `StopIteration`, the search stops, and the best plan so far is checked and returned.

    Returns:
        The best plan that was found, its bound, and what the search took.

    Raises:
        InputError: If no plan can have that many caches, or the seed is negative.
        ValueError: If `rule` leaves demand unserved or overfills a site.

    Example:
        >>> import solver
        >>> result = solver.solve(solver.load_scenario("bornholm-ring"), caches=15)
        >>> round(result.plan.max_link_gbps, 2)
        6.72
    """
    _check_request(scenario, caches, seed)
    given = None if start is None else starting_caches(scenario, start, caches)
    assignment = _assignment(scenario, rule)
    problem = problem_of(scenario, assignment)
    bound = _bound(problem, caches, rule) if bounds else None
    run = Run.start(scenario, settings or SearchSettings(), caches, seed, bound, proves=bounds)
    if given is not None:
        run.given = tuple(new_among(scenario, given))
    result = _result_of(run, problem, assignment, on_progress)
    plans = [result.plan]
    if given is not None:  # The first phases search easier problems, which may lead away from it.
        plans.append(plan_for(problem, given, assignment))
    best = min(plans, key=lambda plan: rank_of(scenario, vars(plan)))
    return replace(result, plan=_handed_over(scenario, best, rule))


def _check_request(scenario: Scenario, caches: int | None, seed: int) -> None:
    """Refuse a count or a seed that `solve` cannot work with."""
    if caches is not None:
        check_count(scenario, caches, fewest_caches(scenario))
    elif not objective_of(scenario).chooses_count:
        raise InputError(
            f"{scenario.name}: only objective = 'cost' can choose the count. "
            "Give a number of caches."
        )
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 up.")


def _bound(problem: Problem, caches: int | None, rule: AssignmentRule | None) -> Bound | None:
    """Find a lower bound for this count.

    A user's own `rule` gets the count's bound under the scenario's assignment, and no window bound.
    """
    if rule:
        compiled = problem_of(problem.compiled.scenario).compiled
        return problem.objective.bound(compiled, caches)
    return bound_for(problem, caches, level_for_any_count(problem))


def _result_of(
    run: Run,
    problem: Problem,
    assignment: Assignment,
    on_progress: Callable[[Progress], object] | None,
) -> Result:
    """Advance a run until it finishes or `on_progress` stops it, and give its best result."""
    while not run.is_finished:
        history = run.advance(problem, assignment)
        if on_progress and history and run.state.best.value < math.inf:
            wants_to_stop = _report(on_progress, progress_of(run, problem))
            if wants_to_stop and not run.is_finished:
                return run.result_so_far(problem, assignment)
    return run.results(problem, assignment)[0]


def _report(on_progress: Callable[[Progress], object], progress: Progress) -> bool:
    """Tell the caller of the progress, and say whether it wants the search to stop."""
    try:
        answer = on_progress(progress)
    except StopIteration:
        return True
    # Only a true boolean stops it, and not whatever a logger or a progress bar returns.
    return isinstance(answer, bool | np.bool_) and bool(answer)


def evaluate(
    scenario: Scenario,
    sites: Iterable[Entry],
    *,
    availability: float | None = None,
    rule: AssignmentRule | None = None,
    fail: Iterable[str] = (),
) -> Plan:
    """Work out the loads of a given placement.

    Args:
        scenario: The network and its demand, from `load_scenario`.
        sites: A node's id once for each cache there, existing or new. An entry may also be
            (site, model) or (site, model, year). Where the gateways may serve the demand, no
            entries at all stands for the existing caches.
        availability: The share of the demand that the caches hold. By default, as planned.
        rule: An assignment rule of your own, in place of the scenario's.
        fail: Things that fail together, such as "A–B", "site:C" or "node:D". The loads are then
            those of that outage, on the links with any ports that the plan buys.

    Returns:
        The plan, with its assignment and the load of every link.

    Raises:
        InputError: If a site is unknown or cannot hold its caches, if there are too few caches,
            or if the availability is no share or needs gateways that the scenario lacks.
        ValueError: If `rule` leaves demand unserved or overfills a site.

    Example:
        >>> import solver
        >>> sites = [4, 6, 8, 11, 15, 18, 21, 22, 25, 26, 27, 31, 34, 37, 41]
        >>> solver.evaluate(solver.load_scenario("bornholm-ring"), sites).max_link_streams
        1159.0
    """
    caches = checked_caches(scenario, sites)
    assignment = _assignment(scenario, rule)
    problem = problem_of(scenario, assignment, (cache.node for cache in caches))
    plan = plan_for(at_availability(problem, availability), caches, assignment)
    failures = [fail] if isinstance(fail, str) else list(fail)
    if failures and rule:
        raise InputError("`fail` cannot be combined with a rule of your own.")
    if failures:
        plan = plan_after(scenario, plan, failures)
    return _handed_over(scenario, plan, rule)


def evaluate_many(
    scenario: Scenario, placements: NDArray[np.integer] | Iterable[Iterable[Entry]]
) -> NDArray[np.float64]:
    """Score placements as quickly as the search does, for a search of your own.

    With failures or a forecast error, each is checked on every case and draw.

    Args:
        scenario: The network and its demand, from `load_scenario`.
        placements: An integer array with a row for each placement, which holds a position in
            `scenario.nodes` for each cache, existing or new. Or else a list of what `evaluate`
            takes, in which a number is a node's id.

    Returns:
        The `objective` that `evaluate` gives each, to twelve digits.

    Raises:
        InputError: If `evaluate` would refuse one. The message gives its number.

    Example:
        >>> import numpy, solver
        >>> scenario = solver.load_scenario("bornholm-ring")
        >>> solver.evaluate_many(scenario, numpy.arange(42).reshape(1, 42))
        array([835.])
    """
    if not isinstance(placements, np.ndarray) or placements.dtype.kind in _ENTRY_KINDS:
        rows = rows_from_entries(scenario, placements)
    elif placements.dtype.kind in _POSITION_KINDS:
        rows = rows_from_positions(scenario, placements.astype(np.int64, copy=False))
    else:
        raise InputError(
            f"The placements are an array of {placements.dtype}. Give integers: the position in "
            "scenario.nodes of each cache."
        )
    return objectives_of(scenario, rows)


def _assignment(scenario: Scenario, rule: AssignmentRule | None) -> Assignment:
    """Give the assignment of a user's own `rule`, or else the scenario's."""
    if rule and (scenario.providers or scenario.years):
        raise InputError(f"{scenario.name}: a rule of your own cannot plan providers or years.")
    return Custom(rule) if rule else assignment_of(scenario)


def _handed_over(scenario: Scenario, plan: Plan, rule: AssignmentRule | None) -> Plan:
    """Let a plan describe and draw itself, and work out `holds_in` when it is asked."""
    test = None
    if scenario.has_capacities and not rule:
        test = partial(_holds_in, scenario, plan.caches, plan.purchases, plan.availability)
    return plan.belonging_to(scenario, test)


def _holds_in(
    scenario: Scenario, caches: Iterable[Entry], purchases: Iterable[object], availability: float
) -> float | None:
    """Work out `Plan.holds_in` from the plan's parts."""
    built = Built.of(scenario, caches, map(vars, purchases))
    return try_forecasts(built.at_availability(availability)).holds_in
