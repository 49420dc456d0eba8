"""The second half of a `balanced` run for a level. It starts from the plan for `nearest`."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.exact.programme import programme
from solver.exact.steering.cuts import Cuts
from solver.exact.steering.proposals import find_allowed, take_back_strays
from solver.exact.steering.shortlist import deciding_cases
from solver.exact.steering.steering import Steering
from solver.exact.steering.whole_streams import in_whole_streams
from solver.input.scenario.cases import INTACT, Case, cases_of
from solver.model.case_view import CaseView, rule_from, view_of
from solver.model.survey import survey
from solver.search.best import NO_PLAN, Best
from solver.search.enumeration import few_placements
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.pinning import pinned_space, with_pins
from solver.search.problem import Problem
from solver.search.space import load
from solver.search.stage import Part, Stage
from solver.search.stopping import progress

STEERING_ISLAND = -1  # Marks this half's rows in the history.
_SAME = 1 + 1e-9


@dataclass
class LevelSearch(Stage):
    """Solves the placements that the cuts allow, until they allow none or a limit is reached.

    With failures, it then does the same for the intact load, among the placements that tie.
    The limits on generations and evaluations apply to this half afresh; those on time do not.
    """

    starts: list[tuple[int, ...]]
    earlier_evaluations: int
    branches: int  # On a large network, a generation is several short ones, side by side.
    cuts: Cuts | None = None
    # Placements are compared in fractional streams. These could be the best once they are rounded.
    contenders: list[Best] = field(default_factory=list)
    suspects: list[Case] = field(default_factory=list)  # The failures that lately were the worst.
    likely: Ints | None = None  # The flows of the best placement, to start each programme from.
    is_breaking_ties: bool = False

    @classmethod
    def after(cls, problem: Problem, run: GeneticSearch, relaxed: tuple[int, ...]) -> "LevelSearch":
        """It starts from the best plan under `nearest`, and from the bound's."""
        now = run.effort.generation
        effort = run.effort._replace(first_generation=now, improved_generation=now, agreement=0.0)
        state = replace(
            run, islands=[], best=NO_PLAN, effort=effort, stop_reason=None, least_enumerated=0
        )
        worth = problem.compiled.size**2 // tuning.BRANCH_WORK
        branches = max(1, min(worth, tuning.MOST_BRANCHES, run.settings.islands))
        starts = [run.best.placement]
        if relaxed:
            starts.append(with_pins(problem.compiled, problem.years, relaxed))
        return cls(state, starts, effort.evaluations, branches)

    def advance(self, problem: Problem) -> list[Generation]:
        if parts := self.parts():
            return self.absorb([part(problem) for part in parts], 1)
        generation, cpu_started = self.state.effort.generation + 1, time.process_time()
        if self.cuts is not None and self._has_stopped():  # The starts are always solved.
            self._round_contenders(problem)
            history, self.is_finished = [], True
        else:
            values = self._begin(problem, generation) if self.cuts is None else []
            values += self._explore(
                problem, 0, 0 if self.branches > 1 else tuning.SOLVES_PER_GENERATION - len(values)
            )
            history = self._end_generation(values)
        self.state.cpu_seconds += time.process_time() - cpu_started
        return history

    def parts(self) -> list[Part]:
        if self.branches == 1 or self.cuts is None or self._has_stopped():
            return []
        return [partial(self._branch, number) for number in range(self.branches)]

    def _branch(self, number: int, problem: Problem) -> tuple["LevelSearch", list[float]]:
        branch = replace(self, state=replace(self.state), contenders=[])
        cpu_started = time.process_time()
        solves = tuning.SOLVES_PER_BRANCH
        if most := self.state.settings.max_evaluations:
            left = most + self.earlier_evaluations - self.state.effort.evaluations
            solves = min(solves, len(range(number, left, self.branches)))
        values = branch._explore(problem, number, solves)
        branch.state.cpu_seconds = time.process_time() - cpu_started
        return branch, values

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]:
        run, branches = self.state, [branch for branch, _ in results]
        assert self.cuts is not None
        self.cuts = self.cuts.joined([branch.cuts for branch in branches])
        spent = sum(branch.state.effort.seconds - run.effort.seconds for branch in branches)
        values = [value for _, each in results for value in each]
        run.effort = run.effort._replace(
            evaluations=run.effort.evaluations + len(values),
            seconds=run.effort.seconds + spent / side_by_side,
        )
        for branch in branches:
            run.cpu_seconds += branch.state.cpu_seconds
            self.likely = branch.likely if _beats(branch.state.best, run.best) else self.likely
            self.suspects = list(dict.fromkeys(branch.suspects + self.suspects))[
                : tuning.SUSPECT_CASES
            ]
            for found in branch.contenders:
                self._consider(found, run.effort.generation + 1)
        self.is_breaking_ties = all(branch.is_breaking_ties for branch in branches)
        if all(branch.state.stop_reason == "converged" for branch in branches):
            run.stop_reason = "converged"
        return self._end_generation(values)

    def _explore(self, problem: Problem, branch: int, solves: int) -> list[float]:
        run, values = self.state, list[float]()
        generation = run.effort.generation + 1
        rng = np.random.default_rng([run.counts[-1], run.seed, generation, branch])
        while len(values) < solves and not self._has_stopped():
            started = time.perf_counter()
            if (placement := self._propose(problem, rng)) is not None:
                values.append(self._solve(problem, placement, generation, started))
            elif problem.objective.ranks_ties and not self.is_breaking_ties:
                self.is_breaking_ties = True
            else:
                run.stop_reason = "converged"
        return values

    def _end_generation(self, values: list[float]) -> list[Generation]:
        run = self.state
        run.effort = run.effort._replace(generation=run.effort.generation + 1)
        mean = float(np.mean(values or [run.best.value]))
        return [Generation(STEERING_ISLAND, run.effort.generation, run.best.value, mean, math.nan)]

    def _begin(self, problem: Problem, generation: int) -> list[float]:
        """Solve the starts, or every placement if there are few."""
        run, highest = self.state, problem.assess(problem.caches_with(self.starts[0])).value
        most_streams = problem.compiled.demand.streams.sum() + highest / _scale(problem)[0]
        self.cuts = Cuts.none(problem.compiled.size, float(most_streams))
        most = run.settings.enumerate_up_to // tuning.STEERED_ENUMERATION
        if every := few_placements(
            problem, run.counts, max(1, min(most, run.settings.max_evaluations or most))
        ):
            run.stop_reason = "enumerated"
        placements = (np.array(each, np.int32) for each in every or self.starts)
        return [self._solve(problem, each, generation, time.perf_counter()) for each in placements]

    def _solve(self, problem: Problem, placement: Ints, generation: int, started: float) -> float:
        run, found = self.state, self._levels(problem, placement)
        seconds = run.effort.seconds + time.perf_counter() - started
        run.effort = run.effort._replace(evaluations=run.effort.evaluations + 1, seconds=seconds)
        self._consider(found, generation)
        return found.value

    def _consider(self, found: Best, generation: int) -> None:
        run = self.state
        self.contenders.append(found)
        if _beats(found, run.best):
            run.best = found
            run.effort = run.effort._replace(
                improved_generation=generation, improved_seconds=run.effort.seconds
            )

    def _levels(self, problem: Problem, placement: Ints) -> Best:
        """The worst and the intact level, or as much of them as shows that they are no better."""
        compiled = problem.compiled
        found = _unsteered(problem, tuple(sorted(placement.tolist())))
        caches = np.append(compiled.existing, placement)
        cases = cases_of(compiled.scenario, problem.caches_with(placement))
        first = [c for c in cases if c.is_intact] + [c for c in self.suspects if c in cases]
        for case, ceiling in _by_suspicion(problem, placement, first, cases):
            if ceiling <= found.value or (case != INTACT and not _beats(found, self.state.best)):
                break
            assert self.cuts is not None
            view = view_of(compiled, case)
            steering = Steering(view, problem.objective.gauge, view.survivors(caches), self.likely)
            level = steering.lowest_level()
            value = (
                programme.round_up(level) if steering.is_whole else level
            ) * steering.per_stream
            if case == INTACT:
                used = steering.useful_pairs()
            if case.is_intact or value > found.value:
                # The cuts of all cases count the level as the intact one does.
                factor = steering.per_stream / _scale(problem)[0]
                self.cuts = self.cuts.with_cut_from(steering, level, placement, factor)
            if value > found.value and not case.is_intact:
                self.suspects = list(dict.fromkeys([case, *self.suspects]))[: tuning.SUSPECT_CASES]
            tie = max(found.tie, value * case.is_intact)
            found = found._replace(value=max(found.value, value), tie=tie)
        if _beats(found, self.state.best):
            self.likely = used
        return found

    def _round_contenders(self, problem: Problem) -> None:
        """Plans are stored in whole streams, and rounding can reverse a narrow lead."""
        run, floor, rounded = self.state, math.inf, NO_PLAN
        is_enumerated = run.stop_reason == "enumerated"
        ranked = [run.best, *sorted(set(self.contenders) - {run.best})]
        # The genetic search's plan is always among them, so that we never end behind it.
        first = [
            each for each in ranked[tuning.ROUNDED_PLANS :] if each.placement == self.starts[0]
        ]
        for contender in ranked if is_enumerated else ranked[: tuning.ROUNDED_PLANS] + first:
            if _beats(contender, rounded):
                whole, least = rounded_levels(problem, contender.placement)
                floor, rounded = min(floor, least), whole if _beats(whole, rounded) else rounded
        run.best, run.least_enumerated, self.contenders = rounded, floor * is_enumerated, []

    def _propose(self, problem: Problem, rng: np.random.Generator) -> Ints | None:
        """A placement that all the cuts allow to be better than the best, if one is found."""
        assert self.cuts is not None
        (per_stream, is_whole), leader = _scale(problem), self.state.best
        wanted = (
            (leader.tie if self.is_breaking_ties else leader.value)
            / per_stream
            * (1 - tuning.PROPOSAL_GAIN)
        )
        if is_whole:
            wanted = math.floor(wanted) + 1e-3
        worst = leader.value / per_stream * (1 + 1e-10) if self.is_breaking_ties else wanted
        ticks, best = wanted / self.cuts.tick, np.array(leader.placement, np.int32)
        space = pinned_space(problem.compiled, self.state.counts, problem.years, rng)
        at_start = np.bincount(best, minlength=problem.compiled.size)
        for attempt in range(tuning.PROPOSAL_ATTEMPTS * (wanted > 0)):
            # Later attempts are hotter, so they stray farther from the best placement.
            load(space, best)
            excess = self.cuts.excess(best, worst, wanted)
            heat, tie = ticks * attempt * rng.random() / 2, ticks * tuning.STRAYING_COST
            if find_allowed(space, self.cuts.gains, excess, at_start, heat, tie):
                take_back_strays(space, self.cuts.gains, excess, at_start, best)
                return space.installed.caches[space.first : space.installed.count].copy()
        return None

    def _has_stopped(self) -> bool:
        run, effort = self.state, self.state.effort
        own = effort._replace(evaluations=effort.evaluations - self.earlier_evaluations)
        spent = (name for name, used in progress(own, run.settings).items() if used >= 1)
        run.stop_reason = run.stop_reason or run.reached() or next(spent, None)
        return run.stop_reason is not None


def _beats(one: Best, other: Best) -> bool:
    """Say whether one ranks higher, by more than the tolerance of a programme."""
    for ours, theirs in zip(one.figures, other.figures, strict=True):
        if ours * _SAME < theirs or ours > theirs * _SAME:
            return ours < theirs
    return False


def _unsteered(problem: Problem, placement: tuple[int, ...]) -> Best:
    """Give what a placement leaves unserved, which no steering changes, and no levels yet."""
    if not problem.compiled.scenario.protect:
        return Best(0.0, 0.0, 0.0, 0.0, placement)
    unserved = problem.assess(problem.caches_with(placement)).unserved
    return Best(unserved.excess, 0.0, unserved.streams, 0.0, placement)


@lru_cache(maxsize=2)
def _scale(problem: Problem) -> tuple[float, bool]:
    """The objective per stream of the programmes' level, and whether that is always whole."""
    view = view_of(problem.compiled, INTACT)
    channels = view.channels(problem.objective.gauge, view.missed)
    return programme.widths(channels)[1], programme.is_whole(channels, view.routes.ecmp)


def _by_suspicion(
    problem: Problem, placement: Ints, first: list[Case], cases: list[Case]
) -> Iterator[tuple[Case, float]]:
    """Each case with a ceiling on its level: after the `first`, what `nearest` makes of it."""
    yield from ((case, math.inf) for case in first)
    if rest := [case for case in cases if case not in first]:
        found = survey(
            problem.compiled, problem.objective.gauge, problem.caches_with(placement), rest
        )
        yield from sorted(zip(rest, found.levels.tolist(), strict=True), key=lambda pair: -pair[1])


def rounded_levels(problem: Problem, placement: tuple[int, ...]) -> tuple[Best, float]:
    """Also returns a value that no other rounding could get below."""
    caches, gauge, floors = problem.caches_with(placement), problem.objective.gauge, [0.0]

    def steer(view: CaseView, working: Ints) -> Ints:
        rounded = in_whole_streams(Steering(view, gauge, working))
        floors.append(rounded.floor)
        return rounded.flows

    compiled = replace(problem.compiled, rule=rule_from(steer))
    cases = deciding_cases(
        problem.compiled, compiled, gauge, caches, cases_of(compiled.scenario, caches)
    )
    found = survey(compiled, gauge, caches, cases)
    levels = _unsteered(problem, placement)._replace(
        value=found.worst()[0], tie=found.worst(among=found.intact)[0]
    )
    return levels, max(floors)
