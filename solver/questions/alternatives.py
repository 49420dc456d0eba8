"""Another place for each site's new caches, should that site turn out to be unusable."""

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
from solver.planning.assignments import assignment_of
from solver.planning.evaluation import plan_for
from solver.search.best import Best
from solver.search.checking import Checker
from solver.search.enumeration import few_placements
from solver.search.problem import Problem
from solver.search.settings import PRESETS
from solver.search.space import space_of


class Alternative(NamedTuple):
    """What the plan comes to without one of its sites."""

    site: str
    other: str | None  # None if no node has room for its caches.
    objective: float | None  # With them moved there. None if the draws are too dear to check.
    least_without: float | None  # Of all plans of this count with no new cache there, if known.


def alternatives(
    problem: Problem, caches: list[Cache], only: int | None = None
) -> Iterator[Alternative]:
    """Find one for each site with no pin, or for `only` that node.

    The search's rule and the exact forecast draw up a short list, which is worked out.
    """
    compiled, quick = problem.compiled, replace(problem, draws=0)
    new = packed(new_among(compiled.scenario, caches)).tolist()
    held, counts = Counter(cache % MODEL_STEP for cache in new), range(len(new), len(new) + 1)
    sites = [site for site in held if not compiled.pinned_at[site]] if only is None else [only]
    ids = [node.id for node in compiled.scenario.nodes]
    is_steered = assignment_of(compiled.scenario).is_steered
    listed = (
        max(1, tuning.STEERED_WHAT_IF_WORK // (problem.work * max(1, len(sites))))
        if is_steered
        else 1
    )
    is_exact = not (is_steered or problem.draws)
    every = (
        few_placements(problem, counts, PRESETS["memetic"]["enumerate_up_to"]) if is_exact else None
    )
    checking = problem.work * len(sites)
    is_valued = not problem.draws or checking <= tuning.ALTERNATIVES_DRAW_WORK
    suspects: list[Case] = []
    tried, checks = _effort(quick, max(1, len(sites)))

    def best_of(placements: list[tuple[int, ...]], checks: int | None = None) -> Best:
        space = space_of(compiled, counts, quick.years, np.random.default_rng(0))
        checker = Checker(quick, space, suspects=suspects)
        best = checker.best_among(placements, checks)
        suspects[:] = checker.suspects
        return best

    for site in sites:
        count = held[site]
        nearby = compiled.network.ranking.preference[site].tolist()
        roomy = [n for n in nearby if n != site and compiled.vacancies[n] - held[n] >= count]
        moved = {
            tuple(
                sorted(cache + (node - site) * (cache % MODEL_STEP == site) for cache in new)
            ): node
            for node in roomy[:tried]
        }
        found: list[tuple[float, int]] = []
        while moved and len(found) < listed:
            _, score, _, _, best = best_of(list(moved), checks)
            if is_valued and not is_exact:
                score = plan_for(problem, problem.caches_with(best)).objective
            found.append((score, moved.pop(best)))
        value, other = min(found, default=(None, None))
        without = [each for each in every or () if all(c % MODEL_STEP != site for c in each)]
        least = None if every is None or only is not None else best_of(without).value
        place = None if other is None else ids[other]
        yield Alternative(ids[site], place, value if is_valued else None, least)


def _effort(problem: Problem, sites: int) -> tuple[int, int]:
    """For each site: how many places to score, and how many of them to check on every case."""
    scored = min(problem.case_count, problem.objective.style.failures * len(problem.years))
    checks = tuning.ALTERNATIVES_WORK / (problem.work * sites)
    places = min(tuning.ALTERNATIVES_TRIED, checks * problem.case_count / scored)
    return math.ceil(places), math.ceil(checks)
