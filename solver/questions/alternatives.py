"""This module finds another place for each site's new caches, should that site be unusable."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.input.scenario.cases import Case
from solver.input.scenario.placements import new_among
from solver.input.scenario.providers import Cache
from solver.model.caches import MODEL_STEP, packed
from solver.model.compiled import CompiledScenario
from solver.planning.assignments import assignment_of
from solver.planning.evaluation import plan_for
from solver.search.best import Best
from solver.search.checking import Checker
from solver.search.enumeration import few_placements
from solver.search.problem import Problem
from solver.search.settings import PRESETS
from solver.search.space import space_of

Placement = tuple[int, ...]  # The new caches as packed numbers, sorted.


class Alternative(NamedTuple):
    """An alternative says what the plan comes to without one of its sites."""

    site: str
    other: str | None  # None if no node has room for its caches.
    objective: float | None  # With them moved there. None if the draws are too dear to check.
    least_without: float | None  # Of all plans of this count with no new cache there, if known.


def alternatives(
    problem: Problem, caches: list[Cache], only: int | None = None
) -> Iterator[Alternative]:
    """Find an alternative for each site with no pin, or for `only` that node.

    The search's rule and the exact forecast draw up a short list, which is worked out.
    """
    compiled = problem.compiled
    ids = [node.id for node in compiled.scenario.nodes]
    new = packed(new_among(compiled.scenario, caches)).tolist()
    counts = range(len(new), len(new) + 1)
    if only is None:
        sites = [site for site in dict.fromkeys(map(_node_of, new)) if not compiled.pinned_at[site]]
    else:
        sites = [only]

    is_steered = assignment_of(compiled.scenario).is_steered
    are_scores_true = not (is_steered or problem.draws)  # Otherwise they only draw up the list.
    can_value = not problem.draws or problem.work * len(sites) <= tuning.ALTERNATIVES_DRAW_WORK
    list_length = 1
    if is_steered:
        list_length = max(1, tuning.STEERED_WHAT_IF_WORK // (problem.work * max(1, len(sites))))
    all_placements = None
    if are_scores_true and only is None:
        all_placements = few_placements(problem, counts, PRESETS["memetic"]["enumerate_up_to"])
    chooser = _Chooser(replace(problem, draws=0), counts)
    places, checks = _effort(chooser.problem, max(1, len(sites)))

    for site in sites:
        moves = _moves_from(compiled, new, site, places)
        short_list: list[tuple[float, int]] = []
        while moves and len(short_list) < list_length:
            best = chooser.best_of(list(moves), checks)
            score = best.value
            if can_value and not are_scores_true:
                score = plan_for(problem, problem.caches_with(best.placement)).objective
            short_list.append((score, moves.pop(best.placement)))
        objective, other = min(short_list, default=(None, None))
        least_without = None
        if all_placements is not None:
            without = [each for each in all_placements if site not in map(_node_of, each)]
            least_without = chooser.best_of(without).value
        yield Alternative(
            site=ids[site],
            other=None if other is None else ids[other],
            objective=objective if can_value else None,
            least_without=least_without,
        )


class _Chooser:
    """A chooser picks the best of some placements, and remembers the cases that decided it."""

    def __init__(self, problem: Problem, counts: range) -> None:
        self.problem = problem
        self._counts = counts
        self._suspects: list[Case] = []

    def best_of(self, placements: list[Placement], checks: int | None = None) -> Best:
        """Give the best of these placements, with at most so many checked on every case."""
        problem = self.problem
        space = space_of(problem.compiled, self._counts, problem.years, np.random.default_rng(0))
        checker = Checker(problem, space, suspects=self._suspects)
        best = checker.best_among(placements, checks)
        self._suspects = checker.suspects
        return best


def _moves_from(
    compiled: CompiledScenario, new: list[int], site: int, places: int
) -> dict[Placement, int]:
    """Move a site's new caches to each of the nearest nodes that have room, up to so many places.

    This returns each placement that results, with the node that its caches went to.
    """
    held = Counter(map(_node_of, new))
    nearest_first = compiled.network.ranking.preference[site].tolist()
    with_room = [
        node
        for node in nearest_first
        if node != site and compiled.vacancies[node] - held[node] >= held[site]
    ]
    moves = {}
    for node in with_room[:places]:
        # The node is the lowest part of a packed cache, so this keeps its model and its year.
        moved = [cache - site + node if _node_of(cache) == site else cache for cache in new]
        moves[tuple(sorted(moved))] = node
    return moves


def _node_of(cache: int) -> int:
    """Give the node of a packed cache."""
    return cache % MODEL_STEP


def _effort(problem: Problem, sites: int) -> tuple[int, int]:
    """Say how many places to score for each site, and how many of them to check on every case."""
    cases_scored = min(problem.case_count, problem.objective.style.failures * len(problem.years))
    checks = tuning.ALTERNATIVES_WORK / (problem.work * sites)
    places = min(tuning.ALTERNATIVES_TRIED, checks * problem.case_count / cases_scored)
    return math.ceil(places), math.ceil(checks)
