"""A peer for `prove`: HiGHS on the whole network, where no node may skip a site that has room.

It is for `nearest` and the lowest load. It is told the plan to beat, as `prove` is.
"""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from solver.exact.bounds.relaxation import intact_cases
from solver.exact.programme.tolls import route_columns
from solver.model.case_view import view_of
from solver.planning.evaluation import problem_of

_INFEASIBLE = 2


def proves(scenario, caches, load, seconds):
    """Say whether it shows in so many seconds that no plan has a lower load."""
    compiled = problem_of(scenario).compiled
    view = view_of(compiled, intact_cases(compiled)[0])
    size = compiled.size
    nodes = np.repeat(np.arange(size), size)
    sites = np.tile(np.arange(size), size)
    columns = route_columns(view, nodes, sites, 1).tocsr()
    to_node = sparse.kron(sparse.eye(size), np.ones((1, size)))
    from_site = sparse.kron(np.ones((1, size)), sparse.eye(size))
    ranks = np.argsort(np.argsort(view.distance(np.arange(size)).T, kind="stable"))
    skipping = sparse.block_diag([row[None, :] > row[:, None] for row in ranks])
    room = -view.cache_streams * sparse.eye(size)
    most = compiled.vacancies
    full = view.cache_streams * most
    # The variables are the flows, the caches at each site, and whether each is closed or full.
    blocks = [
        ([to_node, None, None], view.demand, view.demand),
        ([columns[2 * size :], None, None], -np.inf, load - 1),
        ([None, np.ones((1, size)), None], caches, caches),
        ([from_site, room, None], -np.inf, 0),
        ([from_site, room, sparse.diags(-1.0 * full)], -full, np.inf),
        ([skipping, None, sparse.kron(-view.demand[:, None], sparse.eye(size))], -np.inf, 0),
    ]
    matrix = sparse.bmat([row for row, _, _ in blocks])
    heights = [next(each for each in row if each is not None).shape[0] for row, _, _ in blocks]
    lower, upper = (
        np.concatenate([np.broadcast_to(b[at], h) for b, h in zip(blocks, heights, strict=True)])
        for at in (1, 2)
    )
    result = milp(
        np.zeros(matrix.shape[1]),
        constraints=LinearConstraint(matrix, lower, upper),
        integrality=np.repeat([0, 1], [size * size, 2 * size]),
        bounds=Bounds(0, np.concatenate([np.full(size * size, np.inf), most, np.ones(size)])),
        options={"time_limit": seconds},
    )
    return result.status == _INFEASIBLE


def counts_proven(scenario, loads, seconds):
    """Share the time among the counts. What one leaves goes to the others."""
    ends = time.perf_counter() + seconds
    proven = 0
    for done, (caches, load) in enumerate(loads):
        share = (ends - time.perf_counter()) / (len(loads) - done)
        proven += proves(scenario, caches, load, max(share, 0.01))
    return proven
