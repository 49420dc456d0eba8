"""The link loads of traffic that follows the routes."""

from solver.common.compiled import Floats, Ints, inline_kernel, kernel, unsigned
from solver.model.routes import Routes, route_start


@kernel
def carry(routes: Routes, flows: Ints, fold: int, loads: Floats) -> None:
    """Add flows, as rows of (node, site, streams), to loads per arc, or per link if fold is 1."""
    row = 0
    while row < len(flows):
        if routes.ecmp:
            row = _carry_split(routes, flows, row, fold, loads)
        else:
            row = _carry_along_tree(routes, flows, row, fold, loads)


@inline_kernel
def _carry_split(routes: Routes, flows: Ints, row: int, fold: int, loads: Floats) -> int:
    start = route_start(routes, flows[row, 1], flows[row, 0])
    for entry in range(unsigned(start + 1), unsigned(start + 1 + routes.arcs[start])):
        loads[unsigned(routes.arcs[entry] >> fold)] += routes.shares[entry] * flows[row, 2]
    return row + 1


@inline_kernel
def _carry_along_tree(routes: Routes, flows: Ints, row: int, fold: int, loads: Floats) -> int:
    """Carry a stretch of flows from one site, and return the row after it.

    Their paths form a tree. One pass over it, from the farthest node inwards, serves them all.
    """
    site, through, farthest = unsigned(flows[unsigned(row), 1]), routes.through, 0
    position, parent, arc = routes.position[site], routes.parent[site], routes.parent_arc[site]
    while row < len(flows) and unsigned(flows[unsigned(row), 1]) == site:
        at = position[unsigned(flows[unsigned(row), 0])]
        through[unsigned(at)] += flows[unsigned(row), 2]
        farthest, row = max(farthest, at), row + 1
    for step in range(farthest):
        here = unsigned(farthest - step)
        streams, through[here] = through[here], 0
        through[unsigned(parent[here])] += streams
        loads[unsigned(arc[here] >> fold)] += streams
    through[0] = 0
    return row
