"""The second half of a `balanced` run, which goes on from the plan found for `nearest`."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from solver.common.compiled import Ints
from solver.model import programme
from solver.model.model import Model
from solver.model.rules import nearest_flows
from solver.search.enumeration import all_placements, count_placements
from solver.search.genetic import GeneticSearch
from solver.search.island import NO_PLAN, Best, Generation
from solver.search.randomness import state_from
from solver.search.space import space_of
from solver.search.stopping import progress
from solver.steering.cuts import Cuts
from solver.steering.proposals import find_allowed, take_back_strays
from solver.steering.steering import Steering
from solver.steering.whole_streams import in_whole_streams

STEERING_ISLAND = -1  # Marks this half's rows in the history.
_SOLVES_PER_GENERATION = 10
_LEAST_GAIN = 1e-4
_ATTEMPTS = 20
_MOST_ROUNDED = 10
_STEPS_PER_CACHE = 200
_STRAYING_COST = 0.05  # Of the level, per cache that a proposal moves.


@dataclass
class SteeredSearch:
    """Solves the placements that the cuts allow, until they allow none or a limit is reached.

    The limits on generations and evaluations apply to this half afresh; those on time do not.
    """

    state: GeneticSearch
    starts: list[tuple[int, ...]]
    earlier_evaluations: int
    earlier_generations: int
    cuts: Cuts | None = None
    # Placements are compared in fractional streams. These could be the best once they are rounded.
    contenders: list[Best] = field(default_factory=list)

    @classmethod
    def after(cls, run: GeneticSearch, relaxed: tuple[int, ...]) -> "SteeredSearch":
        effort = run.effort._replace(improved_generation=run.effort.generation, agreed=False)
        going_on = replace(
            run, islands=[], best=NO_PLAN, effort=effort, stop_reason=None, least_enumerated=0.0
        )
        starts = [run.best.placement, relaxed] if relaxed else [run.best.placement]
        return cls(going_on, starts, effort.evaluations, effort.generation)

    def advance(self, model: Model) -> list[Generation]:
        run, cpu_started = self.state, time.process_time()
        generation = run.effort.generation + 1
        rng = np.random.default_rng([run.caches, run.seed, generation])
        peaks = self._begin(model, generation) if self.cuts is None else []
        while len(peaks) < _SOLVES_PER_GENERATION and not self._has_stopped():
            started = time.perf_counter()
            if (placement := self._propose(model, rng)) is None:
                run.stop_reason = "converged"
            else:
                peaks.append(self._solve(model, placement, generation, started))
        run.effort = run.effort._replace(generation=generation)
        if self._has_stopped():
            self._round_contenders(model)
        run.cpu_seconds += time.process_time() - cpu_started
        mean = float(np.mean(peaks or [run.best.peak]))
        return [Generation(STEERING_ISLAND, generation, run.best.peak, mean, math.nan)]

    def _begin(self, model: Model, generation: int) -> list[float]:
        self.cuts, settings = Cuts.none(model), self.state.settings
        placements = [np.array(start, np.int32) for start in self.starts]
        # A programme costs at least as much as a hundred evaluations of `nearest`.
        most = max(1, min(settings.enumerate_up_to // 100, settings.max_evaluations or 10**9))
        if count_placements(model.vacancies, len(placements[0]), most + 1) <= most:
            self.state.stop_reason = "enumerated"
            placements = list(all_placements(model.vacancies, len(placements[0])))
        return [self._solve(model, each, generation, time.perf_counter()) for each in placements]

    def _solve(self, model: Model, placement: Ints, generation: int, started: float) -> float:
        assert self.cuts is not None
        run, caches = self.state, model.with_existing(placement)
        steering = Steering(model, caches, nearest_flows(model, caches, model.demand))
        level = steering.lowest_level()
        self.cuts = self.cuts.with_cut_from(steering)
        peak = (programme.round_up(level) if steering.is_whole else level) * steering.per_stream
        seconds = run.effort.seconds + time.perf_counter() - started
        run.effort = run.effort._replace(evaluations=run.effort.evaluations + 1, seconds=seconds)
        self.contenders.append(Best(peak, peak, tuple(sorted(placement.tolist()))))
        if peak < run.best.peak * (1 - 1e-9):
            run.best = self.contenders[-1]
            run.effort = run.effort._replace(
                improved_generation=generation, improved_seconds=seconds
            )
        return peak

    def _round_contenders(self, model: Model) -> None:
        """Plans are stored in whole streams, and rounding can reverse a narrow lead."""
        run, floor, rounded = self.state, math.inf, NO_PLAN
        is_enumerated = run.stop_reason == "enumerated"
        ranked = [run.best, *sorted(set(self.contenders) - {run.best})]
        # The genetic search's plan is always among them, so that we never end behind it.
        first = [each for each in ranked[_MOST_ROUNDED:] if each.placement == self.starts[0]]
        for contender in ranked if is_enumerated else ranked[:_MOST_ROUNDED] + first:
            if contender.peak >= rounded.peak * (1 - 1e-12):
                continue
            caches = model.with_existing(np.array(contender.placement, np.int32))
            whole = in_whole_streams(
                Steering(model, caches, nearest_flows(model, caches, model.demand))
            )
            floor = min(floor, whole.floor)
            if whole.value < rounded.peak:
                rounded = Best(whole.value, whole.value, contender.placement)
        run.best, run.least_enumerated, self.contenders = rounded, floor * is_enumerated, []

    def _propose(self, model: Model, rng: np.random.Generator) -> Ints | None:
        assert self.cuts is not None
        wanted = self.state.best.peak / programme.widths(model.channels)[1] * (1 - _LEAST_GAIN)
        if programme.is_whole(model.channels, model.routes.ecmp):
            wanted = math.floor(wanted) + 1e-3
        ticks, best = wanted / self.cuts.tick, np.array(self.state.best.placement, np.int32)
        space, random, steps = space_of(model), state_from(rng), _STEPS_PER_CACHE * len(best)
        for attempt in range(_ATTEMPTS):
            # Later attempts are hotter, so they stray farther from the best placement.
            placement, excess = best.copy(), self.cuts.excess(best, wanted)
            heat, tie = ticks * attempt * rng.random() / 2, ticks * _STRAYING_COST
            if find_allowed(space, random, self.cuts.gains, excess, placement, steps, heat, tie):
                take_back_strays(space, self.cuts.gains, excess, placement, best)
                return placement
        return None

    def _has_stopped(self) -> bool:
        run, effort = self.state, self.state.effort
        own = effort._replace(
            evaluations=effort.evaluations - self.earlier_evaluations,
            generation=effort.generation - self.earlier_generations,
            improved_generation=effort.improved_generation - self.earlier_generations,
        )
        spent = (name for name, used in progress(own, run.settings).items() if used >= 1)
        run.stop_reason = run.stop_reason or run.reached() or next(spent, None)
        return run.stop_reason is not None
