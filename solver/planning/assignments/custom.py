"""A user's program may hand a rule of its own to `solve` or `evaluate`."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.common.arrays import Ints
from solver.model.case_view import CaseView, rule_from
from solver.model.routes import UNREACHABLE
from solver.planning.assignments.base import Assignment


@dataclass(frozen=True)
class AssignmentProblem:
    """This holds what an `AssignmentRule` is asked. Nodes are numbered as in `Scenario.nodes`.

    Attributes:
        demand: For each node, the streams to assign.
        sites: For each site, its node number.
        capacity: For each site, the streams that it can serve.
        distance: As [node, site], the cost of the shortest path from the site to the node.

    Example:
        >>> import numpy, solver
        >>> arrays = map(numpy.array, ([5, 3], [0], [10], [[0], [1]]))
        >>> int(solver.AssignmentProblem(*arrays).demand.sum())
        8
    """

    demand: Ints
    sites: Ints
    capacity: Ints
    distance: Ints


class AssignmentRule(Protocol):
    """A rule is a function of your own that decides which site serves which demand.

    Args:
        problem: The demand, the sites and their distances.

    Returns:
        Whole streams, as an array of [node, site]. They must serve all the demand that the sites
        have room for, within every capacity, or `solve` and `evaluate` raise a `ValueError`.

    Example:
        >>> import numpy, solver
        >>> def all_from_the_first_site(problem):
        ...     streams = numpy.zeros_like(problem.distance)
        ...     streams[:, 0] = problem.demand
        ...     return streams
        >>> scenario = solver.load_scenario("bornholm-ring", cache_streams=10**6)
        >>> len(solver.evaluate(scenario, [1, 26], rule=all_from_the_first_site).assignments)
        42
    """

    def __call__(self, problem: AssignmentProblem, /) -> Ints: ...


class Custom(Assignment):
    """This assignment asks a user's function for the flows of each case.

    What the function sends where a failure has left no path is not served.
    """

    def __init__(self, function: AssignmentRule) -> None:
        self._function = function
        self.rule = rule_from(self._flows)

    def _flows(self, view: CaseView, placement: Ints) -> Ints:
        """Ask the function about one case, and give its flows as rows of node, site and streams."""
        sites, caches = np.unique(placement, return_counts=True)
        distance = view.distance(sites).T
        # The function gets copies, since it may change what it is given.
        asked = AssignmentProblem(
            demand=view.demand.astype(np.int64),
            sites=sites.copy(),
            capacity=caches * view.cache_streams,
            distance=distance.copy(),
        )
        streams = np.asarray(self._function(asked))
        if streams.shape != distance.shape or (streams < 0).any() or (streams % 1).any():
            raise ValueError(
                "An assignment rule must return whole streams, none negative, in an array of "
                f"shape {distance.shape}; this one has shape {streams.shape} and minimum "
                f"{streams.min()}."
            )
        is_served = (streams != 0) & (distance < UNREACHABLE)
        nodes, columns = np.nonzero(is_served)
        return np.column_stack([nodes, sites[columns], streams[nodes, columns]]).astype(np.int64)
