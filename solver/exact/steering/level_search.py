"""The second half of a `balanced` run for a level. It starts from the plan for `nearest`."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.exact.programme import levels
from solver.exact.steering.cuts import Cuts
from solver.exact.steering.proposals import find_allowed, take_back_strays
from solver.exact.steering.rounded_levels import rounded_levels, without_levels
from solver.exact.steering.steering import Steering
from solver.input.scenario.cases import INTACT, Case, cases_of
from solver.model.case_view import view_of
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
_SAME = 1 + 1e-9  # Figures within this factor differ only by a programme's tolerance.
_STILL_A_TIE = 1 + 1e-10  # A proposal that breaks a tie may have so many times the worst level.
_ABOVE_WHOLE = 1e-3  # In streams. A cut may pass a whole level by so much, and still allow it.


@dataclass
class LevelSearch(Stage):
    """A level search solves the placements that the cuts allow, until they allow none.

    With failures, it then does the same for the intact load, among the placements that tie.
    It also stops at a limit. Those on generations and evaluations apply to this half afresh; those
    on time do not.
    """

    starts: list[tuple[int, ...]]  # The genetic search's plan comes first.
    earlier_evaluations: int  # Those of the genetic search.
    branches: int  # On a large network, a generation is several short ones, side by side.
    cuts: Cuts | None = None  # There are none until the starts are solved.
    # Placements are compared in fractional streams. These could be the best once they are rounded.
    contenders: list[Best] = field(default_factory=list)
    suspects: list[Case] = field(default_factory=list)  # The failures that lately were the worst.
    likely: Ints | None = None  # The flows of the best placement, to start each programme from.
    is_breaking_ties: bool = False

    @classmethod
    def after(cls, problem: Problem, run: GeneticSearch, relaxed: tuple[int, ...]) -> "LevelSearch":
        """Start from the best plan under `nearest`, and from the bound's."""
        now = run.effort.generation
        effort = run.effort._replace(first_generation=now, improved_generation=now, agreement=0.0)
        state = replace(
            run, islands=[], best=NO_PLAN, effort=effort, stop_reason=None, least_enumerated=0
        )
        worth_sending = problem.compiled.size**2 // tuning.BRANCH_WORK
        branches = max(1, min(worth_sending, tuning.MOST_BRANCHES, run.settings.islands))
        starts = [run.best.placement]
        if relaxed:
            starts.append(with_pins(problem.compiled, problem.years, relaxed))
        return cls(state, starts, effort.evaluations, branches)

    def advance(self, problem: Problem) -> list[Generation]:
        """Run a generation and give its row of the history, or finish if the search has stopped."""
        parts = self.parts()
        if parts:
            return self.absorb([part(problem) for part in parts], side_by_side=1)
        cpu_started = time.process_time()
        if self.cuts is not None and self._has_stopped():  # The starts are always solved.
            self._round_contenders(problem)
            self.is_finished = True
            history = []
        else:
            values = self._begin(problem) if self.cuts is None else []
            if self.branches == 1:  # Otherwise the branches explore, from the next generation on.
                solves = tuning.SOLVES_PER_GENERATION - len(values)
                values += self._explore(problem, branch=0, solves=solves)
            history = self._end_generation(values)
        self.state.cpu_seconds += time.process_time() - cpu_started
        return history

    def parts(self) -> list[Part]:
        """List the branches of the next generation, if it has several."""
        if self.branches == 1 or self.cuts is None or self._has_stopped():
            return []
        return [partial(self._branch, number) for number in range(self.branches)]

    def _branch(self, number: int, problem: Problem) -> tuple["LevelSearch", list[float]]:
        """Explore on a copy of the search. Give the copy, and the values that it has found."""
        branch = replace(self, state=replace(self.state), contenders=[])
        cpu_started = time.process_time()
        solves = tuning.SOLVES_PER_BRANCH
        most = self.state.settings.max_evaluations
        if most:  # Those that are left are dealt out to the branches in turn.
            left = most + self.earlier_evaluations - self.state.effort.evaluations
            dealt = range(number, left, self.branches)
            solves = min(solves, len(dealt))
        values = branch._explore(problem, number, solves)
        branch.state.cpu_seconds = time.process_time() - cpu_started
        return branch, values

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]:
        """End a generation with what its branches have found, of which so many ran at once."""
        assert self.cuts is not None
        run = self.state
        branches = [branch for branch, _ in results]
        values = [value for _, its_values in results for value in its_values]
        self.cuts = self.cuts.joined([branch.cuts for branch in branches])
        spent = sum(branch.state.effort.seconds - run.effort.seconds for branch in branches)
        run.effort = run.effort._replace(
            evaluations=run.effort.evaluations + len(values),
            seconds=run.effort.seconds + spent / side_by_side,
        )
        for branch in branches:
            run.cpu_seconds += branch.state.cpu_seconds
            if _beats(branch.state.best, run.best):
                self.likely = branch.likely
            self._suspect(branch.suspects)
            for found in branch.contenders:
                self._consider(found)
        self.is_breaking_ties = all(branch.is_breaking_ties for branch in branches)
        if all(branch.state.stop_reason == "converged" for branch in branches):
            run.stop_reason = "converged"
        return self._end_generation(values)

    def _begin(self, problem: Problem) -> list[float]:
        """Solve the starts, or every placement if there are few. List their values."""
        run = self.state
        unsteered_value = problem.assess(problem.caches_with(self.starts[0])).value
        unsteered_level = unsteered_value / _scale(problem).per_stream
        most_streams = problem.compiled.demand.streams.sum() + unsteered_level
        self.cuts = Cuts.none(problem.compiled.size, float(most_streams))

        most = run.settings.enumerate_up_to // tuning.STEERED_ENUMERATION
        if run.settings.max_evaluations:
            most = min(most, run.settings.max_evaluations)
        every = few_placements(problem, run.counts, max(1, most))
        if every:
            run.stop_reason = "enumerated"
        return [
            self._solve(problem, np.array(placement, np.int32), time.perf_counter())
            for placement in every or self.starts
        ]

    def _explore(self, problem: Problem, branch: int, solves: int) -> list[float]:
        """Propose and solve up to so many placements. List their values."""
        run = self.state
        generation = run.effort.generation + 1
        rng = np.random.default_rng([run.counts[-1], run.seed, generation, branch])
        values: list[float] = []
        while len(values) < solves and not self._has_stopped():
            started = time.perf_counter()
            placement = self._propose(problem, rng)
            if placement is not None:
                values.append(self._solve(problem, placement, started))
            elif problem.objective.ranks_ties and not self.is_breaking_ties:
                self.is_breaking_ties = True
            else:
                run.stop_reason = "converged"
        return values

    def _end_generation(self, values: list[float]) -> list[Generation]:
        """Count the generation that has found these values, and give its row of the history."""
        run = self.state
        run.effort = run.effort._replace(generation=run.effort.generation + 1)
        mean = float(np.mean(values or [run.best.value]))
        return [Generation(STEERING_ISLAND, run.effort.generation, run.best.value, mean, math.nan)]

    def _solve(self, problem: Problem, placement: Ints, started: float) -> float:
        """Give a placement's value, and count it as an evaluation that began when `started`."""
        run = self.state
        found = self._levels(problem, placement)
        seconds = run.effort.seconds + time.perf_counter() - started
        run.effort = run.effort._replace(evaluations=run.effort.evaluations + 1, seconds=seconds)
        self._consider(found)
        return found.value

    def _consider(self, found: Best) -> None:
        """Keep a placement of the present generation as a contender, and as the best if it is."""
        run = self.state
        self.contenders.append(found)
        if _beats(found, run.best):
            run.best = found
            run.effort = run.effort._replace(
                improved_generation=run.effort.generation + 1, improved_seconds=run.effort.seconds
            )

    def _suspect(self, failures: list[Case]) -> None:
        """Put these failures first among the suspects."""
        distinct = list(dict.fromkeys(failures + self.suspects))
        self.suspects = distinct[: tuning.SUSPECT_CASES]

    def _levels(self, problem: Problem, placement: Ints) -> Best:
        """Give the worst and the intact level, or as much as shows that they are no better.

        They are the result's `value` and its `tie`. Each intact case leaves a cut, and so does each
        failure that is the worst so far.
        """
        assert self.cuts is not None
        compiled = problem.compiled
        found = without_levels(problem, tuple(sorted(placement.tolist())))
        caches = np.append(compiled.existing, placement)
        for case, ceiling in _by_suspicion(problem, placement, self.suspects):
            if ceiling <= found.value:  # No case that is left can be worse.
                break
            if case != INTACT and not _beats(found, self.state.best):
                break
            view = view_of(compiled, case)
            steering = Steering(view, problem.objective.gauge, view.survivors(caches), self.likely)
            level = steering.lowest_level()
            reachable_level = levels.round_up(level) if steering.is_whole else level
            value = reachable_level * steering.per_stream
            is_worst = value > found.value
            if case == INTACT:
                intact_pairs = steering.useful_pairs()
            if case.is_intact or is_worst:
                # The cuts of all cases count the level as the intact one does.
                factor = steering.per_stream / _scale(problem).per_stream
                self.cuts = self.cuts.with_cut_from(steering, level, placement, factor)
            if case.is_intact:
                found = found._replace(tie=max(found.tie, value))
            elif is_worst:
                self._suspect([case])
            found = found._replace(value=max(found.value, value))
        if _beats(found, self.state.best):
            self.likely = intact_pairs
        return found

    def _round_contenders(self, problem: Problem) -> None:
        """Make the best the contender that does best in whole streams.

        Plans are stored in whole streams, and rounding can reverse a narrow lead.
        """
        run = self.state
        is_enumerated = run.stop_reason == "enumerated"
        ranked = [run.best, *sorted(set(self.contenders) - {run.best})]
        if not is_enumerated:
            leaders = ranked[: tuning.ROUNDED_PLANS]
            others = ranked[tuning.ROUNDED_PLANS :]
            # The genetic search's plan is always among them, so that we never end behind it.
            ranked = leaders + [each for each in others if each.placement == self.starts[0]]
        best = NO_PLAN
        lowest_floor = math.inf
        for contender in ranked:
            if not _beats(contender, best):  # Rounding cannot lower its levels.
                continue
            rounded, floor = rounded_levels(problem, contender.placement)
            lowest_floor = min(lowest_floor, floor)
            if _beats(rounded, best):
                best = rounded
        run.best = best
        run.least_enumerated = lowest_floor if is_enumerated else 0.0
        self.contenders = []

    def _propose(self, problem: Problem, rng: np.random.Generator) -> Ints | None:
        """Give a placement that all the cuts allow to be better than the best, if one is found."""
        assert self.cuts is not None
        worst_level, intact_level = self._wanted_levels(problem)
        ticks = intact_level / self.cuts.tick
        best = np.array(self.state.best.placement, np.int32)
        space = pinned_space(problem.compiled, self.state.counts, problem.years, rng)
        at_start = np.bincount(best, minlength=problem.compiled.size)
        attempts = tuning.PROPOSAL_ATTEMPTS if intact_level > 0 else 0
        for attempt in range(attempts):
            load(space, best)
            excess = self.cuts.excess(best, worst_level, intact_level)
            # Later attempts are hotter, so they stray farther from the best placement.
            heat = ticks * attempt * rng.random() / 2
            if find_allowed(space, self.cuts.gains, excess, heat):
                take_back_strays(space, self.cuts.gains, excess, at_start, best)
                return space.installed.caches[space.first : space.installed.count].copy()
        return None

    def _wanted_levels(self, problem: Problem) -> tuple[float, float]:
        """Give the levels that a better placement must keep to in a failure, and when intact."""
        scale = _scale(problem)
        best = self.state.best
        to_beat = best.tie if self.is_breaking_ties else best.value
        better = to_beat / scale.per_stream * (1 - tuning.PROPOSAL_GAIN)
        if scale.is_whole:
            better = math.floor(better) + _ABOVE_WHOLE
        if self.is_breaking_ties:
            return best.value / scale.per_stream * _STILL_A_TIE, better
        return better, better

    def _has_stopped(self) -> bool:
        """Say whether the search has stopped, and note the reason if that is new."""
        run = self.state
        own_evaluations = run.effort.evaluations - self.earlier_evaluations
        shares_used = progress(run.effort._replace(evaluations=own_evaluations), run.settings)
        spent_limits = (name for name, share in shares_used.items() if share >= 1)
        run.stop_reason = run.stop_reason or run.reached() or next(spent_limits, None)
        return run.stop_reason is not None


def _beats(one: Best, other: Best) -> bool:
    """Say whether one ranks higher, by more than the tolerance of a programme."""
    for ours, theirs in zip(one.figures, other.figures, strict=True):
        if ours * _SAME < theirs or ours > theirs * _SAME:
            return ours < theirs
    return False


class _Scale(NamedTuple):
    """A scale says how the level of the intact case relates to the objective."""

    per_stream: float  # The objective for each stream of the level.
    is_whole: bool  # Whether the level is always a whole number.


@lru_cache(maxsize=2)
def _scale(problem: Problem) -> _Scale:
    view = view_of(problem.compiled, INTACT)
    channels = view.channels(problem.objective.gauge, view.missed)
    return _Scale(levels.reading_per_stream(channels), levels.is_whole(channels, view.routes.ecmp))


def _by_suspicion(
    problem: Problem, placement: Ints, suspects: list[Case]
) -> Iterator[tuple[Case, float]]:
    """Give each case of a placement with a ceiling on its level, the likeliest to matter first.

    The intact cases and the `suspects` come first, and have no ceiling. That of each other case is
    what `nearest` makes of it, which is worked out only if the caller gets that far.
    """
    caches = problem.caches_with(placement)
    cases = cases_of(problem.compiled.scenario, caches)
    first = [case for case in cases if case.is_intact]
    first += [case for case in suspects if case in cases]
    for case in first:
        yield case, math.inf
    rest = [case for case in cases if case not in first]
    if rest:
        ceilings = survey(problem.compiled, problem.objective.gauge, caches, rest).levels.tolist()
        yield from sorted(zip(rest, ceilings, strict=True), key=lambda pair: -pair[1])
