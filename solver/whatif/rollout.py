"""The order in which to install a plan's caches while demand grows.

At each step, demand everywhere is the same share of its final level: as much as the caches so far
can serve. The best order has the lowest worst step, and among those the lowest sum over the steps.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.assignments import NEAREST, Assignment, assignment_of
from solver.model.model import Model
from solver.model.plan import Plan
from solver.objectives import objective_of
from solver.planning.evaluation import plan_for
from solver.scenario.cases import count_cases
from solver.scenario.network import Node
from solver.scenario.scenario import Scenario
from solver.search.judging import Judge
from solver.search.population import Population

State = tuple[int, ...]  # The new caches installed so far, sorted.
Layers = list[dict[State, float]]  # By number of new caches: each state's objective.

# States × nodes × cases up to which every order is considered. A programme per state costs far
# more.
_EXACT_WORK, _EXACT_STEERED_WORK = 6_000_000, 50_000
_BEAM_WORK = 10_000_000


class Step(NamedTuple):
    site: str | None  # None for the existing caches, before any new one.
    demand_share: float
    streams: int
    plan: Plan


class Rollout(NamedTuple):
    steps: list[Step]
    exact: bool


def plan_rollout(scenario: Scenario, placement: list[int]) -> Rollout:
    existing = Counter({number: node.existing for number, node in enumerate(scenario.nodes)})
    final, size = tuple(sorted((Counter(placement) - existing).elements())), len(scenario.nodes)
    size *= count_cases(scenario, len(set(placement)))
    states = math.prod(caches + 1 for caches in Counter(final).values())
    rule = assignment_of(scenario)
    exact = states * size <= (_EXACT_STEERED_WORK if rule.is_steered else _EXACT_WORK)
    layers: Layers = [{} for _ in range(len(final) + 1)]
    if exact:
        _explore(scenario, placement, final, layers, range(len(layers)), states, rule)
    else:
        # A beam from each end, guided by `nearest`: each is short-sighted about the other end.
        width = max(1, _BEAM_WORK // (size * len(final) * len(set(final))))
        for steps in (range(len(layers)), range(len(final), -1, -1)):
            _explore(scenario, placement, final, layers, steps, width, NEAREST)
    return Rollout(list(_steps(scenario, placement, _best_path(layers))), exact)


def _model_at(scenario: Scenario, placement: list[int], new_caches: int) -> tuple[Model, Fraction]:
    capacity = (scenario.existing_caches + new_caches) * scenario.cache_streams
    share = min(Fraction(1), Fraction(capacity, max(1, scenario.planned_streams)))
    while True:
        top, bottom = share.as_integer_ratio()
        nodes = tuple(_scaled(node, top, bottom) for node in scenario.nodes)
        grown = replace(scenario, nodes=nodes)
        if grown.planned_streams <= capacity:
            return objective_of(grown).model(placement), share
        share *= Fraction(capacity, grown.planned_streams)  # Rounding the cached share up overshot.


def _scaled(node: Node, top: int, bottom: int) -> Node:
    streams, *further = (each * top // bottom for each in node.demands)
    return replace(node, streams=streams, period_streams=tuple(further))


def _explore(
    scenario: Scenario,
    placement: list[int],
    final: State,
    layers: Layers,
    steps: range,
    width: int,
    rule: Assignment,
) -> None:
    """Score states one layer after another, going on from the best `width` of each."""
    frontier = [final if steps[0] else ()]
    for step in steps:
        scores = _score(_model_at(scenario, placement, step)[0], frontier, rule)
        layers[step] |= zip(frontier, scores, strict=True)
        kept = sorted(frontier, key=layers[step].__getitem__)[:width]
        onward = (_without_one(state) if steps[0] else _with_one(state, final) for state in kept)
        frontier = sorted({state for states in onward for state in states})


def _score(model: Model, states: list[State], rule: Assignment) -> list[float]:
    members = np.array(states, np.int32)
    if rule is not NEAREST:
        return [plan_for(model, model.with_existing(member)).objective for member in members]
    judge = Judge(model, members.shape[1])
    if judge.scorer.cases:
        return [judge.check(state)[0].peak for state in states]
    return list(Population.scored(members, judge.scorer).peaks.tolist())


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


def _steps(scenario: Scenario, placement: list[int], path: list[State]) -> Iterator[Step]:
    for before, state in zip([(), *path], path, strict=False):
        if state or scenario.existing_caches:
            model, share = _model_at(scenario, placement, len(state))
            site = next((scenario.nodes[at].id for at in Counter(state) - Counter(before)), None)
            plan = plan_for(model, model.with_existing(np.array(state, np.int32)))
            yield Step(site, float(share), model.scenario.total_streams, plan)
