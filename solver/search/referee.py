"""A scorer for one stretch of a search, and the best placement that it has confirmed.

Placements are scored on a small working set of cases, which flatters them. One that looks like a
new best is checked on every case and draw, and the cases that decide its score join the set. So the
best is always true, and the set comes to hold the cases that matter.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.common.structs import calls
from solver.model.survey import dial_of, layered
from solver.scenario.cases import Case, cases_of
from solver.search.objective import rounded
from solver.search.population import Population
from solver.search.problem import Problem
from solver.search.scoring import MEMO, Scorer, Tally, WorkingSet
from solver.search.space import Space, placement_in, rows_of


class Best(NamedTuple):
    """Ordered as plans are ranked."""

    value: float = math.inf
    tie: float = math.inf
    placement: tuple[int, ...] = ()


NO_PLAN = Best()


class Referee:
    """Holds the scorer, and keeps its favourite honest."""

    def __init__(
        self,
        problem: Problem,
        space: Space,
        smoothing: float = 1.0,
        suspects: Sequence[Case] = (),
        best: Best = NO_PLAN,
        ceiling: float = 0.0,
    ) -> None:
        """`suspects` are the cases to start the working set with, beside the intact ones."""
        self.problem, self.best, self.cases_checked = problem, best, 0
        model, counts = problem.model, min(tuning.COUNTS_KEPT, space.most - space.fewest + 1)
        self._intact = cases_of(model.scenario, (), (), problem.years[::-1])
        self._is_complete = not (model.scenario.protect or problem.draws)
        sheet, dial = problem.scoresheet(smoothing), dial_of(model, problem.objective.gauge)
        self._layers = sheet.envelope.reshape(-1, len(dial.readings))
        self.tally = Tally(
            budget=1 << 62,
            target=-math.inf,
            favourite=np.zeros(space.most, np.int32),
            count_values=np.full(counts, math.inf),
            count_favourites=np.zeros((counts, space.most), np.int32),
        )
        self.scorer = Scorer(
            space=space,
            evaluator=model.evaluator,
            working=self._working_set(suspects),
            steps=calls((problem.objective.gauge.read, dial), problem.objective.rating(sheet)),
            readings=dial.readings,
            sheet=sheet,
            outlook=self._layers,
            ceiling=ceiling,
            tally=self.tally,
            memo=np.zeros(tuning.SCORE_MEMO, MEMO),
            measured=np.zeros(1, np.uint64),
        )
        self.forget_favourite()

    @property
    def suspects(self) -> list[Case]:
        """The working set's failures and draws, the most telling first."""
        order = self.scorer.working.order.tolist()
        return [self._cases[at] for at in order if at >= len(self._intact)]

    @property
    def by_count(self) -> list[Best]:
        """The favourite of each count that was met, the best first."""
        kept = zip(self.tally.count_values.tolist(), self.tally.count_favourites, strict=True)
        return sorted(
            Best(value, 0.0, placement_in(row)) for value, row in kept if value < math.inf
        )

    @property
    def can_afford_a_check(self) -> bool:
        return self.cases_checked <= tuning.CHECK_SHARE * self.tally.cases_scored

    def scored(self, members: Ints, limit: float = math.inf) -> Population:
        """Outside the budget, for placements that are not new."""
        tally = self.tally
        spent, target = tally.evaluations, tally.target
        tally.evaluations, tally.target = -len(members), -math.inf
        population = Population.scored(members, self.scorer, limit)
        tally.evaluations, tally.target = spent, target
        return population

    def confirm(self) -> tuple[int, ...] | None:
        """Check the favourite. If it was flattered, return it: all scores are then stale."""
        favourite = Best(self.tally.value, self.tally.tie, placement_in(self.tally.favourite))
        if favourite[:2] >= self.best[:2]:
            return None
        if self._is_complete:
            self.best = favourite
            return None
        return (
            None if self.check(favourite.placement, favourite) == favourite else favourite.placement
        )

    def check(self, placement: tuple[int, ...], expected: Best | None = None) -> Best:
        """The true score. Unless it is as expected, the cases that decide it join the set."""
        problem = self.problem
        found = problem.assess(
            problem.caches_with(placement), smoothing=self.scorer.sheet.smoothing
        )
        truth = Best(rounded(found.value), rounded(found.tie), placement)
        self.best, self.cases_checked = (
            min(self.best, truth),
            self.cases_checked + len(found.survey.cases),
        )
        if truth != expected:
            telling = problem.objective.telling(found.envelope) & (found.envelope > 0)
            hardest = np.argsort(-found.envelope[telling], kind="stable")
            culprits = map(
                found.survey.case, dict.fromkeys(found.culprits[telling][hardest].tolist())
            )
            counted = set(found.draws.tolist())
            self.use([*culprits, *(case for case in self.suspects if case.draw in counted)])
        return truth

    def use(self, suspects: Sequence[Case]) -> None:
        self.scorer = self.scorer.replace(working=self._working_set(suspects))
        self.scorer.memo["key"] = 0
        self.forget_favourite()

    def forget_favourite(self) -> None:
        self.tally.value, self.tally.tie = self.best[:2]

    def best_among(self, placements: list[tuple[int, ...]], checks: int | None = None) -> Best:
        """Of these, each in order, and all that the referee has seen.

        With a limit on the `checks`, it is the best of those that were checked.
        """
        if self.problem.draws:  # A draw of the working set may not count for another placement.
            return min([self.best, *map(self.check, placements)])
        for _ in range(min(len(placements), checks or len(placements))):
            self.scored(rows_of(placements, self.scorer.space.most), limit=0.0)
            if (flattered := self.confirm()) is None:
                break
            placements = [each for each in placements if each != flattered]
        return self.best

    def _working_set(self, suspects: Sequence[Case]) -> WorkingSet:
        problem, layers = self.problem, self._layers
        most = len(self._intact) + problem.objective.style.failures * len(problem.years)
        self._cases = list(dict.fromkeys([*self._intact, *suspects]))[:most]
        records = layered(problem.model, self._cases)
        records["draw"] = [case.draw for case in self._cases]
        return WorkingSet(
            cases=records,
            order=np.arange(len(records)),
            envelope=np.zeros_like(layers),
            culprits=np.zeros(layers.shape, np.int64),
            accepted=np.zeros_like(layers),
            accepted_culprits=np.zeros(layers.shape, np.int64),
        )
