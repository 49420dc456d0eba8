"""The second half of a `balanced` run under `cost`.

Step by step, `resiting` places the caches of one region of the best plan afresh, and the result is
priced with its steering and ports.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from solver.common import tuning
from solver.exact.steering.level_search import STEERING_ISLAND
from solver.exact.steering.ports import steered_for_ports
from solver.exact.steering.resiting import resited
from solver.search.best import NO_PLAN, Best
from solver.search.enumeration import few_placements
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.problem import Problem
from solver.search.stage import Stage

_ENDLESS = 10**9  # Stands for no limit on the evaluations.


@dataclass
class CostSearch(Stage):
    """A cost search prices its starts, and then one region's new placement at each step."""

    starts: list[tuple[int, ...]]
    is_enumerating: bool  # Whether the starts are all the placements that there are.
    steps: int = 0
    idle_steps: int = 0  # Those since the last that found a better plan.

    @classmethod
    def after(cls, problem: Problem, run: GeneticSearch, relaxed: tuple[int, ...]) -> "CostSearch":
        """Start from the best plans under `nearest` and the bound's, or from all, if few."""
        state = replace(
            run,
            islands=[],
            best=NO_PLAN,
            by_count=[],
            stop_reason=None,
            least_enumerated=0,
            ceiling=0,
        )
        most = run.settings.enumerate_up_to // tuning.STEERED_ENUMERATION
        most = min(most, run.settings.max_evaluations or _ENDLESS)
        every = few_placements(problem, run.counts, max(1, most))
        if every:
            return cls(state, every, is_enumerating=True)
        starts = [run.best.placement]
        starts += [each.placement for each in run.by_count[: tuning.FEWEST_CURVE_COUNTS]]
        if len(relaxed) in run.counts and problem.has_pins(relaxed):
            starts.append(relaxed)
        return cls(state, list(dict.fromkeys(starts)), is_enumerating=False)

    def advance(self, problem: Problem) -> list[Generation]:
        """Take one step, and give its row of the history."""
        run = self.state
        started = time.perf_counter()
        cpu_started = time.process_time()
        found = [priced(problem, placement) for placement in self._next_placements(problem)]
        cheapest = min(found, default=NO_PLAN)
        if (cheapest.excess, cheapest.value) < (run.best.excess, run.best.value):
            self.idle_steps = 0
        else:
            self.idle_steps += 1
        run.note([*run.by_count, *found])
        run.best = run.by_count[0]
        self.steps += 1
        run.effort = run.effort._replace(
            generation=run.effort.generation + 1,
            evaluations=run.effort.evaluations + len(found),
            seconds=run.effort.seconds + time.perf_counter() - started,
        )
        run.stop_reason = run.reached() or self._reason_to_stop(problem)
        self.is_finished = run.stop_reason is not None
        run.cpu_seconds += time.process_time() - cpu_started
        cost = run.best.value
        return [Generation(STEERING_ISLAND, run.effort.generation, cost, cost, math.nan)]

    def _next_placements(self, problem: Problem) -> list[tuple[int, ...]]:
        """List what this step is to price: the starts at first, and then at most one placement."""
        if not self.steps:
            return self.starts
        run = self.state
        rng = np.random.default_rng([run.counts[-1], run.seed, self.steps])
        placement = resited(problem, run.best.placement, run.counts, rng)
        return [] if placement is None else [placement]

    def _reason_to_stop(self, problem: Problem) -> str | None:
        settings = self.state.settings
        if self.is_enumerating:
            return "enumerated"
        # If one region holds the whole problem, a second one can find nothing new.
        is_exact = problem.case_count * len(problem.compiled.network.sites) <= tuning.REGION_SITES
        if self.idle_steps >= tuning.REGION_PATIENCE or (is_exact and self.steps > 1):
            return "converged"
        if self.steps > settings.generations:
            return "generations"
        if self.steps >= (settings.max_evaluations or math.inf):
            return "evaluations"
        if self.state.effort.seconds >= (settings.time_limit or math.inf):
            return "time"
        return None


def priced(problem: Problem, placement: tuple[int, ...]) -> Best:
    """Give a placement's figures when it is steered for the cheapest ports that are found."""
    caches = problem.caches_with(placement)
    found = steered_for_ports(problem, caches).assess(caches)
    return Best.of(found, placement)
