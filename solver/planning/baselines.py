"""This module places a scenario's one model in obvious ways, to show what a search is worth."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.case_view import view_of
from solver.model.demand import demand_of
from solver.planning.objectives import objective_of
from solver.planning.run import Run
from solver.search.checking import Checker
from solver.search.problem import Problem
from solver.search.settings import SearchSettings
from solver.search.space import space_of


def largest_demands(problem: Problem, new_caches: int) -> list[int]:
    """Put each new cache at the node with the most demand that its own caches do not cover."""
    placed = [pin.node for pin in problem.compiled.scenario.pinned]
    while len(placed) < new_caches:
        placed.append(int(_by_unmet_demand(problem, placed)[0]))
    return placed


def greedy(problem: Problem, new_caches: int) -> list[int]:
    """Put each new cache where it does most for the intact network's level, and leave it there.

    While there are too few to serve the demand, they are taken to be just large enough.
    """
    placed = _greedy_so_far(problem)
    demand = view_of(problem.compiled, Case(year=problem.years[-1])).demand.sum()
    while len(placed) < new_caches:
        placed.append(_best_next_node(problem, placed, demand))
    return placed[:new_caches]


def _best_next_node(problem: Problem, placed: list[int], demand: float) -> int:
    """Find the node at which one more cache gives the lowest level in the last year."""
    compiled = problem.compiled
    count = len(placed) + 1
    candidates = _by_unmet_demand(problem, placed)[: tuning.GREEDY_WORK // compiled.size]
    large_enough = np.ceil(demand / (count + len(compiled.existing)))
    enlarged = replace(compiled, cache_streams=np.maximum(compiled.cache_streams, large_enough))
    intact = Problem(enlarged, problem.objective.level_objective, years=problem.years[-1:], draws=0)
    space = space_of(enlarged, range(count, count + 1), intact.years, np.random.default_rng(0))
    placements = np.array([[*placed, node] for node in candidates], np.int32)
    scored = Checker(intact, space).scored(placements)
    best_first = np.lexsort((scored.guides, scored.values))  # The guides break ties.
    return int(candidates[best_first[0]])


def unprotected(problem: Problem) -> Problem:
    """Give the problem of the intact network alone, on the routes that have been found already."""
    scenario = replace(problem.compiled.scenario, protect=())
    compiled = replace(problem.compiled, scenario=scenario, demand=demand_of(scenario))
    return Problem.of(compiled, objective_of(scenario))


def best_unprotected(problem: Problem, caches: int, settings: SearchSettings) -> list[Cache]:
    """Search for the best caches for the intact network, as if nothing could fail."""
    intact = unprotected(problem)
    run = Run.start(intact.compiled.scenario, settings, caches, seed=0, bound=None)
    while not run.is_finished:
        run.advance(intact)
    return intact.caches_with(run.state.best.placement)


@lru_cache(maxsize=2)
def _greedy_so_far(problem: Problem) -> list[int]:
    """Give the list of nodes that `greedy` adds to, which starts with the pinned ones.

    It is kept between counts, since each greedy placement extends the one before.
    """
    return [pin.node for pin in problem.compiled.scenario.pinned]


def _by_unmet_demand(problem: Problem, placed: list[int]) -> Ints:
    """List the nodes that have room, by the demand that their own caches leave, the most first."""
    compiled = problem.compiled
    view = view_of(compiled, Case(year=problem.years[-1]))
    new = np.bincount(np.array(placed, np.int64), minlength=compiled.size)
    held = new + np.bincount(compiled.existing, minlength=compiled.size)
    spare_streams = held * view.cache_streams - view.demand
    order = np.argsort(spare_streams, kind="stable")
    has_room = compiled.vacancies > new
    return order[has_room[order]]


BASELINES = {"largest_demands": largest_demands, "greedy": greedy}
