"""The genetic search for one count and seed, epoch by epoch.

It is plain data between epochs, so it can be saved, or sent to any worker, and go on unchanged.
"""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from solver.common import tuning
from solver.input.scenario.cases import Case
from solver.search.best import NO_PLAN, Best
from solver.search.bound import TOLERANCE, is_refuted
from solver.search.checking import Checker
from solver.search.enumeration import count_placements
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.migration import migrate
from solver.search.pinning import pinned_space, with_pins
from solver.search.population import Population
from solver.search.postponing import bought_at_once, postponed
from solver.search.problem import Problem
from solver.search.scaling import scaled
from solver.search.settings import SearchSettings
from solver.search.space import placement_in, rows_of
from solver.search.stopping import (
    LIMITS,
    Effort,
    likely_share_done,
    next_generations,
    progress,
    seconds_left,
)

_SETTLED = ("bound", "stall_generations", "agreed_generations")


@dataclass
class GeneticSearch:
    """Islands with migration, on one problem."""

    settings: SearchSettings
    counts: range  # Of new caches.
    seed: int
    bound: float = 0.0  # No plan is better, so the search stops there.
    ranks_ties: bool = False  # Whether it ends by searching among the plans of the best value.
    ceiling: float = 0.0  # That value, once it does.
    least_gain: float = 0.0  # A smaller share of the value does not renew its patience.
    stretch: float = 1.0  # How many times longer, and fewer, its walks are than usual.
    years: range = range(1)  # Those of its problem.
    islands: list[Island] = field(default_factory=list)
    best: Best = NO_PLAN
    by_count: list[Best] = field(default_factory=list)  # The favourite of each count that it met.
    trail: list[float] = field(default_factory=list)  # The best value after each generation.
    effort: Effort = field(default_factory=Effort)
    cpu_seconds: float = 0.0
    stop_reason: str | None = None
    least_enumerated: float = 0.0  # Trying every placement has shown that no plan is below this.
    is_proven: bool = False  # Whether an exact search has since shown that of its best alone.

    @property
    def target(self) -> float:
        stop_at = self.settings.target_load
        if self.ceiling:  # At the bound, there may still be a plan that ties and ranks higher.
            return -math.inf if stop_at is None else stop_at
        return max(self._at_bound, stop_at or 0.0)

    @property
    def _at_bound(self) -> float:
        """Within the solver's tolerance of the bound, but below the next whole stream."""
        is_false = is_refuted(self.bound, self.best.value)
        return (
            0.0
            if is_false
            else self.bound * (1 + min(TOLERANCE, max(1e-9, 0.5 / (self.bound or 1))))
        )

    @property
    def share_done(self) -> float:
        """Guess how much of the search is over."""
        if self.stop_reason:
            return 1.0
        ties_to_come = self.ranks_ties and not self.ceiling
        return likely_share_done(self.effort, self.settings, ties_to_come, bool(self.ceiling))

    @property
    def is_gaining(self) -> bool:
        """Say whether a limit has ended the search before its gains had died down."""
        if self.stop_reason not in LIMITS:
            return False
        if len(self.trail) < 2:
            return True
        window = math.ceil(tuning.LAST_GENERATIONS * (len(self.trail) - 1))
        return self.trail[-1] < self.trail[-1 - window] * (1 - tuning.TRICKLE)

    def proves_optimal(self, objective: float) -> bool:
        """The bound knows nothing of `max_unserved`, so it proves no plan that is past that."""
        is_at_bound = objective <= self._at_bound and not self.best.excess
        return (
            is_at_bound
            or self.is_proven
            or (self.least_enumerated > 0 and objective <= self.least_enumerated * (1 + 1e-9))
        )

    def is_small(self, problem: Problem) -> bool:
        """Say whether a problem has so few placements that it is quicker to solve outright."""
        settings = self.settings
        most = min(settings.enumerate_up_to, settings.max_evaluations or 10**9)
        most = max(1, most // (1 + problem.draws // 10))
        kinds = len(problem.years) * len(problem.compiled.cache_streams)
        return count_placements(problem.compiled.vacancies, self.counts, kinds, most + 1) <= most

    def follow(self, problem: Problem, earlier: "GeneticSearch | None") -> None:
        """Take up a problem, and count on from the effort that a simpler one has taken."""
        self.years = problem.years
        if earlier:
            self.cpu_seconds = earlier.cpu_seconds
            self.effort = earlier.effort._replace(first_generation=earlier.effort.generation)

    def begin(self, problem: Problem, earlier: "GeneticSearch | None") -> None:
        """Set up the islands: afresh, or from a simpler problem's."""
        fitted = scaled(self.settings, problem, self.counts, is_carried=earlier is not None)
        self.settings, self.least_gain, self.stretch = fitted
        self.islands = [Island(number) for number in range(self.settings.islands)]
        if earlier:
            self._carry_over(problem, earlier)

    def start_from(self, problem: Problem, placement: tuple[int, ...]) -> None:
        """Give the first island this placement. The others stay free to find better regions."""
        checker = self._checker(problem)
        best = checker.check(placement)
        population = Population.unscored(rows_of([placement], self.counts[-1]))
        self.islands[0] = Island(0, population, best, 0, tuple(checker.suspects))

    def settle(self, by_count: list[Best], evaluations: int) -> list[Generation]:
        """End with the best placement of each count, which an exact search has found."""
        self.note(by_count)
        self.best = self.by_count[0]
        self.least_enumerated = self.best.value
        self.stop_reason = "enumerated"
        self.effort = self.effort._replace(
            generation=self.effort.generation + 1, evaluations=self.effort.evaluations + evaluations
        )
        return [Generation(0, self.effort.generation, self.best.value, self.best.value, 0.0)]

    def advance(self, problem: Problem) -> list[Generation]:
        """One epoch, here. A caller may also `evolve` the islands elsewhere and `absorb` them."""
        epoch = self.next_epoch(side_by_side=1)
        return self.absorb([evolve(problem, epoch, island) for island in self.islands], 1)

    def next_epoch(self, side_by_side: int) -> Epoch:
        turns = math.ceil(len(self.islands) / side_by_side)
        generations = next_generations(self.effort, self.settings)
        seconds = seconds_left(self.effort, self.settings) / turns
        share = tuning.EASY_WALK_SHARE**self.effort.agreement
        if self.ceiling:
            share = 1 / self.stretch  # One link decides a tie, so a walk need not visit them all.
        settings = replace(
            self.settings, local_search=math.ceil(share * self.settings.local_search)
        )
        return Epoch(
            settings,
            self.counts,
            self.seed,
            generations,
            self.target,
            self.ceiling,
            seconds,
            first_walks=math.ceil(settings.population / self.stretch),
        )

    def absorb(self, evolved: list[Evolved], side_by_side: int) -> list[Generation]:
        """Take in the islands' epochs, and then stop or migrate."""
        history = [row for each in evolved for row in each.history]
        self.islands = [each.island for each in evolved]
        have_migrated = self.effort.generation >= self.settings.migration_interval
        are_independent = not (have_migrated or self.effort.first_generation or self.ceiling)
        self.cpu_seconds += sum(each.cpu_seconds for each in evolved)
        self.effort = self.effort._replace(
            generation=max((row.generation for row in history), default=self.effort.generation),
            evaluations=sum(island.evaluations for island in self.islands),
            seconds=self.effort.seconds + sum(each.seconds for each in evolved) / side_by_side,
        )
        best = min(island.best for island in self.islands)
        if self.ceiling and self._ranks_higher(best):
            self.effort = self._improved_now(is_easy=True)
        elif self._has_gained(best):
            found_in = (row.generation for row in history if row.best == best.value)
            self.effort = self.effort._replace(
                improved_generation=min(found_in, default=self.effort.generation),
                improved_seconds=self.effort.seconds,
                improved_value=best.value,
                agreement=0.0,
            )
        if are_independent:
            others = sum(island.best[:2] == best[:2] for island in self.islands) - 1
            self.effort = self.effort._replace(agreement=others / max(1, len(self.islands) - 1))
        self.best = best
        self._extend_trail(history)
        self.note(each for island in self.islands for each in island.by_count)
        self.stop_reason = self._reason_to_stop()
        if self.ranks_ties and not self.ceiling and best.value and self.stop_reason in _SETTLED:
            self._turn_to_ties()
        elif not self.stop_reason and not self.effort.generation % self.settings.migration_interval:
            self.islands = migrate(self.islands, self.settings)
        return history

    def _extend_trail(self, history: list[Generation]) -> None:
        by_generation = sorted(history, key=lambda row: row.generation)
        for _, rows in groupby(by_generation, lambda row: row.generation):
            self.trail.append(min([*self.trail[-1:], *(row.best for row in rows)]))

    def _has_gained(self, best: Best) -> bool:
        """Say whether the search has gained enough to renew its patience."""
        if best.excess < self.best.excess:
            return True
        return best.value < min(self.best.value, self.effort.improved_value * (1 - self.least_gain))

    def _ranks_higher(self, best: Best) -> bool:
        """Say whether a search among ties has gained enough to go on."""
        margin = 1 - self.least_gain
        for now, before in zip(best.figures, self.best.figures, strict=True):
            if now != before:
                return now < before * margin
        return False

    def note(self, met: Iterable[Best]) -> None:
        """Keep the best of these for each count, the best first."""
        self.by_count = sorted({len(e.placement): e for e in sorted(met, reverse=True)}.values())

    def postpone(self, problem: Problem) -> None:
        """End by putting off what can wait."""
        if len(problem.years) > 1:
            started = time.process_time()
            suspects = self.islands[0].suspects if self.islands else ()
            self.best = postponed(self._checker(problem, suspects), self.best.placement)
            self.cpu_seconds += time.process_time() - started

    def reached(self) -> str | None:
        if not self.best.reaches(self.target):
            return None
        return "bound" if self.best.value <= self._at_bound else "target"

    def _checker(self, problem: Problem, suspects: tuple[Case, ...] = ()) -> Checker:
        space = pinned_space(problem.compiled, self.counts, problem.years, np.random.default_rng(0))
        return Checker(problem, space, problem.objective.style.smoothings[0], suspects)

    def _carry_over(self, problem: Problem, earlier: "GeneticSearch") -> None:
        """Start from the earlier best. Years that are new have everything bought at once."""
        checker = self._checker(problem)
        is_longer = problem.years != earlier.years

        def adapted(placement: tuple[int, ...]) -> tuple[int, ...]:
            if not is_longer:
                return placement
            return with_pins(problem.compiled, problem.years, bought_at_once(placement))

        start = adapted(earlier.best.placement)
        self.best = postponed(checker, start) if is_longer else checker.check(start)
        for island, before in zip(self.islands, earlier.islands or self.islands, strict=True):
            rows = (
                before.population.members[: self.settings.population - 1]
                if before.population
                else ()
            )
            members = [self.best.placement, *(adapted(placement_in(row)) for row in rows)]
            population = Population.unscored(rows_of(members, self.counts[-1]))
            self.islands[island.number] = Island(
                island.number, population, self.best, before.evaluations, tuple(checker.suspects)
            )
        self.trail = [self.best.value]
        self.effort = self._improved_now()
        self.stop_reason = self._reason_to_stop()

    def _turn_to_ties(self) -> None:
        """Every island goes on from the best, for the short patience of an easy problem."""
        leader = min(self.islands, key=lambda island: island.best)
        self.islands = [island.joined_by(leader) for island in self.islands]
        self.ceiling, self.effort = self.best.value, self._improved_now(is_easy=True)
        self.stop_reason = self._reason_to_stop()

    def _improved_now(self, is_easy: bool = False) -> Effort:
        effort = self.effort
        return effort._replace(
            improved_generation=effort.generation,
            improved_seconds=effort.seconds,
            improved_value=self.best.value,
            agreement=float(is_easy),
        )

    def _reason_to_stop(self) -> str | None:
        used = progress(self.effort, self.settings)
        return self.reached() or next((name for name, share in used.items() if share >= 1), None)
