"""What routes cost when each arc has a toll, and the routes as columns of a programme."""

import numpy as np
from scipy import sparse

from solver.common.arrays import Floats, Ints
from solver.common.kernels import kernel, unsigned
from solver.model.case_view import CaseView
from solver.model.flows import route_start
from solver.model.other_traffic import is_next_hop
from solver.model.routes import UNREACHABLE, Routes, known_row, spare_row

_END_ENTRIES = 2  # A column has an entry for its node and one for its source, before its arcs'.


def route_tolls(view: CaseView, sites: Ints, arc_tolls: Floats) -> Floats:
    """Give the toll of one stream as [site, node]. It is infinite where there is no path."""
    rows = view.rows(sites)  # This also enters the case's network.
    size = view.compiled.size
    if view.routes.ecmp:  # Its splits depend on the receiving node, so we add up from there.
        by_node = np.full((size, size), np.inf)
        _add_up_splits(view.routes, arc_tolls, by_node)
        return np.ascontiguousarray(by_node[:, sites].T)
    tolls = np.empty((len(sites), size))
    _add_up_trees(view.routes, rows, arc_tolls, np.zeros(size), tolls)
    return tolls


def route_columns(
    view: CaseView, nodes: Ints, sources: Ints, arcs_per_channel: int
) -> sparse.csc_array:
    """Give a column for the flow to each of the nodes from the source that is listed with it.

    Rows:
        [node]: 1 at the node that gets the flow.
        [node]: 1 at the node that sends it.
        [channel]: the share of the flow that crosses the channel.
    """
    view.rows(np.unique(sources[sources != nodes]))  # The kernels need the paths of this case.
    nodes = nodes.astype(np.int64)
    sources = sources.astype(np.int64)
    starts = np.zeros(len(nodes) + 1, np.int32)
    _count_entries(view.routes, nodes, sources, starts)
    values = np.ones(starts[-1])
    rows = np.zeros(starts[-1], np.int32)
    _fill_entries(view.routes, nodes, sources, arcs_per_channel, values, rows, starts)
    channel_count = len(view.other) // arcs_per_channel
    height = 2 * view.compiled.size + channel_count
    return sparse.csc_array((values, rows, starts), shape=(height, len(nodes)))


@kernel
def _add_up_trees(
    routes: Routes, rows: Ints, arc_tolls: Floats, by_position: Floats, tolls: Floats
) -> None:
    """Fill in `tolls` as [site, node] for single paths. `by_position` is working space."""
    for site, row in enumerate(rows):
        parent = routes.parent[row]
        arc = routes.parent_arc[row]
        # A tree is laid out nearest first, so each parent's toll is known before its children's.
        for at in range(1, len(by_position)):
            by_position[at] = by_position[unsigned(parent[at])] + arc_tolls[unsigned(arc[at])]
        for node, at in enumerate(routes.position[row]):
            is_reached = routes.distance[row, node] < UNREACHABLE
            tolls[site, node] = by_position[unsigned(at)] if is_reached else np.inf


@kernel
def _add_up_splits(routes: Routes, arc_tolls: Floats, tolls: Floats) -> None:
    """Fill in `tolls` as [node, site] for ECMP, where a toll is the mean over the next hops."""
    for node, toll in enumerate(tolls):
        distance = routes.distance[spare_row(routes, node, True)]
        toll[node] = 0.0
        for here in routes.order[1:]:
            total = 0.0
            hops = 0
            for entry in range(routes.first[here], routes.first[here + 1]):
                if is_next_hop(routes, distance, here, entry):
                    outward_arc = routes.inward_arc[entry] ^ 1
                    total += toll[routes.neighbour[entry]] + arc_tolls[outward_arc]
                    hops += 1
            toll[here] = total / hops if distance[here] < UNREACHABLE else np.inf


@kernel
def _count_entries(routes: Routes, nodes: Ints, sources: Ints, starts: Ints) -> None:
    """Fill in where the entries of each column start."""
    for column, source in enumerate(sources):
        start = route_start(routes, known_row(routes, source), source, nodes[column])
        arc_count = routes.arcs[start]
        starts[column + 1] = starts[column] + _END_ENTRIES + arc_count


@kernel
def _fill_entries(
    routes: Routes,
    nodes: Ints,
    sources: Ints,
    arcs_per_channel: int,
    values: Floats,
    rows: Ints,
    starts: Ints,
) -> None:
    """Fill in the row and the value of each entry. The `values` must all be 1 to begin with."""
    size = len(routes.order)
    for column, source in enumerate(sources):
        start = route_start(routes, known_row(routes, source), source, nodes[column])
        first_entry = starts[column]
        rows[first_entry] = nodes[column]
        rows[first_entry + 1] = size + source
        for step in range(routes.arcs[start]):
            entry = first_entry + _END_ENTRIES + step
            in_pool = start + 1 + step  # The pool has a route's length before its arcs.
            rows[entry] = 2 * size + (routes.arcs[in_pool] // arcs_per_channel)
            values[entry] = routes.shares[in_pool]
