"""This module works off proofs: the bound for any count, then the trees, the smallest first."""

from collections import defaultdict
from collections.abc import Iterator

from runner.analysis.proofs import meets_the_level
from runner.analysis.wording import duration_in_words, format_counts
from runner.backends.pool import Call
from runner.backends.scheduler import Task
from runner.proof.goal import Goal
from runner.store.records import LongLevelRecord, ProofPlanRecord
from runner.store.scenario_store import ScenarioStore
from runner.sweep import calls
from runner.sweep.executor import Executor
from solver.api import work
from solver.api.inputs import is_past_limit, objective_of
from solver.api.work import Best, Subtree

USUAL_REACH_SECONDS = 900.0  # A proof that would take longer is not begun, unless time is given.
_LEAST_GAIN = 1e-10  # A plan is better only if its objective is lower by more than this share.


class Prover:
    """A prover turns goals into tasks for a sweep's executor."""

    def __init__(self, executor: Executor, goals: list[Goal], time_limit: float | None) -> None:
        self._executor = executor
        self._goals = goals
        self._reported = executor.progress.reported
        self._log = executor.display.log
        self._reach = max(USUAL_REACH_SECONDS, time_limit or 0)
        self._workers = 1
        self.out_of_reach: dict[Goal, float] = {}  # With the least that each would take.

    def run(self) -> None:
        """Work on the goals until they end or we are stopped, and save each whatever happens."""
        executor = self._executor
        goals = self._goals
        try:
            if any(not goal.is_begun or goal.left for goal in goals):
                scheduler = executor.start_for({goal.scenario for goal in goals})
                self._workers = scheduler.pool.size
                executor.run(self._levels())
                executor.run(self._sizings())
                self._say_what_is_out_of_reach()
                executor.run(self._subtrees())
        finally:
            for goal in goals:
                goal.save()

    def _levels(self) -> Iterator[Task]:
        """Give a task for each scenario that can have a level for any count, and lacks it."""
        stores = {goal.scenario: goal.store for goal in self._goals}
        for store in stores.values():
            if work.has_window_bound(store.scenario) and not store.read(LongLevelRecord, None):
                yield self._reported(f"{store.scenario.name}: the bound", self._level(store))

    def _level(self, store: ScenarioStore) -> Task:
        [level] = yield [Call(work.find_level, store.scenario, (True,))]
        store.write(LongLevelRecord(level), None)
        return None

    def _sizings(self) -> Iterator[Task]:
        for goal in self._goals:
            if not goal.is_begun:
                yield self._reported(goal, self._size_up(goal))

    def _size_up(self, goal: Goal) -> Task:
        """Begin a goal, or note that it is out of reach."""
        if meets_the_level(goal.store, goal.plan):
            goal.meet_a_bound()
            return None
        arguments = goal.sizing(self._reach * self._workers)
        [attempt] = yield [Call(work.size_up_proof, goal.scenario, arguments)]
        if attempt.subtrees is None:
            self.out_of_reach[goal] = attempt.seconds / self._workers
        else:
            goal.begin(attempt)
        return None

    def _say_what_is_out_of_reach(self) -> None:
        by_name = defaultdict(list)
        for goal in self.out_of_reach:
            by_name[goal.scenario.name].append(goal)
        for name, goals in by_name.items():
            counts = sorted(goal.caches for goal in goals if goal.caches is not None)
            which = f"at count {format_counts(counts)}" if counts else "over all counts"
            least = duration_in_words(min(self.out_of_reach[goal] for goal in goals))
            self._log(
                f"{name}: a proof {which} is out of reach. It would take {least} or more on these "
                "workers, and is begun only if --time-limit allows that."
            )

    def _subtrees(self) -> Iterator[Task]:
        """Give a task for each subtree that is left, those of the quickest proof first."""
        goals = [goal for goal in self._goals if goal.left]
        goals.sort(key=lambda goal: goal.seconds_left)
        self._executor.progress.total = sum(len(goal.left) for goal in goals)
        if goals:
            seconds = sum(goal.seconds_left for goal in goals) / self._workers
            self._log(
                f"The proofs that are within reach will take about {duration_in_words(seconds)}."
            )
        for goal in goals:
            # Every subtree gets the same plan to beat, so their order cannot change what they find.
            for subtree in goal.left:
                yield self._reported(goal, self._explore(goal, subtree, goal.best))

    def _explore(self, goal: Goal, subtree: Subtree, best: Best) -> Task:
        [explored] = yield [Call(work.explore, goal.scenario, (subtree, best))]
        goal.take(subtree, explored)
        progress = self._executor.progress
        progress.finished += 1
        progress.evaluations += explored.placements
        if not goal.left:
            amount = objective_of(goal.scenario).amount(goal.best.value)
            verdict = "proven" if goal.is_proven else "searched, but steering may yet do better"
            self._log(f"[{progress.finished}/{progress.total}] {goal}: {amount}, {verdict}")
        return None


def store_better_plan(goal: Goal, wanted: calls.Wanted) -> bool:
    """Store the plan that a proof has met, if it beats the folder's. Say whether it does."""
    if not goal.is_begun:
        return False
    stored = goal.plan
    stored_excess = stored["unserved_streams"] if is_past_limit(goal.scenario, stored) else 0
    excess = round(goal.best.excess)
    is_lower = goal.best.value < stored["objective"] * (1 - _LEAST_GAIN)
    is_better = excess < stored_excess or (is_lower and excess <= stored_excess)
    if not is_better:
        return False
    result = work.result_of_proof(goal.scenario, goal.best.placement)
    record = calls.record_of(goal.scenario, result, wanted)
    goal.store.write(ProofPlanRecord(**vars(record)), goal.caches)
    return True
