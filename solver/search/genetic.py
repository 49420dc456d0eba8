"""The genetic search for one count and seed, epoch by epoch.

It is plain data between epochs, so it can be saved, or sent to any worker, and go on unchanged.
"""

import math
import time
from dataclasses import dataclass, field, replace

from solver.model.model import Model
from solver.model.rules import AssignmentRule
from solver.search.enumeration import best_of_all, count_placements
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.judging import NO_PLAN, Best
from solver.search.migration import migrate
from solver.search.settings import SearchSettings
from solver.search.space import is_large
from solver.search.stopping import Effort, next_generations, progress, seconds_left

_TOLERANCE = 1e-6
_SETTLED = ("bound", "stall_generations", "agreed_generations")


@dataclass
class GeneticSearch:
    settings: SearchSettings
    caches: int
    seed: int
    bound: float = 0.0  # No plan is better, so the run stops there.
    ranks_ties: bool = False  # Whether the model says which of two equal peaks is better.
    is_large: bool = False
    ceiling: float = 0.0  # The peak, once the search has turned to the ties.
    islands: list[Island] = field(default_factory=list)
    best: Best = NO_PLAN
    effort: Effort = field(default_factory=Effort)
    cpu_seconds: float = 0.0
    stop_reason: str | None = None
    least_enumerated: float = 0.0  # Trying every placement has shown that no plan is below this.

    @property
    def target(self) -> float:
        stop_at = self.settings.target_load
        if self.ceiling:  # At the bound, there may still be a plan that ties and ranks higher.
            return -math.inf if stop_at is None else stop_at
        return max(self._at_bound, stop_at or 0.0)

    @property
    def _at_bound(self) -> float:
        """Within the solver's tolerance of the bound, and never a whole stream above it."""
        return self.bound + min(0.5, self.bound * _TOLERANCE)

    @property
    def share_done(self) -> float:
        """Of the limit that is nearest to stopping the search."""
        return max(progress(self.effort, self.settings).values())

    def proves_optimal(self, objective: float) -> bool:
        return objective <= max(self._at_bound, self.least_enumerated * (1 + 1e-9))

    def advance(self, model: Model, rule: AssignmentRule | None = None) -> list[Generation]:
        """One epoch, here. A caller may also `evolve` the islands elsewhere and `absorb` them."""
        if not self.islands:
            if self._is_enumerable(model):
                return self._enumerate(model, rule)
            self.is_large = is_large(model) and self.settings.local_search > 0
            if self.is_large or (
                self.settings.local_search and self.ranks_ties and not model.tariff
            ):
                self._halve_patience()
            self.islands = [Island(number) for number in range(self.settings.islands)]
            return []
        epoch = self.next_epoch(side_by_side=1)
        return self.absorb([evolve(model, epoch, island, rule) for island in self.islands], 1)

    def next_epoch(self, side_by_side: int) -> Epoch:
        turns = math.ceil(len(self.islands) / side_by_side)
        generations = next_generations(self.effort, self.settings)
        seconds = seconds_left(self.effort, self.settings) / turns
        return Epoch(
            self.settings, self.caches, self.seed, generations, self.target, self.ceiling, seconds
        )

    def absorb(self, evolved: list[Evolved], side_by_side: int) -> list[Generation]:
        history = [row for each in evolved for row in each.history]
        self.islands, is_first = [each.island for each in evolved], self.effort.generation < 0
        self.cpu_seconds += sum(each.cpu_seconds for each in evolved)
        self.effort = self.effort._replace(
            generation=max((row.generation for row in history), default=self.effort.generation),
            evaluations=sum(island.evaluations for island in self.islands),
            seconds=self.effort.seconds + sum(each.seconds for each in evolved) / side_by_side,
        )
        best = min(island.best for island in self.islands)
        if self.ceiling and best[:2] < self.best[:2]:
            self.effort = self._improved_now()
        elif best.peak < self.best.peak:
            self.effort = self.effort._replace(
                improved_generation=min(
                    (row.generation for row in history if row.best == best.peak),
                    default=self.effort.generation,
                ),
                improved_seconds=self.effort.seconds,
                agreed=is_first and self._all_islands_have(best),
            )
        self.best = best
        self.stop_reason = self._reason_to_stop()
        if self.ranks_ties and not self.ceiling and best.peak and self.stop_reason in _SETTLED:
            self._turn_to_ties()
        elif (
            not self.stop_reason and self.effort.generation % self.settings.migration_interval == 0
        ):
            self.islands = migrate(self.islands, self.settings)
        return history

    def _halve_patience(self) -> None:
        """On a large network, or with several cases, a long wait costs much and seldom pays.

        It stays at least that for an easy problem, which follows a patience that the user has set.
        """
        stall, agreed = self.settings.stall_generations, self.settings.agreed_generations
        patience = min(stall, max(agreed, stall // 2))
        self.settings = replace(self.settings, stall_generations=patience)

    def _turn_to_ties(self) -> None:
        """Every island goes on from the best, for the short patience of an easy problem."""
        leader = min(self.islands, key=lambda island: island.best)
        self.islands = [island.joined_by(leader) for island in self.islands]
        self.ceiling, self.effort = self.best.peak, self._improved_now()
        self.stop_reason = self._reason_to_stop()

    def _improved_now(self) -> Effort:
        effort = self.effort
        return effort._replace(
            improved_generation=effort.generation, improved_seconds=effort.seconds, agreed=True
        )

    def reached(self) -> str | None:
        if self.best.peak > self.target:
            return None
        return "bound" if self.best.peak <= self._at_bound else "target"

    def _all_islands_have(self, best: Best) -> bool:
        return len(self.islands) > 1 and all(each.best.peak == best.peak for each in self.islands)

    def _reason_to_stop(self) -> str | None:
        used = progress(self.effort, self.settings)
        return self.reached() or next((name for name, share in used.items() if share >= 1), None)

    def _is_enumerable(self, model: Model) -> bool:
        most = max(1, min(self.settings.enumerate_up_to, self.settings.max_evaluations or 10**9))
        return (
            count_placements(model.vacancies, self.caches - len(model.existing), most + 1) <= most
        )

    def _enumerate(self, model: Model, rule: AssignmentRule | None) -> list[Generation]:
        started = time.process_time()
        self.best, evaluations = best_of_all(model, self.caches - len(model.existing), rule)
        self.cpu_seconds += time.process_time() - started
        self.effort, self.stop_reason = Effort(generation=0, evaluations=evaluations), "enumerated"
        self.least_enumerated = self.best.peak
        return [Generation(0, 0, self.best.peak, self.best.peak, 0.0)]
