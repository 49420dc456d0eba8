"""Sets of nodes with few links to the rest, and an order in which many of them are stretches.

A *stretch* is a set of nodes that follow one another in that order.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Ints
from solver.input.scenario.scenario import Scenario


class Regions(NamedTuple):
    """These hold an order of the nodes, and sets of them. A large network has no sets."""

    order: Ints  # The nodes, as the search decides them.
    stretches: Ints  # [stretch]: where it starts in that order, and where it has ended.
    members: Flags  # [set, node]: those of the stretches, and then of the other sets.


@lru_cache(maxsize=4)
def regions_of(scenario: Scenario, by_number: bool) -> Regions:
    """Order the nodes `by_number`, or else so that the fewest links cross from each to the rest."""
    size = len(scenario.nodes)
    if size > tuning.MOST_NODES_FOR_SETS:
        return Regions(np.arange(size), np.zeros((0, 2), np.int64), np.zeros((0, size), np.bool_))
    adjacent = np.zeros((size, size), np.int64)
    for link in scenario.links:
        adjacent[link.source, link.target] = 1
        adjacent[link.target, link.source] = 1
    growths, crossing = _grown_from_each_node(adjacent)
    order = np.arange(size) if by_number else growths[crossing.argmin()]
    stretches = np.column_stack(np.triu_indices(size + 1, 1))
    position = np.argsort(order)
    starts, ends = stretches.T
    in_stretch = (starts[:, None] <= position) & (position < ends[:, None])
    return Regions(order, stretches, np.vstack([in_stretch, _other_sets(growths, position)]))


def _grown_from_each_node(adjacent: Ints) -> tuple[Ints, Ints]:
    """Grow a set by the neighbour that adds the fewest links to its edge, and lies by the latest.

    Give each start's order of nodes, and the links that crossed the edge, added up over its steps.
    """
    size = len(adjacent)
    degree = adjacent.sum(axis=1)
    starts = np.arange(size)
    orders = np.zeros((size, size), np.int64)
    is_in = np.zeros((size, size), np.bool_)
    links_in = np.zeros((size, size), np.int64)  # [start, node]: its links into the set.
    last_touched = np.zeros((size, size), np.int64)  # [start, node]: when a neighbour last joined.
    edge = np.zeros(size, np.int64)  # [start]: the links that leave the set.
    crossing = np.zeros(size, np.int64)
    chosen = starts
    for step in range(size):
        orders[:, step] = chosen
        edge += degree[chosen] - 2 * links_in[starts, chosen]
        crossing += edge
        is_in[starts, chosen] = True
        links_in += adjacent[chosen]
        last_touched[adjacent[chosen] > 0] = step + 1
        widening = degree - 2 * links_in
        widening += np.where(
            links_in, 0, 4 * size
        )  # So that every neighbour comes before the rest.
        rank = widening * (size + 1) - last_touched  # The latest touch only breaks ties.
        chosen = np.where(is_in, np.inf, rank).argmin(axis=1)
    return orders, crossing


def _other_sets(growths: Ints, position: Ints) -> Flags:
    """List the small sets that were grown, and that are no stretches."""
    joined_at = np.argsort(growths, axis=1)  # [start, node]
    sizes = np.arange(2, tuning.LARGEST_GROWN_SET + 1)
    is_member = joined_at[:, None, :] < sizes[:, None]  # [start, size, node]
    sets = np.unique(is_member.reshape(-1, len(position)), axis=0)
    first = np.where(sets, position, np.inf).min(axis=1)
    last = np.where(sets, position, -1).max(axis=1)
    has_gaps = last - first + 1 > sets.sum(axis=1)
    return np.asarray(sets[has_gaps])
