"""This module gives a sweep its bounds and proofs, from a scenario, a count and a stored plan."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from solver.common import tuning
from solver.exact.bounds.relaxation import can_be_bounded
from solver.exact.bounds.window import window_bound
from solver.exact.proofs.search import Choices, ExactSearch, Explored
from solver.exact.proofs.settling import searches_for
from solver.input.scenario.placements import Entry, new_among, read_entries
from solver.input.scenario.scenario import Scenario
from solver.model.caches import packed
from solver.planning.assignments import assignment_of
from solver.planning.evaluation import counts_of, plan_for
from solver.planning.objectives import objective_of
from solver.planning.run import Result
from solver.search.best import Best
from solver.search.bound import Bound
from solver.search.postponing import postponed_afresh
from solver.search.problem import Problem

Subtree = tuple[int, Choices]
"""A subtree is part of an exact search: a count of new caches, and the choices that lead to it."""

_TIMING_SAMPLE = 50  # The steps that are timed are one in so many of a subtree's.
_DRAW_CHECKS_SAMPLED = 8  # A sample with some checks on the draws, but fewer, is made longer.


class Attempt(NamedTuple):
    """An attempt describes a proof that is yet to be made."""

    best: Best  # The plan to beat.
    seconds: float  # A guess, for one worker. Past the limit that was asked for, it is at least so.
    subtrees: list[Subtree] | None  # None past that limit.


def has_window_bound(scenario: Scenario) -> bool:
    """Say whether the window bound, which holds for any count, is worth finding.

    It goes by a normal day, and failures and draws put a level far above a normal day's.
    """
    if not can_be_bounded(scenario) or scenario.protect or scenario.has_forecast_error:
        return False
    return objective_of(scenario).is_level and assignment_of(scenario).skips_no_site


def level_for_any_count(problem: Problem, is_long: bool = False) -> float:
    """Give a level that no plan is below, or 0."""
    if not has_window_bound(problem.compiled.scenario):
        return 0.0
    size, branches = tuning.LONG_WINDOW if is_long else tuning.QUICK_WINDOW
    return window_bound(problem.compiled, problem.objective.gauge, size, branches)


def bound_for(problem: Problem, caches: int | None, level: float) -> Bound | None:
    """Give the count's own bound, or the `level` for any count where that is higher."""
    bound = problem.objective.bound(problem.compiled, caches)
    if bound is None:
        return None
    return bound._replace(value=max(bound.value, level))


def size_up(
    problem: Problem, caches: int | None, plan: Iterable[Entry], most_seconds: float
) -> Attempt:
    """Guess how long it takes to prove a plan, and split the work if that is within the limit."""
    scenario = problem.compiled.scenario
    steer = assignment_of(scenario).steering()
    new_caches = new_among(scenario, read_entries(scenario, plan))
    placement = tuple(sorted(packed(new_caches).tolist()))
    if steer:
        best, _ = steer(problem, placement)
    else:
        assessment = problem.assess(problem.caches_with(placement))
        best = Best.of(assessment, placement)

    seconds = 0.0
    searches = []
    for count, search in searches_for(problem, counts_of(scenario, caches), best, steer):
        sample, seconds_per_step = _timed_sample(ExactSearch(problem, count, best, steer))
        search.learn_from(sample)
        seconds += search.likely_steps() * seconds_per_step
        searches.append((count, search))
        if seconds > most_seconds:
            return Attempt(best, seconds, None)

    subtrees = []
    for count, search in searches:
        for choices in search.subtrees(tuning.SUBTREE_STEPS):
            subtrees.append((count, choices))
    return Attempt(best, seconds, subtrees)


def _timed_sample(search: ExactSearch) -> tuple[Explored, float]:
    """Take the first steps of a search. Give what they have met, and the seconds of each."""
    search.explore(most_steps=1)  # This sets the search up, which must not be timed as a step.
    steps = tuning.SUBTREE_STEPS / _TIMING_SAMPLE
    while True:
        started = time.process_time()
        sample = search.explore(most_steps=steps)
        seconds = time.process_time() - started
        # One check on the draws may use up the steps, and says little of how often one is needed.
        is_too_short = 0 < sample.draw_checks < _DRAW_CHECKS_SAMPLED and not sample.is_finished
        if not is_too_short or steps >= tuning.SUBTREE_STEPS:
            return sample, seconds / max(1, sample.steps)
        steps *= _DRAW_CHECKS_SAMPLED


def explore(problem: Problem, subtree: Subtree, best: Best) -> Explored:
    """Search one subtree for a placement that beats the `best`."""
    count, choices = subtree
    steer = assignment_of(problem.compiled.scenario).steering()
    return ExactSearch(problem, count, best, steer).explore(choices)


def result_of(problem: Problem, placement: tuple[int, ...]) -> Result:
    """Make a result of a placement that a proof has met, and put off purchases that can wait."""
    placement = postponed_afresh(problem, placement)
    return Result(
        plan=plan_for(problem, problem.caches_with(placement)),
        lower_bound=None,
        proven_optimal=False,
        evaluations=0,
        generations=0,
        stop_reason="proof",
        cpu_seconds=0.0,
    )
