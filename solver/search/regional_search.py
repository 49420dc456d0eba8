"""Improving a placement region by region, which on a very large network costs a fraction."""

import math

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model.model import Model
from solver.search.congestion import Congestion, survey
from solver.search.local_search import improve
from solver.search.population import Population
from solver.search.randomness import state_from
from solver.search.region import Measured, cut_out
from solver.search.scoring import Scorer, is_done, key_of, measure
from solver.search.space import Space

_FEWEST_NODES = 1_200  # Below this, walks on the whole network find better plans in the same time.
_CACHES, _LEAST_REACH = 14, 45  # A region has about so many caches, and at least so many nodes.
_STEPS = 125
_LENDING_SHARE = 0.3  # Of the regions, those that take in a patch round an idle cache too.


def suits_regions(model: Model) -> bool:
    return len(model.demand) >= _FEWEST_NODES and model.is_plain and not model.routes.ecmp


class RegionalSearch:
    def __init__(
        self, space: Space, scorer: Scorer, congestion: Congestion, rng: np.random.Generator
    ) -> None:
        self._space, self._scorer, self._congestion = space, scorer, congestion
        self._rng, self._random = rng, state_from(rng)
        self._reach = max(_LEAST_REACH, _CACHES * len(space.held) // len(scorer.caches))

    def improve(self, children: Population, steps: int) -> None:
        """A region's result is kept if the whole network's score agrees."""
        scorer = self._scorer
        for child, placement in enumerate(children.members):
            for _ in range(math.ceil(steps / _STEPS)):
                if scorer.tally["measured"][0] != children.keys[child] and not is_done(
                    scorer.tally
                ):
                    self._measure(placement)
                if is_done(scorer.tally):
                    return
                if (trial := self._walked(placement)) is not None and not is_done(scorer.tally):
                    peak, guide = self._measure(trial)
                    if guide < children.guides[child]:
                        placement[:], children.keys[child] = trial, key_of(trial)
                        children.peaks[child], children.guides[child] = peak, guide

    def _measure(self, placement: Ints) -> tuple[float, float]:
        self._scorer.tally["measured"] = key_of(placement)
        return measure(self._scorer, placement, math.inf)

    def _walked(self, placement: Ints) -> Ints | None:
        """From the placement just measured. None if the walk finds nothing."""
        scorer = self._scorer
        whole = Measured(placement, scorer.rule.flows[: scorer.tally["flows"][0]], scorer.loads)
        if (region := cut_out(self._space, scorer, whole, self._distances(), self._reach)) is None:
            return None
        start = region.scorer.caches[: len(region.moving)].copy()
        walk = Population.unscored(start[None].copy())
        improve(
            region.space, self._random, region.scorer, self._congestion, walk, _STEPS, start.copy()
        )
        scorer.tally["evaluations"] += region.scorer.tally["evaluations"]
        scorer.tally["measured"] = 0  # The walk has used the same working space.
        trial = placement.copy()
        trial[region.moving] = region.nodes[walk.members[0]]
        return None if (walk.members[0] == start).all() else trial

    def _distances(self) -> Floats:
        """Each node's place in line from one that gets a congesting flow."""
        congestion, scorer, caches = self._congestion, self._scorer, self._scorer.caches
        survey(congestion, scorer, None, self._random)
        weights = np.sqrt(np.diff(congestion.running_weight[: congestion.flows[0]], prepend=0))
        away = self._in_line_from(
            congestion.nodes[self._draw(weights)] if len(weights) else caches[0]
        )
        if self._rng.random() < _LENDING_SHARE:
            room = np.bincount(caches)[caches] * scorer.rule.cache_streams - congestion.sent[caches]
            away = np.minimum(away, 3 * self._in_line_from(caches[self._draw((room + 1.0) ** 2)]))
        return away

    def _in_line_from(self, node: int) -> Floats:
        return np.asarray(self._scorer.routes.position[self._space.nearby[node, 0]], np.float64)

    def _draw(self, weights: Floats) -> int:
        running = np.cumsum(weights)
        return int(np.searchsorted(running, self._rng.random() * running[-1]))
