"""What routes cost when each arc has a toll, and the routes as columns of a programme."""

import numpy as np
from scipy import sparse

from solver.common.arrays import Floats, Ints
from solver.common.kernels import kernel, unsigned
from solver.model.case_view import CaseView
from solver.model.flows import route_start
from solver.model.other_traffic import is_next_hop
from solver.model.routes import UNREACHABLE, Routes, known_row, spare_row


def route_tolls(view: CaseView, sites: Ints, arc_tolls: Floats) -> Floats:
    """For one stream, as [site, node]; infinite where there is no path."""
    rows, size = view.rows(sites), view.compiled.size
    if view.routes.ecmp:  # Its splits depend on the receiving node, so we add up from there.
        _add_up_splits(view.routes, arc_tolls, tolls := np.full((size, size), np.inf))
        return np.ascontiguousarray(tolls[:, sites].T)
    _add_up_trees(
        view.routes, rows, arc_tolls, np.zeros(size), tolls := np.empty((len(sites), size))
    )
    return tolls


def route_columns(
    view: CaseView, nodes: Ints, sources: Ints, channel_shift: int
) -> sparse.csc_array:
    """A column per pair, with rows for the nodes, then the sources, then the channels."""
    view.rows(np.unique(sources[sources != nodes]))
    pairs = (nodes.astype(np.int64), sources.astype(np.int64))
    starts = np.zeros(len(nodes) + 1, np.int32)
    _count_entries(view.routes, *pairs, starts)
    values, rows = np.ones(starts[-1]), np.zeros(starts[-1], np.int32)
    _fill_entries(view.routes, *pairs, channel_shift, values, rows, starts)
    height = 2 * view.compiled.size + (len(view.other) >> channel_shift)
    return sparse.csc_array((values, rows, starts), shape=(height, len(nodes)))


@kernel
def _add_up_trees(
    routes: Routes, rows: Ints, arc_tolls: Floats, by_position: Floats, tolls: Floats
) -> None:
    for site, row in enumerate(rows):
        parent, arc = routes.parent[row], routes.parent_arc[row]
        for at in range(1, len(by_position)):
            by_position[at] = by_position[unsigned(parent[at])] + arc_tolls[unsigned(arc[at])]
        for node, at in enumerate(routes.position[row]):
            is_reached = routes.distance[row, node] < UNREACHABLE
            tolls[site, node] = by_position[unsigned(at)] if is_reached else np.inf


@kernel
def _add_up_splits(routes: Routes, arc_tolls: Floats, tolls: Floats) -> None:
    """As [node, site]."""
    for node, toll in enumerate(tolls):
        distance, toll[node] = routes.distance[spare_row(routes, node, True)], 0.0
        for here in routes.order[1:]:
            total, hops = 0.0, 0
            for entry in range(routes.first[here], routes.first[here + 1]):
                if is_next_hop(routes, distance, here, entry):
                    total += toll[routes.neighbour[entry]] + arc_tolls[routes.inward_arc[entry] ^ 1]
                    hops += 1
            toll[here] = total / hops if distance[here] < UNREACHABLE else np.inf


@kernel
def _count_entries(routes: Routes, nodes: Ints, sources: Ints, starts: Ints) -> None:
    for column, source in enumerate(sources):
        start = route_start(routes, known_row(routes, source), source, nodes[column])
        starts[column + 1] = starts[column] + 2 + routes.arcs[start]


@kernel
def _fill_entries(
    routes: Routes,
    nodes: Ints,
    sources: Ints,
    channel_shift: int,
    values: Floats,
    rows: Ints,
    starts: Ints,
) -> None:
    size = len(routes.order)
    for column, source in enumerate(sources):
        start = route_start(routes, known_row(routes, source), source, nodes[column])
        at = starts[column]
        rows[at], rows[at + 1] = nodes[column], size + source
        for step in range(1, routes.arcs[start] + 1):
            rows[at + 1 + step] = 2 * size + (routes.arcs[start + step] >> channel_shift)
            values[at + 1 + step] = routes.shares[start + step]
