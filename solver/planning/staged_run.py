"""A run: all the searching for one count and seed, as steps that can be paused between any two."""

from dataclasses import dataclass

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
from solver.search.island import Generation
from solver.search.settings import SearchSettings
from solver.search.stage import Stage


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
        self.is_finished = self.state.stop_reason is not None
        return history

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
