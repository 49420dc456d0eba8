"""Sets of nodes with few links to the rest, and an order in which many of them are stretches."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Ints
from solver.input.scenario.scenario import Scenario


class Regions(NamedTuple):
    """A set is a row of flags, by node. A large network has an order and no sets."""

    order: Ints  # The nodes, as the search decides them.
    stretches: Ints  # [set]: where it starts in that order, and where it has ended.
    members: Flags  # Of the stretches, and then of the other sets.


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
    in_stretch = (stretches[:, :1] <= position) & (position < stretches[:, 1:])
    return Regions(order, stretches, np.vstack([in_stretch, _other_sets(growths, position)]))


def _grown_from_each_node(adjacent: Ints) -> tuple[Ints, Ints]:
    """Grow a set by the neighbour that adds the fewest links to its edge, and lies by the latest.

    Give each start's order of nodes, and the links that crossed the edge, added up over its steps.
    """
    size = len(adjacent)
    starts = np.arange(size)
    orders = np.zeros((size, size), np.int64)
    is_in = np.zeros((size, size), np.bool_)
    links_in = np.zeros((size, size), np.int64)  # [start, node]: its links into the set.
    last_touched = np.zeros((size, size), np.int64)
    edge = np.zeros(size, np.int64)
    crossing = np.zeros(size, np.int64)
    chosen = starts
    for step in range(size):
        orders[:, step] = chosen
        edge += adjacent[chosen].sum(axis=1) - 2 * links_in[starts, chosen]
        crossing += edge
        is_in[starts, chosen] = True
        links_in += adjacent[chosen]
        last_touched[adjacent[chosen] > 0] = step + 1
        widening = adjacent.sum(axis=1) - 2 * links_in + np.where(links_in, 0, 4 * size)
        chosen = np.where(is_in, np.inf, widening * (size + 1) - last_touched).argmin(axis=1)
    return orders, crossing


def _other_sets(growths: Ints, position: Ints) -> Flags:
    """List the small sets that were grown, and that are no stretches."""
    rank = np.argsort(growths, axis=1)
    sizes = np.arange(2, tuning.LARGEST_GROWN_SET + 1)
    sets = np.unique((rank[:, None, :] < sizes[:, None]).reshape(-1, len(position)), axis=0)
    span = np.where(sets, position, -1).max(axis=1) - np.where(sets, position, np.inf).min(axis=1)
    return np.asarray(sets[span + 1 > sets.sum(axis=1)])
