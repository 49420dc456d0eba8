"""The genetic search takes the islands of one count and seed through their epochs.

A run calls `begin`, and then `advance` until there is a `stop_reason`. In each epoch every island
evolves alone, and then `absorb` stops the search or has the islands exchange their best. Where many
plans tie, a search that has settled on a value goes on for a while among the plans of that value.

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

# The reasons to stop which mean that the value is unlikely to fall further.
_SETTLED = ("bound", "stall_generations", "agreed_generations")
_ROUNDING = 1e-9  # Values that differ by a smaller share than this count as equal.
_MOST_ENUMERATED = 10**9  # This stands in for `max_evaluations` where that is not set.
_DRAWS_PER_EVALUATION = 10  # In an enumeration, so many draws count as a further evaluation.


@dataclass
class GeneticSearch:
    """A genetic search holds the islands of one problem, their best plan and the effort so far."""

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

    # Starting

    def follow(self, problem: Problem, earlier: "GeneticSearch | None") -> None:
        """Take up a problem, and count on from the effort that a simpler one has taken."""
        self.years = problem.years
        if earlier:
            self.cpu_seconds = earlier.cpu_seconds
            self.effort = earlier.effort._replace(first_generation=earlier.effort.generation)

    def is_small(self, problem: Problem) -> bool:
        """Say whether a problem has so few placements that it is quicker to solve outright."""
        settings = self.settings
        evaluations = min(settings.enumerate_up_to, settings.max_evaluations or _MOST_ENUMERATED)
        per_placement = 1 + problem.draws // _DRAWS_PER_EVALUATION
        most = max(1, evaluations // per_placement)
        kinds = len(problem.years) * len(problem.compiled.cache_streams)
        return count_placements(problem.compiled.vacancies, self.counts, kinds, most + 1) <= most

    def begin(self, problem: Problem, earlier: "GeneticSearch | None") -> None:
        """Set up the islands: afresh, or from a simpler problem's."""
        fitted = scaled(self.settings, problem, self.counts, is_carried=earlier is not None)
        self.settings = fitted.settings
        self.least_gain = fitted.least_gain
        self.stretch = fitted.stretch
        self.islands = [Island(number) for number in range(self.settings.islands)]
        if earlier:
            self._carry_over(problem, earlier)

    def start_from(self, problem: Problem, placement: tuple[int, ...]) -> None:
        """Give the first island this placement. The others stay free to find better regions."""
        checker = self._checker(problem)
        best = checker.check(placement)
        population = Population.unscored(rows_of([placement], self.counts[-1]))
        self.islands[0] = Island(0, population, best, suspects=tuple(checker.suspects))

    # The main loop

    def advance(self, problem: Problem) -> list[Generation]:
        """Run one epoch in this process, and return its history.

        A caller may instead `evolve` the islands elsewhere, and `absorb` them.
        """
        epoch = self.next_epoch(side_by_side=1)
        evolved = [evolve(problem, epoch, island) for island in self.islands]
        return self.absorb(evolved, side_by_side=1)

    def next_epoch(self, side_by_side: int) -> Epoch:
        """Describe the next epoch, given how many islands will evolve at the same time."""
        turns = math.ceil(len(self.islands) / side_by_side)
        settings = replace(self.settings, local_search=self._walk_length())
        return Epoch(
            settings=settings,
            counts=self.counts,
            seed=self.seed,
            generations=next_generations(self.effort, self.settings),
            target=self.target,
            ceiling=self.ceiling,
            seconds=seconds_left(self.effort, self.settings) / turns,
            first_walks=math.ceil(settings.population / self.stretch),
        )

    def absorb(self, evolved: list[Evolved], side_by_side: int) -> list[Generation]:
        """Take in the islands' epochs, and then stop or migrate. Return the epoch's history."""
        history = [row for each in evolved for row in each.history]
        were_independent = self._are_islands_independent()
        self.islands = [each.island for each in evolved]
        self._count_effort(evolved, history, side_by_side)

        best = min(island.best for island in self.islands)
        self._renew_patience_if_gained(best, history)
        self.best = best
        if were_independent:
            self._count_agreement()
        self._extend_trail(history)
        self.note(each for island in self.islands for each in island.by_count)

        self.stop_reason = self._reason_to_stop()
        is_time_to_migrate = self.effort.generation % self.settings.migration_interval == 0
        if self._has_ties_to_come and best.value and self.stop_reason in _SETTLED:
            self._turn_to_ties()
        elif is_time_to_migrate and not self.stop_reason:
            self.islands = migrate(self.islands, self.settings)
        return history

    def note(self, met: Iterable[Best]) -> None:
        """Keep the best of these for each count, the best first."""
        worst_first = sorted(met, reverse=True)
        best_of_count = {len(best.placement): best for best in worst_first}
        self.by_count = sorted(best_of_count.values())

    # Ending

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

    def postpone(self, problem: Problem) -> None:
        """End by putting off what can wait."""
        if len(problem.years) > 1:
            started = time.process_time()
            suspects = self.islands[0].suspects if self.islands else ()
            self.best = postponed(self._checker(problem, suspects), self.best.placement)
            self.cpu_seconds += time.process_time() - started

    # How the search stands

    @property
    def target(self) -> float:
        """Give the value at which the search stops."""
        stop_at = self.settings.target_load
        if self.ceiling:  # At the bound, there may still be a plan that ties and ranks higher.
            return -math.inf if stop_at is None else stop_at
        return max(self._at_bound, stop_at or 0.0)

    @property
    def share_done(self) -> float:
        """Guess how much of the search is over."""
        if self.stop_reason:
            return 1.0
        is_among_ties = bool(self.ceiling)
        return likely_share_done(self.effort, self.settings, self._has_ties_to_come, is_among_ties)

    @property
    def is_gaining(self) -> bool:
        """Say whether a limit has ended the search before its gains had died down."""
        if self.stop_reason not in LIMITS:
            return False
        if len(self.trail) < 2:
            return True
        window = math.ceil(tuning.LAST_GENERATIONS * (len(self.trail) - 1))
        return self.trail[-1] < self.trail[-1 - window] * (1 - tuning.TRICKLE)

    def reached(self) -> str | None:
        """Name what the best plan has reached, as a reason to stop: "bound", "target" or None."""
        if not self.best.reaches(self.target):
            return None
        return "bound" if self.best.value <= self._at_bound else "target"

    def proves_optimal(self, objective: float) -> bool:
        """Say whether the search has shown that no plan is below this value."""
        # The bound knows nothing of `max_unserved`, so it proves no plan that is past that.
        is_at_bound = objective <= self._at_bound and not self.best.excess
        least = self.least_enumerated
        is_least_of_all = least > 0 and objective <= least * (1 + _ROUNDING)
        return is_at_bound or self.is_proven or is_least_of_all

    @property
    def _at_bound(self) -> float:
        """Give the highest value that meets the bound, or 0 if a plan has refuted that.

        It is within the solver's tolerance of the bound, but below the next whole stream.
        """
        if is_refuted(self.bound, self.best.value):
            return 0.0
        half_a_stream = 0.5 / (self.bound or 1)  # As a share of the bound.
        margin = min(TOLERANCE, max(_ROUNDING, half_a_stream))
        return self.bound * (1 + margin)

    @property
    def _has_ties_to_come(self) -> bool:
        return self.ranks_ties and not self.ceiling

    def _reason_to_stop(self) -> str | None:
        """Name the target that is reached, or else the first limit that is used up, if any."""
        shares = progress(self.effort, self.settings)
        used_up = (name for name, share in shares.items() if share >= 1)
        return self.reached() or next(used_up, None)

    # The steps of an epoch

    def _walk_length(self) -> int:
        """Count the moves of the next epoch's walks. The more islands agree, the fewer."""
        share: float = tuning.EASY_WALK_SHARE**self.effort.agreement
        if self.ceiling:
            share = 1 / self.stretch  # One link decides a tie, so a walk need not visit them all.
        return math.ceil(share * self.settings.local_search)

    def _are_islands_independent(self) -> bool:
        """Say whether the islands have shared nothing so far, so that it counts if they agree."""
        have_migrated = self.effort.generation >= self.settings.migration_interval
        is_carried = self.effort.first_generation != 0
        return not (have_migrated or is_carried or self.ceiling)

    def _count_effort(
        self, evolved: list[Evolved], history: list[Generation], side_by_side: int
    ) -> None:
        """Add the generations, the evaluations and the time that an epoch took."""
        self.cpu_seconds += sum(each.cpu_seconds for each in evolved)
        self.effort = self.effort._replace(
            generation=max((row.generation for row in history), default=self.effort.generation),
            evaluations=sum(island.evaluations for island in self.islands),
            seconds=self.effort.seconds + sum(each.seconds for each in evolved) / side_by_side,
        )

    def _renew_patience_if_gained(self, best: Best, history: list[Generation]) -> None:
        """Start the wait for a gain afresh, if the epoch's best beats the earlier by enough."""
        if self.ceiling and self._ranks_higher(best):
            self._renew_patience(is_easy=True)
        elif self._has_gained(best):
            found_in = (row.generation for row in history if row.best == best.value)
            self.effort = self.effort._replace(
                improved_generation=min(found_in, default=self.effort.generation),
                improved_seconds=self.effort.seconds,
                improved_value=best.value,
                agreement=0.0,
            )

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

    def _renew_patience(self, is_easy: bool = False) -> None:
        """Wait for a gain from now on. If it `is_easy`, wait only as if all the islands agreed."""
        self.effort = self.effort._replace(
            improved_generation=self.effort.generation,
            improved_seconds=self.effort.seconds,
            improved_value=self.best.value,
            agreement=1.0 if is_easy else 0.0,
        )

    def _count_agreement(self) -> None:
        """Note the share of the other islands that have found as good a value as the leader."""
        agreeing = [
            island
            for island in self.islands
            if island.best.excess == self.best.excess and island.best.value == self.best.value
        ]
        others = max(1, len(self.islands) - 1)
        self.effort = self.effort._replace(agreement=(len(agreeing) - 1) / others)

    def _extend_trail(self, history: list[Generation]) -> None:
        """Add the best value so far to the trail, for each generation of an epoch."""
        by_generation = sorted(history, key=lambda row: row.generation)
        for _, rows in groupby(by_generation, lambda row: row.generation):
            values = self.trail[-1:] + [row.best for row in rows]
            self.trail.append(min(values))

    def _turn_to_ties(self) -> None:
        """Have every island go on from the best, for the short patience of an easy problem."""
        leader = min(self.islands, key=lambda island: island.best)
        self.islands = [island.joined_by(leader) for island in self.islands]
        self.ceiling = self.best.value
        self._renew_patience(is_easy=True)
        self.stop_reason = self._reason_to_stop()

    # Going on from a known plan

    def _carry_over(self, problem: Problem, earlier: "GeneticSearch") -> None:
        """Start from the earlier best. Years that are new have everything bought at once."""
        checker = self._checker(problem)
        has_new_years = problem.years != earlier.years

        def adapted(placement: tuple[int, ...]) -> tuple[int, ...]:
            if not has_new_years:
                return placement
            return with_pins(problem.compiled, problem.years, bought_at_once(placement))

        start = adapted(earlier.best.placement)
        self.best = postponed(checker, start) if has_new_years else checker.check(start)
        for island, before in zip(self.islands, earlier.islands or self.islands, strict=True):
            members = [self.best.placement]
            if before.population is not None:
                rows = before.population.members[: self.settings.population - 1]
                members += [adapted(placement_in(row)) for row in rows]
            population = Population.unscored(rows_of(members, self.counts[-1]))
            self.islands[island.number] = Island(
                island.number, population, self.best, before.evaluations, tuple(checker.suspects)
            )
        self.trail = [self.best.value]
        self._renew_patience()
        self.stop_reason = self._reason_to_stop()

    def _checker(self, problem: Problem, suspects: tuple[Case, ...] = ()) -> Checker:
        """Make a checker for work outside the islands' epochs."""
        space = pinned_space(problem.compiled, self.counts, problem.years, np.random.default_rng(0))
        return Checker(problem, space, problem.objective.style.smoothings[0], suspects)
