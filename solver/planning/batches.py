"""Scoring many placements of one scenario, with no tables made for any."""

import threading
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from solver.common.arrays import Floats, Ints
from solver.common.errors import InputError
from solver.input.scenario.placements import Entry, new_among
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.caches import packed
from solver.planning.assignments import assignment_of
from solver.planning.evaluation import checked_caches, fewest_caches, plan_for, problem_of
from solver.search.checking import Checker
from solver.search.problem import Problem
from solver.search.space import placement_in, rows_of, space_of

_ONE_AT_A_TIME = threading.Lock()  # An evaluator keeps its latest solution.


def objectives_of(scenario: Scenario, rows: Ints) -> Floats:
    """Score rows of new caches, as the search has them."""
    with _ONE_AT_A_TIME:
        problem = _problem_for(scenario)
        is_steered = assignment_of(scenario).is_steered
        if not (is_steered or scenario.protect or problem.draws):
            return _checker_for(problem, rows.shape[1]).scored(rows).values
        # Here the search scores only a few cases, which would flatter a placement.
        plans = (problem.caches_with(placement_in(row)) for row in rows)
        if is_steered:
            return np.array([plan_for(problem, caches).objective for caches in plans], float)
        return np.array([problem.assess(caches).value for caches in plans], float)


@lru_cache(maxsize=1)
def _problem_for(scenario: Scenario) -> Problem:
    return problem_of(scenario)


@lru_cache(maxsize=1)
def _checker_for(problem: Problem, most: int) -> Checker:
    rng = np.random.default_rng(0)
    return Checker(problem, space_of(problem.compiled, range(most + 1), problem.years, rng))


def rows_from_entries(scenario: Scenario, placements: Iterable[Iterable[Entry]]) -> Ints:
    """Check placements that are written as `evaluate` takes them."""
    new = []
    for number, entries in enumerate(placements):
        caches = _checked(scenario, entries, number)
        new.append(tuple(packed(caches).tolist()))
    return rows_of(new, max([1, *map(len, new)]))


def rows_from_positions(scenario: Scenario, positions: Ints) -> Ints:
    """Check an array of node positions, and take the existing caches out of each row."""
    size = len(scenario.nodes)
    if positions.ndim != 2:
        raise InputError(
            f"The placements have the shape {positions.shape}. Give a row for each placement."
        )
    if positions.size and not 0 <= positions.min() <= positions.max() < size:
        number, at = np.argwhere((positions < 0) | (positions >= size))[0]
        raise InputError(
            f"Placement {number} has the position {positions[number, at]}, and {scenario.name} has "
            f"nodes 0 to {size - 1}."
        )
    if not positions.size or len(scenario.models) > 1 or scenario.pinned:
        return rows_from_entries(scenario, (_ids(scenario, row) for row in positions))
    rows = np.sort(positions.astype(np.int32), axis=1)
    existing = np.bincount([cache.node for cache in scenario.existing], minlength=size)
    before = _caches_before_at_its_node(rows)
    is_new = before >= existing[rows]
    is_valid = (before < (existing + scenario.vacancies())[rows]).all(axis=1)
    is_valid &= (~is_new).sum(axis=1) == existing.sum()
    is_valid &= rows.shape[1] >= fewest_caches(scenario)
    for number in np.flatnonzero(~is_valid).tolist():
        _checked(scenario, _ids(scenario, rows[number]), number)  # It says what is wrong.
    if not is_new.any():
        return rows_of([()] * len(rows), 1)
    return rows[is_new].reshape(len(rows), -1)


def _caches_before_at_its_node(rows: Ints) -> Ints:
    """Count, for each entry of these sorted rows, the equal entries to its left."""
    columns = np.arange(rows.shape[1])
    is_first = np.diff(rows, axis=1, prepend=-1) != 0
    return np.asarray(columns - np.maximum.accumulate(np.where(is_first, columns, 0), axis=1))


def _ids(scenario: Scenario, row: Ints) -> list[str]:
    return [scenario.nodes[at].id for at in row.tolist()]


def _checked(scenario: Scenario, entries: Iterable[Entry], number: int) -> list[Cache]:
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"Placement {number} is {entries!r}. Give a list of sites for each.")
    try:
        return new_among(scenario, checked_caches(scenario, entries))
    except InputError as error:
        raise InputError(f"Placement {number}: {error}") from None
