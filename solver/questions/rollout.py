"""This module finds the order in which to install a plan's caches while demand grows.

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
from solver.common.arrays import Floats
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

State = tuple[int, ...]  # A state is the new caches that are installed so far, sorted.
Layers = list[dict[State, float]]  # Layer n has the objective of each state with n new caches.


class Step(NamedTuple):
    """A step is one more cache, and the plan with the demand that the caches so far can serve."""

    cache: Entry | None  # None for the existing caches, before any new one.
    demand_share: float
    streams: int
    plan: Plan


class Rollout(NamedTuple):
    """A rollout holds the steps in their best order."""

    steps: list[Step]
    exact: bool  # Whether every order was considered.


def plan_rollout(built: Built) -> Rollout:
    """Find the best order toward the last year's demand, with all ports in from the start."""
    final = tuple(sorted(packed(new_among(built.scenario, built.caches)).tolist()))
    final_problem, _ = _problem_at(built, final)
    work = final_problem.work
    state_count = math.prod(copies + 1 for copies in Counter(final).values())
    most_work = tuning.EXACT_STEERED_ROLLOUT_WORK if built.is_steered else tuning.EXACT_ROLLOUT_WORK
    is_exact = not final or state_count * work <= most_work
    layers: Layers = [{} for _ in range(len(final) + 1)]
    if is_exact:
        _explore(built, final, layers, state_count, backwards=False, steers=built.is_steered)
    else:
        # A beam goes from each end, with no steering, since each is short-sighted about the other.
        width = max(1, tuning.ROLLOUT_BEAM_WORK // (work * len(final) * len(set(final))))
        _explore(built, final, layers, width, backwards=False, steers=False)
        _explore(built, final, layers, width, backwards=True, steers=False)
    return Rollout(list(_steps(built, _best_path(layers))), is_exact)


def _problem_at(built: Built, state: State) -> tuple[Problem, Fraction]:
    """Give the problem with the demand for so many caches, and that demand's share of the whole.

    Caches of several sizes count as their mean.
    """
    compiled = built.quick
    count = len(state) + len(compiled.existing)
    if compiled.rule.counts_whole_streams:
        streams, share = _whole_streams_for(built, count)
    else:
        # A cache need not fill, so the whole plan is what serves the whole demand.
        share = Fraction(count, max(1, len(built.caches)))
        streams = compiled.demand.streams * float(share)
    problem = Problem(
        compiled.with_demand(streams=streams),
        objective_of(built.scenario).level_objective,
        years=range(built.last_year, built.last_year + 1),
        draws=0,
    )
    return problem, share


def _whole_streams_for(built: Built, count: int) -> tuple[Floats, Fraction]:
    """Give the demand in whole streams that so many caches have room for, and its share."""
    scenario = built.scenario
    room = count * scenario.cache_streams
    full_demand = built.quick.demand.streams[0].astype(int).tolist()  # [period, node]
    share = min(Fraction(1), room / Fraction(max(1, scenario.planned_streams)))
    while True:
        scaled = [[math.floor(streams * share) for streams in period] for period in full_demand]
        asked = max(sum(shares(period, scenario.plan_availability)) for period in scaled)
        if asked <= room:
            return np.array([scaled], float), share
        share *= Fraction(room, asked)  # Rounding the cached share up overshot.


def _explore(
    built: Built, final: State, layers: Layers, width: int, *, backwards: bool, steers: bool
) -> None:
    """Score states into the `layers` one after another, going on from the best `width` of each.

    It adds caches until it has the `final` state, or goes `backwards` and takes them from that.
    """
    frontier: list[State] = [final] if backwards else [()]
    for layer in layers[::-1] if backwards else layers:
        problem, _ = _problem_at(built, frontier[0])
        layer.update(zip(frontier, _scores(problem, frontier, steers), strict=True))
        onward: set[State] = set()
        for state in sorted(frontier, key=layer.__getitem__)[:width]:
            onward.update(_without_one(state) if backwards else _with_one(state, final))
        frontier = sorted(onward)


def _scores(problem: Problem, states: list[State], steers: bool) -> list[float]:
    """Give the objective of each of these states, which all have the same count."""
    if steers:
        return [plan_for(problem, problem.caches_with(state)).objective for state in states]
    if problem.compiled.scenario.protect:
        return [problem.assess(problem.caches_with(state)).value for state in states]
    count = len(states[0])
    counts = range(count, count + 1)
    space = space_of(problem.compiled, counts, problem.years, np.random.default_rng(0))
    scored = Checker(problem, space).scored(rows_of(states, count))
    return list(scored.values.tolist())


def _without_one(state: State) -> list[State]:
    """List the states that can come just before this one."""
    return [state[:position] + state[position + 1 :] for position in range(len(state))]


def _with_one(state: State, final: State) -> list[State]:
    """List the states that can come just after this one, on the way to the `final` one."""
    to_come = Counter(final) - Counter(state)
    return [tuple(sorted((*state, cache))) for cache in to_come]


def _best_path(layers: Layers) -> list[State]:
    """List the states of the best order, from no new caches to all of them.

    It takes two passes, since the best start for the worst step need not be the best for the sum.
    """
    # First find, for each state, the lowest worst step of any order that leads to it.
    worst: dict[State, float] = {(): 0.0}
    for layer in layers[1:]:
        for state, score in layer.items():
            worst[state] = max(score, _lowest_before(state, worst))

    # Then find the lowest sum, by way of states that are no worse than the final worst step.
    [final] = layers[-1]
    total: dict[State, float] = {(): 0.0}
    for layer in layers[1:]:
        for state, score in layer.items():
            if score <= worst[final]:
                total[state] = score + _lowest_before(state, total)

    path = [final]
    while path[-1]:
        earlier = _without_one(path[-1])
        path.append(min(earlier, key=lambda state: total.get(state, math.inf)))
    return path[::-1]


def _lowest_before(state: State, figures: dict[State, float]) -> float:
    """Give the lowest figure of any state just before this one, or infinity if none has one."""
    return min(figures.get(earlier, math.inf) for earlier in _without_one(state))


def _steps(built: Built, path: list[State]) -> Iterator[Step]:
    """Work out the plan of each state on a path that has any cache, existing or new."""
    for before, state in zip([(), *path], path, strict=False):
        if not state and not built.scenario.existing:
            continue
        problem, share = _problem_at(built, state)
        added = unpacked(Counter(state) - Counter(before))
        demand = problem.compiled.demand
        last_year_streams = demand.streams[:, 0] * demand.growth[:, -1]
        yield Step(
            cache=entry_of(built.scenario, added[0]) if added else None,
            demand_share=float(share),
            streams=round(float(last_year_streams.sum())),
            plan=plan_for(problem, problem.caches_with(state)),
        )
