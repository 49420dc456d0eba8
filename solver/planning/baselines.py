"""The obvious placements of a scenario's one model, which show what a search is worth."""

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
    """Each new cache goes to the node with the most demand that its own caches do not cover."""
    placed = [pin.node for pin in problem.compiled.scenario.pinned]
    while len(placed) < new_caches:
        placed.append(int(_by_unmet_demand(problem, placed)[0]))
    return placed


def greedy(problem: Problem, new_caches: int) -> list[int]:
    """Each new cache goes where it does most for the intact network's level, and stays.

    While there are too few to serve the demand, they are taken to be just large enough.
    """
    compiled, placed = problem.compiled, _greedy_so_far(problem)
    demand = view_of(compiled, Case(year=problem.years[-1])).demand.sum()
    while (count := len(placed) + 1) <= new_caches:
        trials = _by_unmet_demand(problem, placed)[: tuning.GREEDY_WORK // compiled.size]
        size = np.maximum(
            compiled.cache_streams, np.ceil(demand / (count + len(compiled.existing)))
        )
        intact = Problem(
            replace(compiled, cache_streams=size), problem.objective.level, problem.years[-1:], 0
        )
        space = space_of(
            intact.compiled, range(count, count + 1), intact.years, np.random.default_rng(0)
        )
        scored = Checker(intact, space).scored(np.array([[*placed, n] for n in trials], np.int32))
        placed.append(int(trials[np.lexsort((scored.guides, scored.values))[0]]))
    return placed[:new_caches]


def unprotected(problem: Problem) -> Problem:
    """Give the problem of the intact network alone, on the routes that have been found already."""
    scenario = replace(problem.compiled.scenario, protect=())
    compiled = replace(problem.compiled, scenario=scenario, demand=demand_of(scenario))
    return Problem.of(compiled, objective_of(scenario))


def best_unprotected(problem: Problem, caches: int, settings: SearchSettings) -> list[Cache]:
    intact = unprotected(problem)
    run = Run.start(intact.compiled.scenario, settings, caches, 0, None)
    while not run.is_finished:
        run.advance(intact)
    return intact.caches_with(run.state.best.placement)


@lru_cache(maxsize=2)
def _greedy_so_far(problem: Problem) -> list[int]:
    """Kept between counts, since each greedy placement extends the one before."""
    return [pin.node for pin in problem.compiled.scenario.pinned]


def _by_unmet_demand(problem: Problem, placed: list[int]) -> Ints:
    compiled, view = problem.compiled, view_of(problem.compiled, Case(year=problem.years[-1]))
    new = np.bincount(np.array(placed, np.int64), minlength=compiled.size)
    held = new + np.bincount(compiled.existing, minlength=compiled.size)
    order = np.argsort(held * view.cache_streams - view.demand, kind="stable")
    return order[(compiled.vacancies > new)[order]]


BASELINES = {"largest_demands": largest_demands, "greedy": greedy}
