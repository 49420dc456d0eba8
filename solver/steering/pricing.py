"""What routes cost when each arc has a price, and the columns of the programme."""

import numpy as np
from scipy import sparse

from solver.common.compiled import Floats, Ints, allocating_kernel, kernel, unsigned
from solver.model.model import Model
from solver.model.routes import UNREACHABLE, Routes, find_routes, route_start


class Pricing:
    def __init__(self, model: Model) -> None:
        self.routes, self._size = model.routes, len(model.demand)
        if self.routes.ecmp:  # Its splits depend on the receiving node, so we price from there.
            turned = np.ascontiguousarray(self.routes.cost.reshape(-1, 2)[:, ::-1]).reshape(-1)
            self._toward = find_routes(model.scenario, range(self._size), turned)
            self._outwards = np.zeros_like(self._toward.position)
            np.put_along_axis(self._outwards, self._toward.position, np.arange(self._size), axis=1)

    def route_prices(self, sites: Ints, arc_prices: Floats) -> Floats:
        """The price of one stream, as [site, node]; infinite where there is no path."""
        if self.routes.ecmp:
            prices = np.full((self._size, self._size), np.inf)
            _price_splits(self._toward, self._outwards, arc_prices, prices)
            return np.ascontiguousarray(prices[:, sites].T)
        prices = np.empty((len(sites), self._size))
        _price_trees(self.routes, sites, arc_prices, np.zeros(self._size), prices)
        return prices

    def columns(self, nodes: Ints, sites: Ints, fold: int) -> sparse.csc_array:
        """A column per pair, with rows for the nodes, then the sites, then the channels."""
        rows = 2 * self._size + (len(self.routes.cost) >> fold)
        entries = _column_entries(self.routes, nodes.astype(np.int64), sites.astype(np.int64), fold)
        return sparse.csc_array(entries, shape=(rows, len(nodes)))


@kernel
def _price_trees(
    routes: Routes, sites: Ints, arc_prices: Floats, by_position: Floats, prices: Floats
) -> None:
    for row in range(len(sites)):
        parent, arc = routes.parent[sites[row]], routes.parent_arc[sites[row]]
        for at in range(1, len(by_position)):
            by_position[at] = by_position[unsigned(parent[at])] + arc_prices[unsigned(arc[at])]
        distance, position = routes.distance[sites[row]], routes.position[sites[row]]
        for node in range(len(by_position)):
            price = by_position[unsigned(position[node])]
            prices[row, node] = price if distance[node] < UNREACHABLE else np.inf


@kernel
def _price_splits(routes: Routes, outwards: Ints, arc_prices: Floats, prices: Floats) -> None:
    """As [node, site]. The routes have each link turned round, and so lead toward a node."""
    for node in range(len(prices)):
        distance, price = routes.distance[node], prices[node]
        price[node] = 0.0
        for here in outwards[node, 1:]:
            if distance[here] == UNREACHABLE:
                break
            total, ways = 0.0, 0
            for entry in range(routes.first[here], routes.first[here + 1]):
                nearer = routes.neighbour[entry]
                if distance[nearer] + routes.cost[routes.inward_arc[entry]] == distance[here]:
                    total += price[nearer] + arc_prices[routes.inward_arc[entry] ^ 1]
                    ways += 1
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
