"""Selection chooses parents from a population that is sorted best first.

A *scaling* turns the members' fitness, of which less is better, into weights. A *selection* then
draws the parents' rows.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from solver.common.arrays import Floats, Ints
from solver.search.settings import SearchSettings


def by_rank(fitness: Floats) -> Floats:
    """Weigh each member by one over the root of its rank."""
    return np.asarray(1 / np.sqrt(np.arange(1.0, len(fitness) + 1)))


def proportional(fitness: Floats) -> Floats:
    """Weigh members in inverse proportion to their load. Any with none share all the weight."""
    if fitness[0] == 0:
        return np.where(fitness == 0, 1.0, 0.0)
    return np.asarray(fitness[0] / fitness, np.float64)


def roulette(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    """Spin the wheel once for each parent."""
    return _spin(weights, rng.random(count))


def universal(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    """Spin the wheel once, with evenly spaced pointers. This is stochastic universal sampling."""
    chosen = _spin(weights, (np.arange(count) + rng.random()) / count)
    shuffled = np.argsort(rng.random(count))
    return chosen[shuffled]


def tournament(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    """Take the best of a few random entrants for each parent."""
    entrants = rng.integers(len(weights), size=(count, settings.tournament_size))
    return np.asarray(entrants.min(axis=1))


def truncation(weights: Floats, count: int, settings: SearchSettings, rng: Generator) -> Ints:
    """Draw the parents evenly from the best part of the population."""
    breeding = max(1, round(settings.truncation_fraction * len(weights)))
    return rng.integers(breeding, size=count)


def _spin(weights: Floats, pointers: Floats) -> Ints:
    """Find the member under each pointer, which is given as a share of the way round the wheel."""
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
    """Draw the rows of so many parents, in the way that the settings name."""
    weights = SCALINGS[settings.scaling](fitness)
    return SELECTIONS[settings.selection](weights, count, settings, rng)
