"""Checks keep a search honest, though it scores placements on only some of the cases.

Placements are scored on a small working set of cases, which flatters them. One that looks like a
new best is checked on every case and draw, and the cases that decide its score join the set. So the
best is always true, and the set comes to hold the cases that matter.
"""

import math
from collections.abc import Sequence

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints, Records
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.providers import Cache
from solver.model.evaluator import forget
from solver.model.survey import every_link, layered, meter_of
from solver.model.unserved import allowed_in
from solver.search.best import NO_PLAN, Best
from solver.search.cut_off import CutOff
from solver.search.population import Population
from solver.search.problem import Assessment, Problem
from solver.search.scoring import MEMO, NO_BUDGET, Measurer, Tally, scorer_of
from solver.search.space import Space, placement_in, rows_of
from solver.search.working_set import WorkingSet, working_set_of


class Checker:
    """A checker holds the scorer for one part of a search, and the best that it has confirmed.

    The *favourite* is the best placement on the working set. It becomes the `best` once a check on
    every case agrees.
    """

    def __init__(
        self,
        problem: Problem,
        space: Space,
        smoothing: float = 1.0,
        suspects: Sequence[Case] = (),
        best: Best = NO_PLAN,
        ceiling: float = 0.0,
    ) -> None:
        """Make a scorer whose working set starts with the intact cases and the `suspects`."""
        compiled = problem.compiled
        self.problem = problem
        self.best = best
        self.cases_checked = 0
        self._intact = cases_of(compiled.scenario, (), (), problem.years[::-1])
        self._has_only_intact_cases = not (compiled.scenario.protect or problem.draws)
        self.sheet = problem.scoresheet(smoothing)
        meter, read = meter_of(compiled, problem.objective.gauge)
        self.tally = _empty_tally(space)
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
        """List the working set's failures and draws, the most decisive first."""
        order = self.scorer.measurer.working.order.tolist()
        return [self._cases[number] for number in order if number >= self._first_suspect]

    @property
    def by_count(self) -> list[Best]:
        """List the favourite of each count that was met, the best first."""
        kept = zip(self.tally.count_ranks.tolist(), self.tally.count_favourites, strict=True)
        return sorted(
            Best(excess, value, unserved, 0.0, placement_in(row))
            for (excess, value, unserved), row in kept
            if value < math.inf
        )

    @property
    def favourite(self) -> Best:
        """Give the best placement on the working set, with its figures there."""
        tally = self.tally
        placement = placement_in(tally.favourite)
        return Best(tally.excess, tally.value, tally.unserved, tally.tie, placement)

    @property
    def can_afford_a_check(self) -> bool:
        """Say whether checks have so far taken no more than their share of the work."""
        return self.cases_checked <= tuning.CHECK_SHARE * self.tally.cases_scored

    def scored(self, members: Ints, limit: float = math.inf) -> Population:
        """Score placements that are not new, so neither the budget nor the target applies."""
        tally = self.tally
        spent = tally.evaluations
        target = tally.target
        tally.evaluations = -len(members)
        tally.target = -math.inf
        population = Population.scored(members, self.scorer, limit)
        tally.evaluations = spent
        tally.target = target
        return population

    def confirm(self) -> tuple[int, ...] | None:
        """Check the favourite. If it was flattered, return it: all scores are then stale."""
        favourite = self.favourite
        if favourite.figures >= self.best.figures:
            return None
        if self._has_only_intact_cases:
            self.best = favourite
            return None
        truth = self.check(favourite.placement, favourite)
        return None if truth == favourite else favourite.placement

    def check(self, placement: tuple[int, ...], expected: Best | None = None) -> Best:
        """Give a placement's true figures, from every case.

        Unless they are as expected, the cases that decide them join the working set.
        """
        problem = self.problem
        if len(self.scorer.space.pins) and not problem.has_pins(placement):
            return NO_PLAN
        found = problem.assess(problem.caches_with(placement), smoothing=self.sheet.smoothing)
        truth = Best.of(found, placement)
        self.best = min(self.best, truth)
        self.cases_checked += len(found.survey.cases)
        if truth != expected:
            culprits = self._decisive_cases(found)
            counted_draws = set(found.draws.tolist())
            still_suspect = [case for case in self.suspects if case.draw in counted_draws]
            self.use([*culprits, *still_suspect])
        return truth

    def use(self, suspects: Sequence[Case]) -> None:
        """Score from now on with a working set of these suspects."""
        working = self._working_set(suspects)
        cut_off = CutOff(allowed=allowed_in(self.problem.compiled, working.cases))
        measurer = self.scorer.measurer.replace(working=working, cut_off=cut_off)
        self.scorer = scorer_of(measurer, self.scorer.memo)
        self.forget_favourite()

    def forget_favourite(self) -> None:
        """Make the confirmed best the one that a new favourite must beat."""
        tally = self.tally
        tally.excess = self.best.excess
        tally.value = self.best.value
        tally.unserved = self.best.unserved
        tally.tie = self.best.tie

    def estimate(self, placement: tuple[int, ...]) -> Best:
        """Score a placement on the working set alone."""
        self.tally.excess = math.inf  # So that it becomes the favourite.
        self.scorer.memo["key"] = 0
        self.scored(rows_of([placement], self.scorer.space.most))
        estimate = self.favourite
        self.forget_favourite()
        return estimate

    def best_among(self, placements: list[tuple[int, ...]], checks: int | None = None) -> Best:
        """Give the best of these placements, and of all that the checker has seen.

        Each placement must be sorted. With a limit on the `checks`, the result is the best of
        those that were checked.
        """
        if self.problem.draws:  # A draw of the working set may not count for another placement.
            return min([self.best, *map(self.check, placements)])
        for _ in range(min(len(placements), checks or len(placements))):
            self.scored(rows_of(placements, self.scorer.space.most), limit=0.0)
            flattered = self.confirm()
            if flattered is None:
                break
            placements = [each for each in placements if each != flattered]
        return self.best

    def _decisive_cases(self, found: Assessment) -> list[Case]:
        """List the cases that decide what is unserved, and then the value, the hardest first."""
        is_decisive = self.problem.objective.decisive(found.envelope) & (found.envelope > 0)
        hardest_first = np.argsort(-found.envelope[is_decisive], kind="stable")
        value_culprits = found.culprits[is_decisive][hardest_first].tolist()
        numbers = dict.fromkeys([*found.unserved.culprits, *value_culprits])
        return [found.survey.case(number) for number in numbers]

    def _working_set(self, suspects: Sequence[Case]) -> WorkingSet:
        """Make a working set with as many of the suspects as fit, and remember its cases."""
        problem = self.problem
        always = self._cases_always_scored()
        room = len(always) + problem.objective.style.failures * len(problem.years)
        cases = list(dict.fromkeys([*always, *suspects]))[:room]
        is_sparse = _can_be_sparse(problem)
        if is_sparse:
            cases = list(dict.fromkeys([*cases, *map(_intact_case_of, cases)]))
        self._cases = cases
        self._first_suspect = len(always)
        return working_set_of(
            _records_of(problem, cases, self._first_suspect),
            expected=self.sheet.envelope.reshape(-1),
            channels=len(self.sheet.emphasis),
            reads_whole_links=problem.objective.gauge.reads_whole_links,
            is_sparse=is_sparse,
        )

    def _cases_always_scored(self) -> list[Case]:
        """List the intact cases, and the failures too if the search leaves none of those out."""
        problem = self.problem
        if not problem.scores_every_failure:
            return self._intact
        compiled = problem.compiled
        sites = compiled.network.sites.tolist()
        models = range(len(compiled.cache_streams))
        anywhere = [Cache(node, model) for node in sites for model in models]
        return cases_of(compiled.scenario, anywhere, years=problem.years[::-1])


def _empty_tally(space: Space) -> Tally:
    """Make a tally that has found nothing, and has neither a budget nor a target."""
    counts = min(tuning.COUNTS_KEPT, space.most - space.fewest + 1)
    return Tally(
        budget=NO_BUDGET,
        target=-math.inf,
        favourite=np.zeros(space.most, np.int32),
        count_ranks=np.full((counts, 3), math.inf),
        count_favourites=np.zeros((counts, space.most), np.int32),
    )


def _can_be_sparse(problem: Problem) -> bool:
    """Say whether a failure may be read only on the links that it changes."""
    scenario = problem.compiled.scenario
    # Under a lower limit for failures, an intact reading cannot stand in for theirs.
    return (
        problem.compiled.rule.is_local
        and bool(scenario.protect)
        and scenario.failure_limit >= scenario.utilisation_limit
    )


def _intact_case_of(case: Case) -> Case:
    return Case(period=case.period, year=case.year, draw=case.draw)


def _records_of(problem: Problem, cases: list[Case], first_suspect: int) -> Records:
    """Lay out a working set's cases for kernels. Those with one intact case share a slot."""
    intact_cases = [_intact_case_of(case) for case in cases]
    slot_of = {intact: slot for slot, intact in enumerate(dict.fromkeys(intact_cases))}
    records = layered(problem.compiled, cases)
    records["draw"] = [case.draw for case in cases]
    records["slot"] = [slot_of[intact] for intact in intact_cases]
    records["place"] = range(len(records))
    records["follows_site"][first_suspect:] = True
    return records
