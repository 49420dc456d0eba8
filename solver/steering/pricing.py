"""What routes cost when each arc has a price, and the columns of the programme."""

import numpy as np
from scipy import sparse

from solver.compiled import Floats, Ints, allocating_kernel, kernel
from solver.model.model import Model
from solver.model.routes import UNREACHABLE, Routes, find_routes, route_start


class Pricing:
    def __init__(self, model: Model) -> None:
        self.routes, size = model.routes, len(model.demand)
        # Single paths form a tree around each site; ECMP's splits depend on the receiving node.
        roots = np.arange(size) if self.routes.ecmp else model.sites
        if len(roots) > len(model.sites):
            self.routes = find_routes(model.scenario, range(size))
        self._outwards = np.zeros((size, size), np.int16)
        for root in roots:
            self._outwards[root, self.routes.position[root]] = np.arange(size)

    def route_prices(self, sites: Ints, arc_prices: Floats) -> Floats:
        """The price of one stream, as [site, node]; infinite where there is no path."""
        size = len(self._outwards)
        roots = np.arange(size) if self.routes.ecmp else sites
        prices = np.full((len(roots), size), np.inf)
        _price_outwards(self.routes, self._outwards, roots, arc_prices, prices)
        return np.ascontiguousarray(prices[:, sites].T) if self.routes.ecmp else prices

    def columns(self, nodes: Ints, sites: Ints, fold: int) -> sparse.csc_array:
        """A column per pair, with rows for the nodes, then the sites, then the channels."""
        rows = 2 * len(self._outwards) + (len(self.routes.cost) >> fold)
        entries = _column_entries(self.routes, nodes.astype(np.int64), sites.astype(np.int64), fold)
        return sparse.csc_array(entries, shape=(rows, len(nodes)))


@kernel
def _price_outwards(
    routes: Routes, outwards: Ints, roots: Ints, arc_prices: Floats, prices: Floats
) -> None:
    for row in range(len(roots)):
        distance, price = routes.distance[roots[row]], prices[row]
        price[roots[row]] = 0.0
        for here in outwards[roots[row], 1:]:
            if distance[here] == UNREACHABLE:
                break
            total, ways = 0.0, 0
            for entry in range(routes.first[here], routes.first[here + 1]):
                nearer = routes.neighbour[entry]
                if distance[nearer] + routes.cost[entry] == distance[here]:
                    # Under ECMP the traffic runs toward the root, on the opposite arc.
                    total += price[nearer] + arc_prices[routes.inward_arc[entry] ^ routes.ecmp]
                    ways += 1
                    if not routes.ecmp:
                        break
            price[here] = total / ways


@allocating_kernel
def _column_entries(
    routes: Routes, nodes: Ints, sites: Ints, fold: int
) -> tuple[Floats, Ints, Ints]:
    size, starts = len(routes.visited), np.zeros(len(nodes) + 1, np.int32)
    for column in range(len(nodes)):
        length = routes.arcs[route_start(routes, sites[column], nodes[column])]
        starts[column + 1] = starts[column] + 2 + length
    values, rows = np.ones(starts[-1]), np.zeros(starts[-1], np.int32)
    for column in range(len(nodes)):
        start, at = route_start(routes, sites[column], nodes[column]), starts[column]
        rows[at], rows[at + 1] = nodes[column], size + sites[column]
        for step in range(1, routes.arcs[start] + 1):
            rows[at + 1 + step] = 2 * size + (routes.arcs[start + step] >> fold)
            values[at + 1 + step] = routes.shares[start + step]
    return values, rows, starts
