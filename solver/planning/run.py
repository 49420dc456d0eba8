"""A run: all the searching for one count and seed, as steps that can be paused between any two."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from solver.assignments import assignment_of
from solver.assignments.base import Assignment
from solver.bounds.bound import Bound, is_refuted
from solver.common import tuning
from solver.planning.evaluation import fewest_caches, plan_for
from solver.planning.plan import Plan
from solver.scenario.placements import caches_of
from solver.scenario.scenario import Scenario
from solver.search.genetic import GeneticSearch
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.problem import Problem
from solver.search.settings import SearchSettings
from solver.search.stage import Part, Stage


@dataclass(frozen=True)
class Result:
    """What `solve` found.

    Attributes:
        plan: The best plan.
        lower_bound: No plan has a lower `objective`. None if none was asked for or found.
        proven_optimal: Whether the plan meets the bound, or every placement was tried.
        evaluations: How many placements were scored.
        generations: How many generations the search took.
        stop_reason: The limit that ended the search.
        cpu_seconds: The processor time of the search.
    """

    plan: Plan
    lower_bound: float | None
    proven_optimal: bool
    evaluations: int
    generations: int
    stop_reason: str
    cpu_seconds: float


@dataclass
class Run:
    """The genetic search on ever harder problems, and then any stage that the assignment adds."""

    settings: SearchSettings
    counts: range  # Of new caches.
    seed: int
    bound: Bound | None
    genetic: GeneticSearch
    phase: int = -1  # Which of `Problem.with_simpler_ones` that is on.
    spans: tuple[float, ...] = (1.0,)  # How long each phase is likely to take, beside the others.
    exact_placement: tuple[int, ...] | None = None  # The best for the exact forecast.
    stage: Stage | None = None
    is_finished: bool = False

    @classmethod
    def start(
        cls,
        scenario: Scenario,
        settings: SearchSettings,
        caches: int | None,
        seed: int,
        bound: Bound | None,
    ) -> "Run":
        """With no number of `caches`, the search chooses it."""
        # More than twice what serves the demand, and one more at each node, would stand idle.
        smallest = min(model.streams for model in scenario.models)
        useful = 2 * int(scenario.planned_streams // smallest + 1) + len(scenario.nodes) * len(
            scenario.models
        )
        low, high = (
            (fewest_caches(scenario), scenario.max_caches) if caches is None else (caches, caches)
        )
        low, high = low - scenario.existing_caches, high - scenario.existing_caches
        counts = range(low, max(low, min(high, max(useful, tuning.COUNTS_KEPT))) + 1)
        return cls(settings, counts, seed, bound, GeneticSearch(settings, counts, seed))

    @property
    def state(self) -> GeneticSearch:
        return self.genetic if self.stage is None else self.stage.state

    @property
    def share_done(self) -> float:
        phase, spans = max(0, self.phase), self.spans
        return (sum(spans[:phase]) + spans[phase] * self.state.share_done) / sum(spans)

    def advance(self, problem: Problem, assignment: Assignment | None = None) -> list[Generation]:
        """One step. An `assignment` replaces the scenario's."""
        phases, before = problem.with_simpler_ones(), self.genetic
        if self.phase >= 0 and before.stop_reason is None:
            return before.advance(phases[self.phase])
        if self.phase + 1 < len(phases):
            return self._begin(phases)
        if self.stage is None:
            before.postpone(problem)
            start = self.bound.placement if self.bound else ()
            self.stage = (assignment or assignment_of(problem.model.scenario)).next_stage(
                problem, before, start
            )
        history = self.stage.advance(problem) if self.stage else []
        self.is_finished = self.stage is None or self.stage.is_finished
        return history

    def _begin(self, phases: list[Problem]) -> list[Generation]:
        """The next phase. The bound, the target and the ties concern only the last."""
        # The search scores only the cases that matter, so its time grows far slower than the work.
        self.phase, self.spans = self.phase + 1, tuple(each.work ** (1 / 3) for each in phases)
        problem, earlier = phases[self.phase], self.genetic if self.phase else None
        self.genetic = GeneticSearch(
            replace(self.settings, target_load=None), self.counts, self.seed
        )
        if problem == phases[-1]:
            bound = self.bound.value if self.bound else 0.0
            ranks_ties = problem.objective.ranks_ties
            self.genetic = GeneticSearch(self.settings, self.counts, self.seed, bound, ranks_ties)
        if earlier and problem.draws:
            earlier.postpone(phases[self.phase - 1])
            self.exact_placement = earlier.best.placement
        return self.genetic.begin(problem, earlier)

    def parts(self, workers: int) -> list[Part]:
        """The next step in pieces for so many workers, if it has any that are worth sending."""
        search = self.genetic
        if search.stop_reason:
            return self.stage.parts() if self.stage else []
        epochs = search.effort.generation / search.settings.migration_interval * len(search.islands)
        if not search.islands or search.cpu_seconds < tuning.WORTH_SENDING_SECONDS * epochs:
            return []
        epoch = search.next_epoch(min(workers, len(search.islands)))
        return [partial(_evolve, self.phase, epoch, island) for island in search.islands]

    def absorb(self, results: list[Any], workers: int) -> list[Generation]:
        """The results of the `parts`, in place of a step."""
        return (self.stage or self.genetic).absorb(results, min(workers, len(results)))

    def results(self, problem: Problem, assignment: Assignment | None = None) -> list[Result]:
        """The best first. A free count also gives one for each count that it met near that.

        Each plan is worked out afresh, and the best is held against what the search made of it.
        """
        state, scenario = self.state, problem.model.scenario
        plans = [
            plan_for(problem, problem.caches_with(each), assignment)
            for each in self._placements(problem)
        ]
        if len(caches_of(scenario, plans[0].caches)) - scenario.existing_caches not in self.counts:
            raise RuntimeError(f"the plan {plans[0].sites} has a count outside {self.counts}")
        if not np.isclose(plans[0].objective, state.best.value, rtol=1e-9, atol=0):
            raise RuntimeError(
                f"the search scored {state.best.value}, its plan {plans[0].objective}"
            )
        plans.sort(key=lambda plan: plan.objective)
        bound = self.bound and not is_refuted(self.bound.value, plans[0].objective) and self.bound
        result = Result(
            plan=plans[0],
            lower_bound=bound.value if bound else None,
            proven_optimal=state.proves_optimal(plans[0].objective),
            evaluations=state.effort.evaluations,
            generations=state.effort.generation,
            stop_reason=str(state.stop_reason),
            cpu_seconds=state.cpu_seconds,
        )
        is_exhaustive = bool(state.least_enumerated)
        return [result] + [
            replace(result, plan=plan, proven_optimal=is_exhaustive) for plan in plans[1:]
        ]

    def _placements(self, problem: Problem) -> Iterator[tuple[int, ...]]:
        best = self.state.best.placement
        yield best
        others = [
            each.placement for each in self.state.by_count if len(each.placement) != len(best)
        ]
        others = others[: max(tuning.FEWEST_CURVE_COUNTS, tuning.CURVE_WORK // problem.work)]
        yield from others
        if 0 in self.counts and () not in (best, *others):
            yield ()  # Buying only ports is what every plan is held against.


def _evolve(phase: int, epoch: Epoch, island: Island, problem: Problem) -> Evolved:
    return evolve(problem.with_simpler_ones()[phase], epoch, island)
