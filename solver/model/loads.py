"""The link loads of traffic that follows the routes."""

from solver.compiled import Floats, Ints, inline_kernel, kernel, unsigned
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

    Their paths form a tree, each link of which is visited once however many of them share it.
    """
    site = flows[unsigned(row), 1]
    parent, arc = routes.parent[unsigned(site)], routes.parent_arc[unsigned(site)]
    through, tree, size = routes.through, routes.visited, 0
    through[unsigned(site)] = 1  # Anything but zero marks a node as part of the tree.
    while row < len(flows) and flows[unsigned(row), 1] == site:
        node = here = flows[unsigned(row), 0]
        branch = size
        while through[unsigned(here)] == 0:
            through[unsigned(here)], tree[unsigned(size)] = 1, here
            here, size = parent[unsigned(here)], size + 1
        for step in range((size - branch) // 2):  # So that parents come before their children.
            low, high = unsigned(branch + step), unsigned(size - 1 - step)
            tree[low], tree[high] = tree[high], tree[low]
        through[unsigned(node)] += flows[unsigned(row), 2]
        row += 1
    for position in range(size - 1, -1, -1):
        here = tree[unsigned(position)]
        streams, through[unsigned(here)] = through[unsigned(here)] - 1, 0
        through[unsigned(parent[unsigned(here)])] += streams
        loads[unsigned(arc[unsigned(here)] >> fold)] += streams
    through[unsigned(site)] = 0
    return row
