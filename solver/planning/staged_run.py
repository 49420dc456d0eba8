"""A run: all the searching for one count and seed, as steps that can be paused between any two."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solver.assignments import assignment_of
from solver.bounds.bound import Bound
from solver.model.model import Model
from solver.model.plan import Plan
from solver.model.rules import AssignmentRule
from solver.objectives import objective_of
from solver.planning.evaluation import plan_for
from solver.scenario.scenario import Scenario
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation, evolve
from solver.search.settings import SearchSettings
from solver.search.stage import Part, Stage

_WORTH_SENDING_SECONDS = 0.03


@dataclass(frozen=True)
class Result:
    """What `solve` found.

    Attributes:
        plan: The best plan.
        lower_bound: No plan has a lower `objective`. None if no bound was asked for.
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
    """The genetic search, and then any stage that the assignment adds.

    The genetic search is the same under every assignment, so none can end up behind `nearest`.
    """

    genetic: GeneticSearch
    bound: Bound | None
    stage: Stage | None = None
    is_finished: bool = False

    @classmethod
    def start(
        cls,
        scenario: Scenario,
        settings: SearchSettings,
        caches: int,
        seed: int,
        bound: Bound | None,
    ) -> "Run":
        ranks_ties = not scenario.has_one_case or objective_of(scenario).is_priced
        return cls(
            GeneticSearch(settings, caches, seed, bound.value if bound else 0.0, ranks_ties),
            bound,
        )

    @property
    def state(self) -> GeneticSearch:
        return self.genetic if self.stage is None else self.stage.state

    def advance(self, model: Model, rule: AssignmentRule | None = None) -> list[Generation]:
        """One step. A `rule` replaces the scenario's assignment."""
        if self.genetic.stop_reason is None:
            return self.genetic.advance(model, rule)
        if self.stage is None and rule is None:
            start = self.bound.placement if self.bound else ()
            self.stage = assignment_of(model.scenario).next_stage(model, self.genetic, start)
        history = self.stage.advance(model) if self.stage else []
        self.is_finished = self.stage is None or self.stage.is_finished
        return history

    def parts(self, workers: int) -> list[Part]:
        """The next step in pieces for so many workers, if it has any that are worth sending."""
        search = self.genetic
        if search.stop_reason:
            return self.stage.parts() if self.stage else []
        epochs = search.effort.generation / search.settings.migration_interval * len(search.islands)
        if not search.islands or search.cpu_seconds < _WORTH_SENDING_SECONDS * epochs:
            return []
        epoch = search.next_epoch(min(workers, len(search.islands)))
        return [partial(evolve, epoch=epoch, island=each, rule=None) for each in search.islands]

    def absorb(self, results: list[Any], workers: int) -> list[Generation]:
        """The results of the `parts`, in place of a step."""
        return (self.stage or self.genetic).absorb(results, min(workers, len(results)))

    def result(self, model: Model, rule: AssignmentRule | None = None) -> Result:
        """The plan is worked out afresh, and held against what the search made of it."""
        state = self.state
        plan = plan_for(model, model.with_existing(state.best.placement), rule=rule)
        if len(objective_of(model.scenario).placement_of(plan.sites)) != state.caches:
            raise RuntimeError(f"the plan {plan.sites} does not have {state.caches} caches")
        if not np.isclose(plan.objective, state.best.peak, rtol=1e-9, atol=0):
            raise RuntimeError(f"the search scored {state.best.peak}, its plan {plan.objective}")
        return Result(
            plan=plan,
            lower_bound=self.bound.value if self.bound else None,
            proven_optimal=state.proves_optimal(plan.objective),
            evaluations=state.effort.evaluations,
            generations=state.effort.generation,
            stop_reason=str(state.stop_reason),
            cpu_seconds=state.cpu_seconds,
        )
