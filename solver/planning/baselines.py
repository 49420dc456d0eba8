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
from solver.search.checking import Referee
from solver.search.problem import Problem
from solver.search.settings import SearchSettings
from solver.search.space import space_of


def largest_demands(problem: Problem, new_caches: int) -> list[int]:
    """Each new cache goes to the node with the most demand that its own caches do not cover."""
    placed = [pin.node for pin in problem.model.scenario.pinned]
    while len(placed) < new_caches:
        placed.append(int(_by_unmet_demand(problem, placed)[0]))
    return placed


def greedy(problem: Problem, new_caches: int) -> list[int]:
    """Each new cache goes where it does most for the intact network's level, and stays.

    While there are too few to serve the demand, they are taken to be just large enough.
    """
    model, placed = problem.model, _greedy_so_far(problem)
    demand = view_of(model, Case(year=problem.years[-1])).demand.sum()
    while (count := len(placed) + 1) <= new_caches:
        trials = _by_unmet_demand(problem, placed)[: tuning.GREEDY_WORK // model.size]
        size = np.maximum(model.cache_streams, np.ceil(demand / (count + len(model.existing))))
        intact = Problem(
            replace(model, cache_streams=size), problem.objective.level, problem.years[-1:], 0
        )
        space = space_of(
            intact.model, range(count, count + 1), intact.years, np.random.default_rng(0)
        )
        scored = Referee(intact, space).scored(np.array([[*placed, n] for n in trials], np.int32))
        placed.append(int(trials[np.lexsort((scored.guides, scored.values))[0]]))
    return placed[:new_caches]


def unprotected(problem: Problem) -> Problem:
    """Give the problem of the intact network alone, on the routes that have been found already."""
    scenario = replace(problem.model.scenario, protect=())
    model = replace(problem.model, scenario=scenario, demand=demand_of(scenario))
    return Problem.of(model, objective_of(scenario))


def best_unprotected(problem: Problem, caches: int, settings: SearchSettings) -> list[Cache]:
    intact = unprotected(problem)
    run = Run.start(intact.model.scenario, settings, caches, 0, None)
    while not run.is_finished:
        run.advance(intact)
    return intact.caches_with(run.state.best.placement)


@lru_cache(maxsize=2)
def _greedy_so_far(problem: Problem) -> list[int]:
    """Kept between counts, since each greedy placement extends the one before."""
    return [pin.node for pin in problem.model.scenario.pinned]


def _by_unmet_demand(problem: Problem, placed: list[int]) -> Ints:
    model, view = problem.model, view_of(problem.model, Case(year=problem.years[-1]))
    new = np.bincount(np.array(placed, np.int64), minlength=model.size)
    held = new + np.bincount(model.existing, minlength=model.size)
    order = np.argsort(held * view.cache_streams - view.demand, kind="stable")
    return order[(model.vacancies > new)[order]]


BASELINES = {"largest_demands": largest_demands, "greedy": greedy}
