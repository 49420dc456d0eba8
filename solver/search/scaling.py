"""The default settings are fitted to the size of a problem. One that was given is left alone."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from solver.common import tuning
from solver.search.problem import Problem
from solver.search.settings import SearchSettings
from solver.search.starts import likely_count

_SHAPE_OF_A_GENERATION = ("population", "elites", "migrants", "local_search")


class Scaled(NamedTuple):
    """This holds the settings as they are fitted to one problem, and what goes with them."""

    settings: SearchSettings
    least_gain: float  # A smaller share of the value does not renew the search's patience.
    stretch: float  # How many times longer, and fewer, the walks are than usual.


def scaled(settings: SearchSettings, problem: Problem, counts: range, is_carried: bool) -> Scaled:
    """Fit the settings to a problem.

    A search `is_carried` if it goes on from a simpler problem's best.
    """
    usual = SearchSettings(search=settings.search)

    def is_usual(key: str) -> bool:
        return bool(getattr(settings, key) == getattr(usual, key))

    patience = _patience(problem) if settings.local_search else 1.0
    least_gain = problem.objective.style.least_gain * (1 - patience)
    if is_carried:
        patience *= tuning.CARRIED_PATIENCE
    if not is_usual("stall_generations"):
        least_gain = 0.0

    stretch = 1.0
    if settings.local_search and all(map(is_usual, _SHAPE_OF_A_GENERATION)):
        stretch = _stretch(problem, counts)

    fitted = _fitted_values(usual, patience, stretch)
    changes: dict[str, Any] = {
        key: max(1, round(value)) for key, value in fitted.items() if is_usual(key)
    }
    if "stall_generations" in changes:
        fewest = min(settings.stall_generations, tuning.FEWEST_STALL_GENERATIONS)
        changes["stall_generations"] = max(changes["stall_generations"], fewest)
    return Scaled(replace(settings, **changes), least_gain, stretch)


def _fitted_values(usual: SearchSettings, patience: float, stretch: float) -> dict[str, float]:
    """Give the settings that suit this patience and this stretch, before they are rounded."""
    usual_children = usual.population - usual.elites
    children = math.ceil(usual_children / stretch)
    slowdown = stretch * children / usual_children  # A generation takes so many times as long.
    haste = min(1.0, patience / tuning.HASTY_PATIENCE)
    fitted = {
        "stall_generations": usual.stall_generations * patience / slowdown,
        "agreed_generations": usual.agreed_generations * haste / slowdown,
        "migration_interval": usual.migration_interval * haste / slowdown,
    }
    if stretch > 1:
        fitted["local_search"] = usual.local_search * stretch
        fitted["population"] = 2 * children
        fitted["elites"] = children
    return fitted


def _patience(problem: Problem) -> float:
    """Give the share of the usual wait for a gain. On a large problem a long one seldom pays."""
    style = problem.objective.style
    size = problem.compiled.size
    work = size * problem.case_count
    if problem.objective.every_link_counts:
        # Even with no failures, gains trickle in from all over a large network.
        work = max(work, size * size) * max(1, len(problem.compiled.scenario.providers))
    share = float((style.patient_work / work) ** style.impatience)
    return min(1.0, max(style.patience, share))


def _stretch(problem: Problem, counts: range) -> float:
    """Say how many times longer, and fewer, the walks are.

    Every part of the network adds to a cost, so a walk must be long enough to visit them all.
    """
    caches = likely_count(problem.compiled, counts)
    by_square = (caches / tuning.SHORT_WALK_CACHES) ** 2
    return max(1.0, min(by_square, caches * problem.objective.style.stretch_per_cache))
