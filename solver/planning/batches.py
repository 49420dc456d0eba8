"""This module scores many placements of one scenario, and makes no tables for any."""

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

_ONE_AT_A_TIME = threading.Lock()  # An evaluator keeps its latest solution, so one thread uses it.


def objectives_of(scenario: Scenario, rows: Ints) -> Floats:
    """Score rows of new caches, as the search has them."""
    with _ONE_AT_A_TIME:
        problem = _problem_for(scenario)
        is_steered = assignment_of(scenario).is_steered
        if not (is_steered or scenario.protect or problem.draws):
            checker = _checker_for(problem, rows.shape[1])
            return checker.scored(rows).values
        # Here the search scores only a few cases, which would flatter a placement.
        objectives = []
        for row in rows:
            caches = problem.caches_with(placement_in(row))
            if is_steered:
                objectives.append(plan_for(problem, caches).objective)
            else:
                objectives.append(problem.assess(caches).value)
        return np.array(objectives, float)


@lru_cache(maxsize=1)
def _problem_for(scenario: Scenario) -> Problem:
    """Give the scenario's problem, which is kept for the next batch."""
    return problem_of(scenario)


@lru_cache(maxsize=1)
def _checker_for(problem: Problem, most: int) -> Checker:
    """Give a checker for placements of up to so many new caches. It too is kept."""
    space = space_of(problem.compiled, range(most + 1), problem.years, np.random.default_rng(0))
    return Checker(problem, space)


def rows_from_entries(scenario: Scenario, placements: Iterable[Iterable[Entry]]) -> Ints:
    """Check placements that are written as `evaluate` takes them, and give rows of new caches."""
    new_placements = []
    for number, entries in enumerate(placements):
        caches = _checked_new_caches(scenario, entries, number)
        new_placements.append(tuple(packed(caches).tolist()))
    longest = max(map(len, new_placements), default=0)
    return rows_of(new_placements, max(1, longest))


def rows_from_positions(scenario: Scenario, positions: Ints) -> Ints:
    """Check an array of node positions, and take the existing caches out of each row."""
    _check_positions(scenario, positions)
    if not positions.size or len(scenario.models) > 1 or scenario.pinned:
        return rows_from_entries(scenario, (_ids(scenario, row) for row in positions))

    # With one model and no pins, all the rows can be checked at once.
    rows = np.sort(positions.astype(np.int32), axis=1)
    existing_nodes = [cache.node for cache in scenario.existing]
    existing = np.bincount(existing_nodes, minlength=len(scenario.nodes))
    most_at_node = existing + scenario.vacancies()
    before = _caches_before_at_its_node(rows)
    is_new = before >= existing[rows]
    fits_its_sites = (before < most_at_node[rows]).all(axis=1)
    has_the_existing = np.count_nonzero(~is_new, axis=1) == existing.sum()
    has_enough = rows.shape[1] >= fewest_caches(scenario)
    is_valid = fits_its_sites & has_the_existing & has_enough
    for number in np.flatnonzero(~is_valid).tolist():
        # This raises the error that says what is wrong.
        _checked_new_caches(scenario, _ids(scenario, rows[number]), number)
    if not is_new.any():
        return rows_of([()] * len(rows), 1)
    return rows[is_new].reshape(len(rows), -1)


def _check_positions(scenario: Scenario, positions: Ints) -> None:
    """Refuse an array that has no row for each placement, or a position that is no node's."""
    size = len(scenario.nodes)
    if positions.ndim != 2:
        raise InputError(
            f"The placements have the shape {positions.shape}. Give a row for each placement."
        )
    if positions.size and not 0 <= positions.min() <= positions.max() < size:
        number, column = np.argwhere((positions < 0) | (positions >= size))[0]
        raise InputError(
            f"Placement {number} has the position {positions[number, column]}, and "
            f"{scenario.name} has nodes 0 to {size - 1}."
        )


def _caches_before_at_its_node(rows: Ints) -> Ints:
    """Count, for each entry of these sorted rows, the equal entries to its left."""
    columns = np.arange(rows.shape[1])
    is_first = np.diff(rows, axis=1, prepend=-1) != 0
    first_columns = np.maximum.accumulate(np.where(is_first, columns, 0), axis=1)
    return np.asarray(columns - first_columns)


def _ids(scenario: Scenario, row: Ints) -> list[str]:
    """Give the id of the node at each position in a row."""
    return [scenario.nodes[position].id for position in row.tolist()]


def _checked_new_caches(scenario: Scenario, entries: Iterable[Entry], number: int) -> list[Cache]:
    """Check one placement, and give its new caches. An error names it by its `number`."""
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"Placement {number} is {entries!r}. Give a list of sites for each.")
    try:
        return new_among(scenario, checked_caches(scenario, entries))
    except InputError as error:
        raise InputError(f"Placement {number}: {error}") from None
