"""A scorer for one stretch of a search, and the best placement that it has confirmed.

Placements are scored on a small working set of cases, which flatters them. One that looks like a
new best is checked on every case and draw, and the cases that decide its score join the set. So the
best is always true, and the set comes to hold the cases that matter.
"""

import math
from collections.abc import Sequence

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.providers import Cache
from solver.model.evaluator import forget
from solver.model.survey import every_link, layered, meter_of
from solver.model.unserved import allowed_in
from solver.search.best import NO_PLAN, Best
from solver.search.cut_off import CutOff
from solver.search.population import Population
from solver.search.problem import Problem
from solver.search.scoring import MEMO, Measurer, Tally, scorer_of
from solver.search.space import Space, placement_in, rows_of
from solver.search.working_set import WorkingSet, working_set_of


class Checker:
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
        compiled, counts = problem.compiled, min(tuning.COUNTS_KEPT, space.most - space.fewest + 1)
        self._intact = cases_of(compiled.scenario, (), (), problem.years[::-1])
        self._is_complete = not (compiled.scenario.protect or problem.draws)
        self.sheet = problem.scoresheet(smoothing)
        meter, read = meter_of(compiled, problem.objective.gauge)
        self.tally = Tally(
            budget=1 << 62,
            target=-math.inf,
            favourite=np.zeros(space.most, np.int32),
            count_ranks=np.full((counts, 3), math.inf),
            count_favourites=np.zeros((counts, space.most), np.int32),
        )
        working = self._working_set(suspects)
        measurer = Measurer(
            space=space,
            evaluator=compiled.evaluator,
            working=working,
            cut_off=CutOff(allowed=allowed_in(compiled, working.cases)),
            read=read,
            links=every_link(compiled),
            readings=meter.readings,
            rate=problem.objective.rating(self.sheet),
            sheet=self.sheet,
            ceiling=ceiling,
            unserved_at_ceiling=best.unserved if ceiling else 0.0,
            every_link_counts=problem.objective.every_link_counts,
            tally=self.tally,
        )
        self.scorer = scorer_of(measurer, np.empty(tuning.SCORE_MEMO, MEMO))
        forget(compiled.evaluator)
        self.forget_favourite()

    @property
    def suspects(self) -> list[Case]:
        """The working set's failures and draws, the most decisive first."""
        order = self.scorer.measurer.working.order.tolist()
        return [self._cases[at] for at in order if at >= self._always]

    @property
    def by_count(self) -> list[Best]:
        """The favourite of each count that was met, the best first."""
        kept = zip(self.tally.count_ranks.tolist(), self.tally.count_favourites, strict=True)
        return sorted(
            Best(excess, value, unserved, 0.0, placement_in(row))
            for (excess, value, unserved), row in kept
            if value < math.inf
        )

    @property
    def favourite(self) -> Best:
        tally = self.tally
        placement = placement_in(tally.favourite)
        return Best(tally.excess, tally.value, tally.unserved, tally.tie, placement)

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
        favourite = self.favourite
        if favourite.figures >= self.best.figures:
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
        if len(self.scorer.space.pins) and not problem.has_pins(placement):
            return NO_PLAN
        found = problem.assess(problem.caches_with(placement), smoothing=self.sheet.smoothing)
        truth = Best.of(found, placement)
        self.best, self.cases_checked = (
            min(self.best, truth),
            self.cases_checked + len(found.survey.cases),
        )
        if truth != expected:
            decisive = problem.objective.decisive(found.envelope) & (found.envelope > 0)
            hardest = np.argsort(-found.envelope[decisive], kind="stable")
            numbers = [*found.unserved.culprits, *found.culprits[decisive][hardest].tolist()]
            culprits = map(found.survey.case, dict.fromkeys(numbers))
            counted = set(found.draws.tolist())
            self.use([*culprits, *(case for case in self.suspects if case.draw in counted)])
        return truth

    def use(self, suspects: Sequence[Case]) -> None:
        working = self._working_set(suspects)
        cut_off = CutOff(allowed=allowed_in(self.problem.compiled, working.cases))
        measurer = self.scorer.measurer.replace(working=working, cut_off=cut_off)
        self.scorer = scorer_of(measurer, self.scorer.memo)
        self.forget_favourite()

    def forget_favourite(self) -> None:
        tally = self.tally
        tally.excess, tally.value, tally.unserved, tally.tie = self.best.figures

    def estimate(self, placement: tuple[int, ...]) -> Best:
        """Score a placement on the working set alone."""
        self.tally.excess = math.inf  # So that it becomes the favourite.
        self.scorer.memo["key"] = 0
        self.scored(rows_of([placement], self.scorer.space.most))
        estimate = self.favourite
        self.forget_favourite()
        return estimate

    def best_among(self, placements: list[tuple[int, ...]], checks: int | None = None) -> Best:
        """Of these, each in order, and all that the checker has seen.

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
        problem = self.problem
        compiled = problem.compiled
        scenario = compiled.scenario
        always = self._intact
        if problem.scores_every_failure:
            models = range(len(compiled.cache_streams))
            anywhere = [
                Cache(node, each) for node in compiled.network.sites.tolist() for each in models
            ]
            always = cases_of(scenario, anywhere, years=problem.years[::-1])
        self._always = len(always)
        most = len(always) + problem.objective.style.failures * len(problem.years)
        cases = list(dict.fromkeys([*always, *suspects]))[:most]
        # Under a lower limit for failures, an intact reading cannot stand in for theirs.
        is_sparse = (
            compiled.rule.is_local
            and bool(scenario.protect)
            and scenario.failure_limit >= scenario.utilisation_limit
        )
        intact = [Case(period=case.period, year=case.year, draw=case.draw) for case in cases]
        self._cases = list(dict.fromkeys([*cases, *intact])) if is_sparse else cases
        slots = {each: slot for slot, each in enumerate(dict.fromkeys(intact))}
        records = layered(compiled, self._cases)
        records["draw"] = [case.draw for case in self._cases]
        records["slot"] = [
            slots[Case(period=c.period, year=c.year, draw=c.draw)] for c in self._cases
        ]
        records["place"] = range(len(records))
        records["follows_site"][len(always) :] = True
        expected = self.sheet.envelope.reshape(-1)
        channels = len(self.sheet.emphasis)
        return working_set_of(
            records, expected, channels, problem.objective.gauge.channel_shift, is_sparse
        )
