"""Scoring what the limits leave, to find the best placement or to show that none is better."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.exact.proofs.limits import SAME_VALUE, limits_of
from solver.exact.proofs.tree import Path, descend, empty_path, find_candidate, probe
from solver.search.best import NO_PLAN, Best
from solver.search.checking import Checker
from solver.search.pinning import pinned_space
from solver.search.problem import Problem
from solver.search.randomness import state_from
from solver.search.space import placement_in

Choices = tuple[int, ...]  # Those of the first slots. They name a subtree.
Steer = Callable[[Problem, tuple[int, ...]], tuple[Best, float]]
"""This gives a placement's figures under `balanced`, and a value that no steering can beat."""

_ENDLESS = 2**62  # Stands for no limit on the steps, which a kernel takes as a whole number.
_STEPS_PER_PLACE = 2  # The search takes a step down from a place in the tree, and one back.


class Explored(NamedTuple):
    """This holds what a search of a subtree has shown."""

    best: Best
    least: float  # No placement there that ranks as high by `max_unserved` has a lower value.
    is_finished: bool
    placements: int  # That were scored.
    steps: int
    draw_checks: int  # The placements that passed the screening, and were checked on the draws.


class ExactSearch:
    """An exact search goes through the placements of one count of new caches that may be better.

    Its work is counted in *steps* of the tree. Where it can, it *screens* a placement on a few
    cases, and checks on all of them only one that passes.
    """

    def __init__(
        self,
        problem: Problem,
        count: int,
        best: Best,
        steer: Steer | None = None,
        may_tie: bool = False,
    ) -> None:
        """Look for a lower value than the `best` has, or with `may_tie` for any higher rank."""
        self._problem = problem
        self._count = count
        self._best = best
        self._steer = steer
        self._may_tie = may_tie
        self._limits = limits_of(problem, count, best, may_tie)
        # A few cases of the exact forecast can rule a placement out, since ports must carry that
        # too. They say nothing of a level over the draws, nor of one after steering.
        self._is_screened = not steer and (problem.objective.buys_ports or not problem.draws)
        self._steps_to_check = tuning.STEPS_PER_CHECK + problem.work
        if steer:
            self._steps_to_check *= tuning.STEERING_WORK
        if self._is_screened:
            cases = min(problem.case_count, tuning.CASES_TO_RULE_OUT)
            self._steps_per_placement = problem.compiled.size * cases
        else:
            self._steps_per_placement = self._steps_to_check
        self._share_checked_on_draws = 0.0  # Of the screened placements, as far as is known.
        self._draw_checks = 0

    def learn_from(self, sample: Explored) -> None:
        """Expect as many placements to need a check on the draws as in a sample of the tree.

        If the draws add much to the cost, the exact forecast rules out few placements.
        """
        self._share_checked_on_draws = sample.draw_checks / max(1, sample.placements)

    def likely_steps(self, choices: Choices = ()) -> float:
        """Guess the work of a subtree."""
        path, _ = self._path_to(choices)
        if path.is_finished:
            return 0.0
        random = state_from(np.random.default_rng(0))
        placements, places = probe(self._limits, path, random, tuning.PROBES)
        steps_for_draws = self._share_checked_on_draws * self._steps_to_check
        steps_each = self._steps_per_placement + steps_for_draws
        return _STEPS_PER_PLACE * places + placements * steps_each

    def subtrees(self, most_steps: float) -> list[Choices]:
        """Split the tree into parts of at most about so much work."""
        waiting = [(-self.likely_steps(), Choices())]  # A heap, with the largest subtree first.
        parts = []
        while waiting:
            negated_steps, choices = heapq.heappop(waiting)
            path, options = self._path_to(choices)
            if -negated_steps > most_steps and options:
                for option in options:
                    below = (*choices, option)
                    heapq.heappush(waiting, (-self.likely_steps(below), below))
            elif not path.is_finished:
                parts.append(choices)
        return parts

    def explore(self, choices: Choices = (), most_steps: float = math.inf) -> Explored:
        """Search a subtree to its end, or until the steps run out."""
        path, _ = self._path_to(choices)
        least = math.inf
        self._draw_checks = 0
        for placement in self._candidates(path, int(min(most_steps, _ENDLESS))):
            found, floor = self._judged(placement, path)
            if found.excess <= self._best.excess:
                least = min(least, floor)
            if found.figures < self._bar.figures:
                self._best = found
                self._limits = limits_of(self._problem, self._count, found, self._may_tie)
                path.is_finished = not self._limits.is_possible
        least = min(least, self._best.value) if self._steer else self._best.value
        return Explored(
            self._best, least, path.is_finished, path.placements, path.steps, self._draw_checks
        )

    @property
    def _bar(self) -> Best:
        """The bar is the figures that a placement must be below."""
        if self._may_tie:
            return self._best
        value = self._best.value * (1 - SAME_VALUE)
        return self._best._replace(value=value, unserved=-math.inf, tie=-math.inf)

    @cached_property
    def _checker(self) -> Checker:
        """The checker screens placements on the exact forecast, without any draws."""
        exact = replace(self._problem, draws=0)
        counts = range(self._count, self._count + 1)
        space = pinned_space(exact.compiled, counts, exact.years, np.random.default_rng(0))
        checker = Checker(exact, space)
        if self._best != NO_PLAN and exact.case_count > len(exact.years):
            checker.check(self._best.placement)  # Its worst cases are the first to try on others.
        return checker

    def _path_to(self, choices: Choices) -> tuple[Path, range]:
        """Give a path at the root of a subtree, and the options of its next slot."""
        path = empty_path(self._limits)
        if path.is_finished:
            return path, range(0)
        fewest, most = descend(self._limits, path, np.array(choices, np.int64))
        return path, range(fewest, most + 1)

    def _candidates(self, path: Path, most_steps: int) -> Iterator[tuple[int, ...]]:
        """Go along the path, and give each placement that the screening does not rule out."""
        while not path.is_finished:
            checker = self._checker
            checker.best = self._bar
            if self._problem.draws:  # The ties of the exact forecast are not those of the draws.
                tie = math.inf if self._may_tie else -math.inf
                checker.best = checker.best._replace(tie=tie)
            checker.forget_favourite()
            is_found = find_candidate(
                self._limits,
                path,
                checker.scorer,
                self._is_screened,
                self._steps_per_placement,
                most_steps,
            )
            if not is_found:
                return
            yield placement_in(path.caches)

    def _judged(self, placement: tuple[int, ...], path: Path) -> tuple[Best, float]:
        """Give a placement's true figures, or as much as shows that they are too high.

        Give a value that no steering of it can beat too, and add the work to the path's steps.
        """
        problem = self._problem
        if not problem.has_pins(placement):
            return NO_PLAN, math.inf
        if self._steer:
            return self._steer(problem, placement)
        if self._is_screened:
            checker = self._checker
            path.steps += tuning.STEPS_PER_CHECK + checker.problem.work
            found = checker.check(placement, checker.favourite)
            bar = self._bar
            if not problem.draws or (found.excess, found.value) > (bar.excess, bar.value):
                return found, found.value
            path.steps += self._steps_to_check
            self._draw_checks += 1
        assessment = problem.assess(problem.caches_with(placement), smoothing=1.0)
        found = Best.of(assessment, placement)
        return found, found.value
