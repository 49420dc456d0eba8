"""The second half of a `balanced` run, which goes on from the plan found for `nearest`."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from solver.common.compiled import Ints
from solver.model import programme
from solver.model.model import Model, survivors
from solver.model.outcomes import outcomes_of, worst_steered
from solver.model.rules import nearest_flows
from solver.scenario.cases import INTACT, Case, cases_of
from solver.search.enumeration import all_placements, count_placements
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.judging import NO_PLAN, Best
from solver.search.randomness import state_from
from solver.search.space import space_of
from solver.search.stage import Part
from solver.search.stopping import progress
from solver.steering.cuts import Cuts
from solver.steering.proposals import find_allowed, take_back_strays
from solver.steering.steering import Steering
from solver.steering.whole_streams import in_whole_streams

STEERING_ISLAND = -1  # Marks this half's rows in the history.
_SOLVES_PER_GENERATION = 10
_MOST_BRANCHES, _SOLVES_PER_BRANCH = 4, 5
_LEAST_GAIN = 1e-4
_ATTEMPTS = 20
_MOST_ROUNDED = 10
_SUSPECTS = 12
_STEPS_PER_CACHE = 200
_STRAYING_COST = 0.05  # Of the level, per cache that a proposal moves.
_SAME = 1 + 1e-9


@dataclass
class SteeredSearch:
    """Solves the placements that the cuts allow, until they allow none or a limit is reached.

    With failures, it then does the same for the intact load, among the placements that tie.
    The limits on generations and evaluations apply to this half afresh; those on time do not.
    """

    state: GeneticSearch
    starts: list[tuple[int, ...]]
    earlier_evaluations: int
    earlier_generations: int
    cuts: Cuts | None = None
    # Placements are compared in fractional streams. These could be the best once they are rounded.
    contenders: list[Best] = field(default_factory=list)
    suspects: list[Case] = field(default_factory=list)  # The failures that lately were the worst.
    likely: Ints | None = None  # The flows of the best placement, to start each programme from.
    is_breaking_ties: bool = False
    is_finished: bool = False

    @classmethod
    def after(cls, run: GeneticSearch, relaxed: tuple[int, ...]) -> "SteeredSearch":
        effort = run.effort._replace(improved_generation=run.effort.generation, agreed=False)
        going_on = replace(
            run, islands=[], best=NO_PLAN, effort=effort, stop_reason=None, least_enumerated=0.0
        )
        starts = [run.best.placement, relaxed] if relaxed else [run.best.placement]
        return cls(going_on, starts, effort.evaluations, effort.generation)

    def advance(self, model: Model) -> list[Generation]:
        if parts := self.parts():
            return self.absorb([part(model) for part in parts], 1)
        generation, cpu_started = self.state.effort.generation + 1, time.process_time()
        if self._has_stopped():
            self._round_contenders(model)
            history, self.is_finished = [], True
        else:
            peaks = self._begin(model, generation) if self.cuts is None else []
            peaks += self._explore(
                model, 0, 0 if self._branches > 1 else _SOLVES_PER_GENERATION - len(peaks)
            )
            history = self._end_generation(peaks)
        self.state.cpu_seconds += time.process_time() - cpu_started
        return history

    @property
    def _branches(self) -> int:
        """On a large network, a generation is several short ones that can run side by side."""
        return min(_MOST_BRANCHES, self.state.settings.islands) if self.state.is_large else 1

    def parts(self) -> list[Part]:
        if self._branches == 1 or self.cuts is None or self._has_stopped():
            return []
        return [partial(self._branch, number) for number in range(self._branches)]

    def _branch(self, number: int, model: Model) -> tuple["SteeredSearch", list[float]]:
        branch, cpu_started = (
            replace(self, state=replace(self.state), contenders=[]),
            time.process_time(),
        )
        solves = _SOLVES_PER_BRANCH
        if most := self.state.settings.max_evaluations:
            left = most + self.earlier_evaluations - self.state.effort.evaluations
            solves = min(solves, len(range(number, left, self._branches)))
        peaks = branch._explore(model, number, solves)
        branch.state.cpu_seconds = time.process_time() - cpu_started
        return branch, peaks

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]:
        run, branches = self.state, [branch for branch, _ in results]
        assert self.cuts is not None
        self.cuts = self.cuts.joined([branch.cuts for branch in branches])
        spent = sum(branch.state.effort.seconds - run.effort.seconds for branch in branches)
        peaks = [peak for _, each in results for peak in each]
        run.effort = run.effort._replace(
            evaluations=run.effort.evaluations + len(peaks),
            seconds=run.effort.seconds + spent / side_by_side,
        )
        for branch in branches:
            run.cpu_seconds += branch.state.cpu_seconds
            self.likely = branch.likely if _beats(branch.state.best, run.best) else self.likely
            self.suspects = list(dict.fromkeys(branch.suspects + self.suspects))[:_SUSPECTS]
            for found in branch.contenders:
                self._consider(found, run.effort.generation + 1)
        self.is_breaking_ties = all(branch.is_breaking_ties for branch in branches)
        if all(branch.state.stop_reason == "converged" for branch in branches):
            run.stop_reason = "converged"
        return self._end_generation(peaks)

    def _explore(self, model: Model, branch: int, solves: int) -> list[float]:
        run, peaks = self.state, list[float]()
        generation = run.effort.generation + 1
        rng = np.random.default_rng([run.caches, run.seed, generation, branch])
        while len(peaks) < solves and not self._has_stopped():
            started = time.perf_counter()
            if (placement := self._propose(model, rng)) is not None:
                peaks.append(self._solve(model, placement, generation, started))
            elif model.scenario.protect and not self.is_breaking_ties:
                self.is_breaking_ties = True
            else:
                run.stop_reason = "converged"
        return peaks

    def _end_generation(self, peaks: list[float]) -> list[Generation]:
        run = self.state
        run.effort = run.effort._replace(generation=run.effort.generation + 1)
        mean = float(np.mean(peaks or [run.best.peak]))
        return [Generation(STEERING_ISLAND, run.effort.generation, run.best.peak, mean, math.nan)]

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
        run, found = self.state, self._levels(model, placement)
        seconds = run.effort.seconds + time.perf_counter() - started
        run.effort = run.effort._replace(evaluations=run.effort.evaluations + 1, seconds=seconds)
        self._consider(found, generation)
        return found.peak

    def _consider(self, found: Best, generation: int) -> None:
        run = self.state
        self.contenders.append(found)
        if _beats(found, run.best):
            run.best = found
            run.effort = run.effort._replace(
                improved_generation=generation, improved_seconds=run.effort.seconds
            )

    def _levels(self, model: Model, placement: Ints) -> Best:
        """The worst and the intact level, or as much of them as shows that they are no better."""
        caches, found = (
            model.with_existing(placement),
            Best(0, 0, tuple(sorted(placement.tolist()))),
        )
        cases = cases_of(model.scenario, caches)
        first = [c for c in cases if c.is_intact] + [c for c in self.suspects if c in cases]
        for case, ceiling in _by_suspicion(model, caches, first, cases):
            if ceiling <= found.peak or not _beats(found, self.state.best):
                break
            assert self.cuts is not None
            steering = Steering(model.in_case(case), survivors(caches, case), self.likely)
            level = steering.lowest_level()
            value = (
                programme.round_up(level) if steering.is_whole else level
            ) * steering.per_stream
            if case == INTACT:
                used = steering.useful_pairs()
            if case.is_intact or value > found.peak:
                self.cuts = self.cuts.with_cut_from(steering, level, placement, case)
            if value > found.peak and not case.is_intact:
                self.suspects = list(dict.fromkeys([case, *self.suspects]))[:_SUSPECTS]
            tie = max(found.tie, value * case.is_intact)
            found = found._replace(peak=max(found.peak, value), tie=tie)
        if _beats(found, self.state.best):
            self.likely = used
        return found

    def _round_contenders(self, model: Model) -> None:
        """Plans are stored in whole streams, and rounding can reverse a narrow lead."""
        run, floor, rounded = self.state, math.inf, NO_PLAN
        is_enumerated = run.stop_reason == "enumerated"
        ranked = [run.best, *sorted(set(self.contenders) - {run.best})]
        # The genetic search's plan is always among them, so that we never end behind it.
        first = [each for each in ranked[_MOST_ROUNDED:] if each.placement == self.starts[0]]
        for contender in ranked if is_enumerated else ranked[:_MOST_ROUNDED] + first:
            if _beats(contender, rounded):
                whole, least = _in_whole_streams(model, contender.placement)
                floor, rounded = min(floor, least), whole if _beats(whole, rounded) else rounded
        run.best, run.least_enumerated, self.contenders = rounded, floor * is_enumerated, []

    def _propose(self, model: Model, rng: np.random.Generator) -> Ints | None:
        assert self.cuts is not None
        per_stream, leader = programme.widths(model.channels)[1], self.state.best
        wanted = (
            (leader.tie if self.is_breaking_ties else leader.peak) / per_stream * (1 - _LEAST_GAIN)
        )
        if programme.is_whole(model.channels, model.routes.ecmp):
            wanted = math.floor(wanted) + 1e-3
        worst = leader.peak / per_stream * (1 + 1e-10) if self.is_breaking_ties else wanted
        ticks, best = wanted / self.cuts.tick, np.array(leader.placement, np.int32)
        space, random, steps = space_of(model), state_from(rng), _STEPS_PER_CACHE * len(best)
        for attempt in range(_ATTEMPTS * (wanted > 0)):
            # Later attempts are hotter, so they stray farther from the best placement.
            placement, excess = best.copy(), self.cuts.excess(best, worst, wanted)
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


def _beats(one: Best, other: Best) -> bool:
    is_tied = one.peak <= other.peak * _SAME
    return one.peak * _SAME < other.peak or (is_tied and one.tie * _SAME < other.tie)


def _by_suspicion(
    model: Model, caches: Ints, first: list[Case], cases: list[Case]
) -> Iterator[tuple[Case, float]]:
    """Each case with a ceiling on its level: after the `first`, what `nearest` makes of it."""
    yield from ((case, math.inf) for case in first)
    rest = outcomes_of(model, caches, (case for case in cases if case not in first), nearest_flows)
    yield from sorted(((each.case, each.level) for each in rest), key=lambda pair: -pair[1])


def _in_whole_streams(model: Model, placement: tuple[int, ...]) -> tuple[Best, float]:
    """Also returns a value that no other rounding could get below."""
    caches, floors = model.with_existing(placement), [0.0]

    def steer(failed: Model, working: Ints) -> Ints:
        rounded = in_whole_streams(Steering(failed, working))
        floors.append(rounded.floor)
        return rounded.flows

    worst = worst_steered(model, caches, cases_of(model.scenario, caches), steer)
    return Best(worst.level, worst.intact_level, placement), max(floors)
