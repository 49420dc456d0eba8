"""The order in which to install a plan's caches while demand grows.

At each step, demand everywhere is the same share of its final level: as much as the caches so far
can serve. The best order has the lowest worst step, and among those the lowest sum over the steps.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.units import shares
from solver.input.scenario.placements import entry_of, new_among
from solver.model.caches import packed, unpacked
from solver.planning.built import Built
from solver.planning.evaluation import plan_for
from solver.planning.objectives import objective_of
from solver.planning.plan import Entry, Plan
from solver.search.checking import Checker
from solver.search.problem import Problem
from solver.search.space import rows_of, space_of

State = tuple[int, ...]  # The new caches installed so far, sorted.
Layers = list[dict[State, float]]  # By number of new caches: each state's objective.


class Step(NamedTuple):
    """One more cache, and the plan with the demand that the caches so far can serve."""

    cache: Entry | None  # None for the existing caches, before any new one.
    demand_share: float
    streams: int
    plan: Plan


class Rollout(NamedTuple):
    """The steps in their best order."""

    steps: list[Step]
    exact: bool  # Whether every order was considered.


def plan_rollout(built: Built) -> Rollout:
    """Toward the last year's demand, with all the plan's ports in from the start."""
    final = tuple(sorted(packed(new_among(built.scenario, built.caches)).tolist()))
    work = _problem_at(built, final)[0].work
    states = math.prod(n + 1 for n in Counter(final).values())
    most = tuning.EXACT_STEERED_ROLLOUT_WORK if built.is_steered else tuning.EXACT_ROLLOUT_WORK
    layers: Layers = [{} for _ in range(len(final) + 1)]
    if exact := states * work <= most:
        _explore(built, final, layers, range(len(layers)), states, built.is_steered)
    else:
        # A beam from each end, with no steering: each is short-sighted about the other end.
        width = max(1, tuning.ROLLOUT_BEAM_WORK // (work * len(final) * len(set(final))))
        for steps in (range(len(layers)), range(len(final), -1, -1)):
            _explore(built, final, layers, steps, width, steers=False)
    return Rollout(list(_steps(built, _best_path(layers))), exact)


def _problem_at(built: Built, state: State) -> tuple[Problem, Fraction]:
    """With the demand for so many caches. Caches of several sizes count as their mean."""
    scenario, compiled, count = built.scenario, built.quick, len(state) + len(built.quick.existing)
    share, streams = Fraction(count, max(1, len(built.caches))), compiled.demand.streams
    if compiled.rule.counts_whole_streams:
        room, whole = count * scenario.cache_streams, streams[0].astype(int).tolist()
        share = min(Fraction(1), room / Fraction(max(1, scenario.planned_streams)))
        while True:
            scaled = [[math.floor(each * share) for each in period] for period in whole]
            if (asked := max(sum(shares(p, scenario.plan_availability)) for p in scaled)) <= room:
                break
            share *= Fraction(room, asked)  # Rounding the cached share up overshot.
        streams = np.array([scaled], float)
    else:  # A cache need not fill, so the whole plan is what serves the whole demand.
        streams = streams * float(share)
    last = range(built.last_year, built.last_year + 1)
    return Problem(
        compiled.with_demand(streams=streams), objective_of(scenario).level, last, 0
    ), share


def _explore(
    built: Built, final: State, layers: Layers, steps: range, width: int, steers: bool
) -> None:
    """Score states one layer after another, going on from the best `width` of each."""
    frontier = [final if steps[0] else ()]
    for step in steps:
        scores = _score(_problem_at(built, frontier[0])[0], frontier, steers)
        layers[step] |= zip(frontier, scores, strict=True)
        kept = sorted(frontier, key=layers[step].__getitem__)[:width]
        onward = (_without_one(state) if steps[0] else _with_one(state, final) for state in kept)
        frontier = sorted({state for states in onward for state in states})


def _score(problem: Problem, states: list[State], steers: bool) -> list[float]:
    if steers:
        return [plan_for(problem, problem.caches_with(state)).objective for state in states]
    if problem.compiled.scenario.protect:
        return [problem.assess(problem.caches_with(state)).value for state in states]
    count = len(states[0])
    space = space_of(
        problem.compiled, range(count, count + 1), problem.years, np.random.default_rng(0)
    )
    return list(Checker(problem, space).scored(rows_of(states, count)).values.tolist())


def _without_one(state: State) -> list[State]:
    return [state[:at] + state[at + 1 :] for at in range(len(state))]


def _with_one(state: State, final: State) -> list[State]:
    return [tuple(sorted((*state, site))) for site in Counter(final) - Counter(state)]


def _best_path(layers: Layers) -> list[State]:
    """Two passes, since the best start for the worst step need not be the best for the sum."""
    worst: dict[State, float] = {(): 0.0}
    for layer in layers[1:]:
        for state, score in layer.items():
            worst[state] = max(score, min(worst.get(s, math.inf) for s in _without_one(state)))
    [final] = layers[-1]
    total: dict[State, float] = {(): 0.0}
    for layer in layers[1:]:
        for state, score in layer.items():
            if score <= worst[final]:
                total[state] = score + min(total.get(s, math.inf) for s in _without_one(state))
    path = [final]
    while path[-1]:
        path.append(min(_without_one(path[-1]), key=lambda state: total.get(state, math.inf)))
    return path[::-1]


def _steps(built: Built, path: list[State]) -> Iterator[Step]:
    for before, state in zip([(), *path], path, strict=False):
        if state or built.scenario.existing:
            problem, share = _problem_at(built, state)
            new = unpacked(Counter(state) - Counter(before))
            demand, plan = problem.compiled.demand, plan_for(problem, problem.caches_with(state))
            streams = round(float((demand.streams[:, 0] * demand.growth[:, -1]).sum()))
            yield Step(
                entry_of(built.scenario, new[0]) if new else None, float(share), streams, plan
            )
