"""A run is all the searching for one count and seed, in steps that can be paused between any two.

Start it with `Run.start`, call `advance` until it `is_finished`, and then take its `results`.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from solver.common import tuning
from solver.common.summaries import as_html
from solver.exact.proofs.settling import best_of_each_count, quick_proof, searches_for
from solver.input.scenario.draws import planning_draws, work_of
from solver.input.scenario.placements import caches_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.caches import packed
from solver.model.survey import Survey
from solver.planning.assignments import assignment_of
from solver.planning.assignments.base import Assignment
from solver.planning.evaluation import counts_of, plan_for
from solver.planning.plan import Plan, rank_of
from solver.search.bound import Bound, is_refuted
from solver.search.genetic import GeneticSearch
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.pinning import with_pins
from solver.search.postponing import bought_at_once, postponed_afresh
from solver.search.problem import Problem
from solver.search.settings import SearchSettings
from solver.search.stage import Part, Stage

INTERRUPTED = "interrupted"  # The `stop_reason` of a run that has not finished.
EDITED = "edited"  # That of a plan that was made by hand.

_SCORE_TOLERANCE = 1e-9  # A plan's objective may differ from the search's score by this share.


@dataclass(frozen=True)
class Result:
    """A result holds what `solve` found.

    Attributes:
        plan: The best plan.
        lower_bound: No plan has a lower `objective`. None if none was asked for or found.
        proven_optimal: Whether no placement has a lower `objective`, by the bound or by an
            exact search. With a forecast error, that holds on the draws that were planned for.
        evaluations: How many placements were scored.
        generations: How many generations the search took.
        stop_reason: The limit that ended the search.
        cpu_seconds: The processor time of the search.
        is_gaining: Whether that limit came before the search had stopped gaining.

    Example:
        >>> import solver
        >>> result = solver.solve(solver.load_scenario("bornholm-ring"), caches=42)
        >>> result.plan.objective, result.proven_optimal
        (835.0, True)
    """

    plan: Plan
    lower_bound: float | None
    proven_optimal: bool
    evaluations: int
    generations: int
    stop_reason: str
    cpu_seconds: float
    is_gaining: bool = False

    def _repr_html_(self) -> str:
        verdict = "proven" if self.proven_optimal else "not proven"
        effort = f"{self.evaluations:,} evaluations in {self.cpu_seconds:,.1f} s"
        return as_html([*self.plan.summary(), ("Search", f"{verdict}, after {effort}")])


@dataclass
class Run:
    """A run holds the state of the searches for one count and seed.

    It takes the genetic search through phases, which are ever harder problems. Then comes any
    stage that the assignment adds. It is plain data, which `snapshots` can save.
    """

    settings: SearchSettings
    counts: range  # Of new caches.
    seed: int
    bound: Bound | None
    genetic: GeneticSearch
    proves: bool = False  # Whether it ends by trying a quick proof.
    given: tuple[Cache, ...] | None = None  # New caches to start from.
    phase: int = -1  # Which of `Problem.phases` the genetic search is on, or -1 before the first.
    titles: tuple[str, ...] = ("search",)  # Of the phases.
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
        proves: bool = False,
    ) -> "Run":
        """Set up a run. With no number of `caches`, the search chooses it."""
        counts = counts_of(scenario, caches)
        if caches is None:
            most = max(_most_useful_caches(scenario), tuning.COUNTS_KEPT)
            counts = counts[: max(1, most + 1 - counts[0])]
        return cls(settings, counts, seed, bound, GeneticSearch(settings, counts, seed), proves)

    @property
    def state(self) -> GeneticSearch:
        """Give the best placement, the effort and the stop reason of the latest search."""
        return self.genetic if self.stage is None else self.stage.state

    @property
    def share_done(self) -> float:
        """Guess how much of the search is over. The phases take about as long as each other."""
        phases_done = max(0, self.phase)
        return (phases_done + self.state.share_done) / len(self.titles)

    @property
    def activity(self) -> str:
        """Say in a word or two what the run is doing."""
        if self.is_finished:
            return "checking"
        if self.stage:
            return "steering"
        if self.genetic.ceiling:
            return "ties"
        return self.titles[max(0, self.phase)]

    def advance(self, problem: Problem, assignment: Assignment | None = None) -> list[Generation]:
        """Take one step, and list its generations. An `assignment` replaces the scenario's."""
        phases = problem.phases
        if self.phase >= 0 and self.genetic.stop_reason is None:
            return self.genetic.advance(phases[self.phase])
        if self.phase + 1 < len(phases):
            return self._begin_phase(problem)
        if self.stage is None:
            self._end_phases(problem, assignment or assignment_of(problem.compiled.scenario))
        history = self.stage.advance(problem) if self.stage else []
        self.is_finished = self.stage is None or self.stage.is_finished
        return history

    def _begin_phase(self, whole: Problem) -> list[Generation]:
        """Set the genetic search up for the next phase, or solve that outright if it is small."""
        self.phase += 1
        self.titles = tuple(phase.title for phase in whole.phases)
        problem = whole.phases[self.phase]
        earlier = self.genetic if self.phase > 0 else None
        search = self._new_search(problem, whole)
        self.genetic = search
        if earlier and problem.is_padded:
            earlier.postpone(whole.phases[self.phase - 1])
            self.exact_placement = earlier.best.placement
        search.follow(problem, earlier)
        with _timed(search):
            if search.is_small(problem):
                by_count, evaluations = best_of_each_count(problem, self.counts)
                return search.settle(by_count, evaluations)
            search.begin(problem, earlier)
            if self.given is not None and not earlier and len(self.given) in self.counts:
                caches = (cache._replace(year=problem.years[0]) for cache in self.given)
                placement = tuple(sorted(packed(caches).tolist()))
                search.start_from(problem, placement)
        return []

    def _new_search(self, problem: Problem, whole: Problem) -> GeneticSearch:
        """Make a phase's search. The bound, the target and the ties concern only the `whole`."""
        if problem != whole:
            settings = replace(self.settings, target_load=None)
            return GeneticSearch(settings, self.counts, self.seed)
        bound = self.bound.value if self.bound else 0.0
        ranks_ties = problem.objective.ranks_ties
        return GeneticSearch(self.settings, self.counts, self.seed, bound, ranks_ties)

    def _end_phases(self, problem: Problem, assignment: Assignment) -> None:
        """Round off the genetic search, and set up any stage that the assignment adds."""
        search = self.genetic
        last_phase = problem.phases[-1]
        if last_phase.is_padded:
            search.least_enumerated = 0.0  # That was of the padded forecast.
        elif self.proves and assignment.skips_no_site:
            self._try_to_prove(problem)
        search.postpone(last_phase)
        start = self.bound.placement if self.bound else ()
        self.stage = assignment.next_stage(problem, search, start)

    def _try_to_prove(self, problem: Problem) -> None:
        """Try a quick proof of the best placement, which may also find a better one."""
        search = self.genetic
        settings = self.settings
        if settings.max_evaluations or settings.time_limit or search.stop_reason == "target":
            return  # A run that a limit has cut short was meant to spend no more.
        if not settings.enumerate_up_to or search.proves_optimal(search.best.value):
            return
        with _timed(search):
            search.best, search.is_proven = quick_proof(problem, self.counts, search.best)
        search.note([search.best, *search.by_count])
        all_counts = counts_of(problem.compiled.scenario, None)
        higher_counts = all_counts[len(self.counts) :]
        if len(self.counts) > 1 and any(searches_for(problem, higher_counts, search.best)):
            search.is_proven = False  # Caches are so cheap that counts beyond the run's could win.

    def parts(self, workers: int) -> list[Part]:
        """Split the next step among so many workers, if it has parts that are worth sending."""
        search = self.genetic
        if search.stop_reason:
            return self.stage.parts() if self.stage else []
        if not search.islands:
            return []
        epochs = search.effort.generation / search.settings.migration_interval
        island_epochs = epochs * len(search.islands)
        if search.cpu_seconds < tuning.WORTH_SENDING_SECONDS * island_epochs:
            return []
        epoch = search.next_epoch(min(workers, len(search.islands)))
        return [partial(_evolve, self.phase, epoch, island) for island in search.islands]

    def absorb(self, results: list[Any], workers: int) -> list[Generation]:
        """Take in the results of the `parts`, in place of a step, and list its generations."""
        search = self.stage or self.genetic
        return search.absorb(results, min(workers, len(results)))

    def finalists(self, scenario: Scenario) -> list[tuple[int, ...]]:
        """List the best placement, and under a free count those of the counts nearest in cost."""
        best = self.state.best.placement
        favourites = [favourite.placement for favourite in self.state.by_count]
        others = [placement for placement in favourites if len(placement) != len(best)]
        affordable = tuning.CURVE_WORK // work_of(scenario, planning_draws(scenario))
        most_others = max(tuning.FEWEST_CURVE_COUNTS, affordable)
        finalists = [best, *others[:most_others]]
        if 0 in self.counts and () not in finalists:
            finalists.append(())  # Buying only ports is what every plan is held against.
        return finalists

    def results(
        self,
        problem: Problem,
        assignment: Assignment | None = None,
        checked: list[Survey] | None = None,
    ) -> list[Result]:
        """Work out the plan of each of the `finalists` afresh, and put the best first.

        They may have been `checked` on the draws already.
        """
        scenario = problem.compiled.scenario
        finalists = self.finalists(scenario)
        surveys: Sequence[Survey | None] = checked or [None] * len(finalists)
        plans = [
            plan_for(problem, problem.caches_with(placement), assignment, survey)
            for placement, survey in zip(finalists, surveys, strict=True)
        ]
        self._check_against_search(problem, plans[0])
        ranks = [rank_of(scenario, vars(plan)) for plan in plans]
        winner = ranks.index(min(ranks))
        if winner > 0:  # The search has put off the purchases of its own best alone.
            plans[winner] = _put_off(problem, finalists[winner], plans[winner], assignment)
        plans.sort(key=lambda plan: rank_of(scenario, vars(plan)))
        result = self._result(scenario, plans[0])
        is_exhaustive = bool(self.state.least_enumerated)
        others = [replace(result, plan=plan, proven_optimal=is_exhaustive) for plan in plans[1:]]
        return [result, *others]

    def caches_so_far(self, problem: Problem) -> list[Cache]:
        """Give the caches of the best placement so far, as a plan for all the problem's years."""
        placement = self.state.best.placement
        if self.genetic.years != problem.years:
            placement = with_pins(problem.compiled, problem.years, bought_at_once(placement))
        return problem.caches_with(placement)

    def result_so_far(self, problem: Problem, assignment: Assignment | None = None) -> Result:
        """Check the best plan of a run that has not finished. It must have one."""
        plan = plan_for(problem, self.caches_so_far(problem), assignment)
        result = self._result(problem.compiled.scenario, plan)
        return replace(result, proven_optimal=False, stop_reason=INTERRUPTED)

    def _check_against_search(self, problem: Problem, plan: Plan) -> None:
        """Refuse a plan that is not what the search took it for."""
        scenario = problem.compiled.scenario
        best = self.state.best
        new_count = len(caches_of(scenario, plan.caches)) - scenario.existing_caches
        if new_count not in self.counts:
            raise RuntimeError(f"the plan {plan.sites} has a count outside {self.counts}")
        last_phase = problem.phases[-1]
        value = plan.objective
        if last_phase.is_padded:
            value = last_phase.assess(problem.caches_with(best.placement)).value
        if not np.isclose(value, best.value, rtol=_SCORE_TOLERANCE, atol=0):
            raise RuntimeError(f"the search scored {best.value}, its plan {value}")

    def _lower_bound(self, scenario: Scenario, objective: float) -> float | None:
        """Give the lower bound to report beside a plan with this objective, if there is one."""
        # An exact search puts `max_unserved` first, and with draws it shows less than a bound.
        is_plain = scenario.max_unserved == 1 and not scenario.has_forecast_error
        is_searched_out = self.state.is_proven or objective <= self.state.least_enumerated
        if self.proves and is_searched_out and is_plain:
            return objective
        if self.bound and not is_refuted(self.bound.value, objective):
            return self.bound.value
        return None

    def _result(self, scenario: Scenario, plan: Plan) -> Result:
        """Put a plan together with its bound, and with what the search took."""
        state = self.state
        return Result(
            plan=plan,
            lower_bound=self._lower_bound(scenario, plan.objective),
            proven_optimal=state.proves_optimal(plan.objective),
            evaluations=state.effort.evaluations,
            generations=state.effort.generation,
            stop_reason=str(state.stop_reason),
            cpu_seconds=state.cpu_seconds,
            is_gaining=not self.stage and state.is_gaining,
        )


def _put_off(
    problem: Problem, placement: tuple[int, ...], plan: Plan, assignment: Assignment | None
) -> Plan:
    """Give a placement's `plan` with each purchase as late as it can be."""
    later = postponed_afresh(problem.phases[-1], placement)
    if later == placement:
        return plan
    later_plan = plan_for(problem, problem.caches_with(later), assignment)
    # A padded forecast may let a cache wait that the draws do not.
    scenario = problem.compiled.scenario
    return min(later_plan, plan, key=lambda each: rank_of(scenario, vars(each)))


def _most_useful_caches(scenario: Scenario) -> int:
    """Count the new caches beyond which any more would stand idle.

    That is twice what serves the demand, one more of each model at each node, and the pinned ones.
    """
    smallest = min(model.streams for model in scenario.models)
    to_serve_demand = int(scenario.planned_streams // smallest + 1)
    one_of_each = len(scenario.nodes) * len(scenario.models)
    return 2 * to_serve_demand + one_of_each + len(scenario.pinned)


@contextmanager
def _timed(search: GeneticSearch) -> Iterator[None]:
    """Add the processor time of a block to the search's."""
    started = time.process_time()
    yield
    search.cpu_seconds += time.process_time() - started


def _evolve(phase: int, epoch: Epoch, island: Island, problem: Problem) -> Evolved:
    """Take one island through an epoch. The worker that does this part supplies the `problem`."""
    return evolve(problem.phases[phase], epoch, island)
