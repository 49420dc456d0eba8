"""Assignment rules: which site serves how much of each node's demand."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.common.compiled import Ints
from solver.model.model import Model
from solver.model.nearest import assign_nearest
from solver.model.routes import UNREACHABLE


@dataclass(frozen=True)
class AssignmentProblem:
    """What an `AssignmentRule` is asked. Nodes are numbered as in `Scenario.nodes`.

    Attributes:
        demand: For each node, the streams to assign.
        sites: For each site, its node number.
        capacity: For each site, the streams that it can serve.
        distance: As [node, site], the cost of the shortest path from the site to the node.
    """

    demand: Ints
    sites: Ints
    capacity: Ints
    distance: Ints


class AssignmentRule(Protocol):
    """A function of your own that decides which site serves which demand.

    Args:
        problem: The demand, the sites and their distances.

    Returns:
        Whole streams, as an array of [node, site]. They must serve all the demand that the sites
        have room for, within every capacity, or `solve` and `evaluate` raise a `ValueError`.
    """

    def __call__(self, problem: AssignmentProblem, /) -> Ints: ...


def nearest_flows(model: Model, placement: Ints) -> Ints:
    """Rows of (node, site, streams)."""
    rule = model.nearest
    return rule.flows[: assign_nearest(rule, placement)].copy()


def custom_flows(model: Model, placement: Ints, rule: AssignmentRule) -> Ints:
    """What the rule sends where a failure has left no path is not served."""
    if not len(placement):
        return np.empty((0, 3), np.int32)
    sites, caches = np.unique(placement, return_counts=True)
    capacity = caches * model.scenario.cache_streams
    distance = model.routes.distance[sites].T
    streams = np.asarray(
        rule(AssignmentProblem(model.demand.copy(), sites.copy(), capacity, distance))
    )
    if streams.shape != distance.shape or (streams < 0).any() or (streams % 1).any():
        raise ValueError(
            f"An assignment rule must return whole streams, none negative, in an array of shape "
            f"{distance.shape}; this one has shape {streams.shape} and minimum {streams.min()}."
        )
    return flows_of(streams * (distance < UNREACHABLE), sites)


def received(flows: Ints, size: int) -> Ints:
    """The streams that each node gets."""
    return np.bincount(flows[:, 0], flows[:, 2], size).astype(np.int64)


def sent(flows: Ints, size: int) -> Ints:
    """The streams that each node's caches serve."""
    return np.bincount(flows[:, 1], flows[:, 2], size).astype(np.int64)


def flows_of(streams: Ints, sites: Ints) -> Ints:
    nodes, columns = np.nonzero(streams)
    return np.column_stack([nodes, sites[columns], streams[nodes, columns]]).astype(np.int32)
