"""Choosing parents from a population that is sorted best first."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from solver.common.arrays import Floats, Ints
from solver.search.settings import SearchSettings


def by_rank(fitness: Floats) -> Floats:
    return np.asarray(1 / np.sqrt(np.arange(1.0, len(fitness) + 1)))


def proportional(fitness: Floats) -> Floats:
    """In inverse proportion to the load. Plans with no load at all share all the weight."""
    return np.asarray(fitness == 0 if fitness[0] == 0 else fitness[0] / fitness, np.float64)


def roulette(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    return _spin(weights, rng.random(count))


def universal(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    """Stochastic universal sampling: one spin with evenly spaced pointers."""
    chosen = _spin(weights, (np.arange(count) + rng.random()) / count)
    return chosen[np.argsort(rng.random(count))]


def tournament(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    entrants = rng.integers(len(weights), size=(count, settings.tournament_size))
    return np.asarray(entrants.min(axis=1))


def truncation(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    return rng.integers(max(1, round(settings.truncation_fraction * len(weights))), size=count)


def _spin(weights: Floats, pointers: Floats) -> Ints:
    wheel = np.cumsum(weights)
    return np.asarray(np.searchsorted(wheel[:-1], pointers * wheel[-1], side="right"))


SCALINGS = {"rank": by_rank, "proportional": proportional}
SELECTIONS: dict[str, Callable[[Floats, int, SearchSettings, Generator], Ints]] = {
    "roulette": roulette,
    "universal": universal,
    "tournament": tournament,
    "truncation": truncation,
}


def select(fitness: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    return SELECTIONS[settings.selection](SCALINGS[settings.scaling](fitness), count, settings, rng)
