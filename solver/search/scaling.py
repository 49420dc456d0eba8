"""Fitting the default settings to the size of a problem. A setting that was given is left alone."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from solver.common import tuning
from solver.search.problem import Problem
from solver.search.settings import SearchSettings
from solver.search.starts import likely_count

_SHAPE_OF_A_GENERATION = ("population", "elites", "migrants", "local_search")


class Scaled(NamedTuple):
    """How one problem is searched."""

    settings: SearchSettings
    least_gain: float  # A smaller share of the value does not renew the search's patience.
    stretch: float  # How many times longer, and fewer, the walks are than usual.


def scaled(settings: SearchSettings, problem: Problem, counts: range, is_carried: bool) -> Scaled:
    """A search `is_carried` if it goes on from a simpler problem's best."""
    usual = SearchSettings(search=settings.search)
    patience = _patience(problem) if settings.local_search else 1.0
    least_gain = problem.objective.style.least_gain * (1 - patience)
    if is_carried:
        patience *= tuning.CARRIED_PATIENCE
        least_gain = max(least_gain, tuning.CARRIED_GAIN)
    if settings.stall_generations != usual.stall_generations:
        least_gain = 0.0
    is_usual = all(getattr(settings, key) == getattr(usual, key) for key in _SHAPE_OF_A_GENERATION)
    stretch = _stretch(problem, counts) if is_usual and settings.local_search else 1.0
    usual_children = usual.population - usual.elites
    children = math.ceil(usual_children / stretch)
    slower = stretch * children / usual_children
    haste = min(1.0, patience / tuning.HASTY_PATIENCE)
    changes = {
        "stall_generations": usual.stall_generations * patience / slower,
        "agreed_generations": usual.agreed_generations * haste / slower,
        "migration_interval": usual.migration_interval * haste / slower,
    }
    if stretch > 1:
        changes["local_search"] = usual.local_search * stretch
        changes["population"] = 2 * children
        changes["elites"] = children
    chosen: dict[str, Any] = {
        key: max(1, round(value))
        for key, value in changes.items()
        if getattr(settings, key) == getattr(usual, key)
    }
    chosen["stall_generations"] = max(
        chosen.get("stall_generations", settings.stall_generations),
        min(settings.stall_generations, tuning.FEWEST_STALL_GENERATIONS),
    )
    return Scaled(replace(settings, **chosen), least_gain, stretch)


def _patience(problem: Problem) -> float:
    """Give the share of the usual wait for a gain. On a large problem a long one seldom pays."""
    style = problem.objective.style
    size = problem.compiled.size
    work = size * problem.case_count
    if problem.objective.every_link_counts:
        # Even with no failures, gains trickle in from all over a large network.
        work = max(work, size * size) * max(1, len(problem.compiled.scenario.providers))
    return min(1.0, max(style.patience, float((style.patient_work / work) ** style.impatience)))


def _stretch(problem: Problem, counts: range) -> float:
    """Say how many times longer, and fewer, the walks are.

    Every part of the network adds to a cost, so a walk must be long enough to visit them all.
    """
    caches = likely_count(problem.compiled, counts)
    by_square = (caches / tuning.SHORT_WALK_CACHES) ** 2
    return max(1.0, min(by_square, caches * problem.objective.style.stretch_per_cache))
