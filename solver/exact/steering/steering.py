"""The linear programme of the best assignment for one placement.

It starts with the flows of the `nearest` rule, which are always feasible, and of the other
node × site flows adds only those that the duals call for (column generation). That is quicker than
keeping one programme warm across placements, whose columns pile up.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.exact.programme import levels
from solver.exact.programme.programme import Programme
from solver.exact.programme.tolls import route_columns, route_tolls
from solver.model.case_view import CaseView
from solver.model.gauges import Gauge
from solver.model.routes import UNREACHABLE

OVERFLOW = -1  # Stands for the site in a flow from the gateways.
_TOLERANCE = 1e-7  # A smaller flow, or a smaller difference in price, counts as none.
_SAME_WIDTH = 1e-12  # A width that changes by less than this share is left as it is.

_LEVEL_COLUMN = 0
_FIRST_FLOW_COLUMN = 1

# These are values of HiGHS's option `simplex_strategy`.
_ANY_SIMPLEX = 0
_PRIMAL_SIMPLEX = 4


class UnsolvedError(RuntimeError):
    """HiGHS gave up, or reached its limit on work."""


class Duals(NamedTuple):
    """These hold the prices that a solution puts on one stream."""

    worth: Floats  # [node]: what serving it is worth.
    rent: Floats  # [node]: what its caches charge.
    tolls: Floats  # [channel]: what it charges.


class Steering:
    """A steering is the programme that shares out one case's demand for the lowest level.

    Where the caches are too few, they all run full, and steering chooses whose demand overflows.

    Variables:
        level: it is minimised.
        flows[pair]: the traffic of each of `pairs`, to its node from its site or from `OVERFLOW`.

    Rows:
        [node]: the flows to it are its demand.
        [node]: the flows from it are at most its `capacity`, and just that if it `is_short`.
        [channel]: its flows and its base are at most its width × the level.
    """

    def __init__(
        self, view: CaseView, gauge: Gauge, placement: Ints, likely: Ints | None = None
    ) -> None:
        """Set up the programme for the working caches at the nodes in `placement`.

        `likely` are pairs of node and site that did well for a similar placement.
        """
        self.view = view
        self._size = view.compiled.size
        self.first_channel_row = 2 * self._size
        held = np.bincount(placement, minlength=self._size)
        self._sites = np.flatnonzero(held)
        self._away = view.distance(self._sites)
        self.reaches = self._away < UNREACHABLE  # [site, node]
        self.demand: Ints = np.where(self.reaches.any(axis=0), view.demand.astype(np.int64), 0)
        self.capacity = np.minimum(held * view.cache_streams, self.demand.sum())  # [node]

        nearest = view.flows(placement)
        served = np.bincount(nearest[:, 0], nearest[:, 2], self._size).astype(np.int64)
        unserved = self.demand - served
        reaches_unserved = self.reaches[:, unserved > 0].any(axis=1)  # [site]
        # These are the nodes in the parts of the network that are short of caches.
        self.is_short = self.reaches[reaches_unserved].any(axis=0)
        short = np.flatnonzero(self.is_short & (self.demand > 0))
        overflow = np.column_stack([short, np.full(len(short), OVERFLOW), unserved[short]])
        feasible_flows = np.concatenate([nearest, overflow])
        self.nearest_pairs: Ints = feasible_flows[:, :2]
        self.nearest_streams: Ints = feasible_flows[:, 2]

        # The gateways send the misses, and the demand that reaches no site.
        self.channels = view.channels(gauge, view.missed + view.demand - self.demand)
        self.per_stream = levels.reading_per_stream(self.channels)
        self.width = levels.widths(self.channels).clip(max=tuning.WIDEST)
        self.is_whole = levels.is_whole(self.channels, view.routes.ecmp)

        self.pairs: Ints = np.empty((0, 2), np.int64)  # The node and site of each flow's column.
        self._hop_price = 0.0  # What a flow costs for each link, once the total load is minimised.
        self._unit = levels.stream_unit(int(self.demand.sum()))
        self._programme = Programme(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        self._highs = self._programme.highs
        limits = [self.demand, self.capacity, -self.channels.base]
        upper = np.concatenate(limits).astype(np.float64) / self._unit
        self._programme.require(self.lower_limits(upper), upper)
        self._programme.columns(self.level_column(), cost=1)
        if likely is None:
            self._add_flows(self.nearest_pairs)
        else:
            self._start_from(likely[held[likely[:, 1]] > 0])

    def _start_from(self, likely: Ints) -> None:
        """Add the first flows, with each node served by one of the likely sites that it reaches.

        That spares the simplex a step for each node.
        """
        nodes, sites = likely.T
        is_reached = self.reaches[self._sites.searchsorted(sites), nodes]
        pairs = np.concatenate([likely[is_reached], self.nearest_pairs])
        _, first_of_pair = np.unique(self._keys(pairs), return_index=True)
        self._add_flows(pairs[np.sort(first_of_pair)])
        served, first_of_node = np.unique(self.pairs[:, 0], return_index=True)
        self._programme.start_from(columns=_FIRST_FLOW_COLUMN + first_of_node, tight_rows=served)

    def _keys(self, pairs: Ints) -> Ints:
        """Give each pair a number of its own, so that pairs can be compared as sets."""
        return pairs[:, 0] * (self._size + 1) + pairs[:, 1]

    def useful_pairs(self) -> Ints:
        """List the pairs of node and site that carry streams in the solution."""
        is_used = self._flow_values() > _TOLERANCE
        useful: Ints = self.pairs[is_used & (self.pairs[:, 1] != OVERFLOW)]
        return useful

    def lowest_level(self) -> float:
        """Find the optimum in fractional streams. Times `per_stream`, it is the objective."""
        self._solve()
        return max(0.0, float(self._highs.getObjectiveValue()) * self._unit)

    def set_capacity(self, capacity: Floats) -> None:
        """Change the capacity of each direction. The next solution starts from the last."""
        width = levels.widths_of_capacities(capacity, self.per_stream).clip(max=tuning.WIDEST)
        has_changed = abs(width - self.width) > _SAME_WIDTH * width
        for channel in np.flatnonzero(has_changed).tolist():
            row = self.first_channel_row + channel
            self._programme.check(self._highs.changeCoeff(row, _LEVEL_COLUMN, -width[channel]))
        self.width = width

    def channel_loads(self) -> Floats:
        """Give the streams on each channel in the solution, with its base."""
        solution = self._highs.getSolution()
        beyond_level = np.array(solution.row_value[self.first_channel_row :])
        loads = (beyond_level + self.width * solution.col_value[_LEVEL_COLUMN]) * self._unit
        return np.asarray(loads + self.channels.base)

    def least_total_load(self, level: float) -> Floats:
        """Give the streams of each of `pairs` that keep to the level and load the links least.

        From here on the level is free up to that limit, and a flow costs its number of hops.
        """
        self._hop_price = 1.0
        costs = np.concatenate([[0.0], self._hops(self.columns(self.pairs))])
        every_column = np.arange(len(costs), dtype=np.int32)
        self._programme.check(self._highs.changeColsCost(len(costs), every_column, costs))
        self._programme.check(self._highs.changeColBounds(_LEVEL_COLUMN, 0, level / self._unit))
        self._solve()
        return np.asarray(self._flow_values() * self._unit)

    def duals(self) -> Duals:
        """Give the prices of the three blocks of rows in the solution."""
        by_row = np.array(self._highs.getSolution().row_dual)
        return Duals(
            worth=by_row[: self._size],
            rent=-by_row[self._size : self.first_channel_row],
            tolls=np.maximum(0, -by_row[self.first_channel_row :]),
        )

    def route_prices(self, sites: Ints, channel_prices: Floats) -> Floats:
        """Give what the channels charge one stream on its way, as [site, node]."""
        arc_prices = np.repeat(channel_prices, self.channels.arcs_per_channel)
        return route_tolls(self.view, sites, arc_prices)

    def columns(self, pairs: Ints) -> sparse.csc_array:
        """Give the column of the flow of each pair."""
        nodes, sites = pairs.T
        is_overflow = sites == OVERFLOW
        gateways = self.view.gateway[nodes]
        # With no gateway, overflow is unserved, and loads no more than a flow to itself.
        overflow_sources = np.where(gateways < 0, nodes, gateways)
        sources = np.where(is_overflow, overflow_sources, sites)
        columns = route_columns(self.view, nodes, sources, self.channels.arcs_per_channel)
        source_entries = columns.indptr[:-1] + 1  # A column's second entry is that of its source.
        columns.data[source_entries[is_overflow]] = 0  # Overflow takes no site's room.
        columns.eliminate_zeros()
        return columns

    def lower_limits(self, upper: Floats) -> Floats:
        """Give the lower limits of the rows that have these upper ones.

        Each node gets all its demand, and where caches are short each site serves all it can.
        """
        of_demand = upper[: self._size]
        of_sites = np.where(self.is_short, upper[self._size : self.first_channel_row], -np.inf)
        of_channels = np.full(len(upper) - self.first_channel_row, -np.inf)
        return np.concatenate([of_demand, of_sites, of_channels])

    def level_column(self) -> Floats:
        """Give the column of the level, which makes room on each channel by its width."""
        return np.concatenate([np.zeros(self.first_channel_row), -self.width])[:, None]

    def _solve(self) -> None:
        """Add the flows that the duals call for, until there are none."""
        while True:
            self._run()
            if not len(self._sites):
                return
            wanted = self._wanted_pairs()
            if not len(wanted):
                return
            self._add_flows(wanted)

    def _wanted_pairs(self) -> Ints:
        """List the new pairs whose flow would cost less than it is worth, at most one a node."""
        worth, rent, tolls = self.duals()
        cost = self.route_prices(self._sites, tolls + self._hop_price) + rent[self._sites, None]
        least_cost = cost.min(axis=0)
        nodes = np.flatnonzero((least_cost < worth - _TOLERANCE) & (self.demand > 0))
        # Of the sites that are equally cheap for a node, it takes the nearest.
        is_cheapest = cost[:, nodes] <= least_cost[nodes] + _TOLERANCE / 2
        nearest = np.where(is_cheapest, self._away[:, nodes], np.inf).argmin(axis=0)
        pairs = np.column_stack([nodes, self._sites[nearest]])
        is_new = ~np.isin(self._keys(pairs), self._keys(self.pairs))
        return pairs[is_new]

    def _run(self) -> None:
        """Solve the programme with the flows that it has, or raise `UnsolvedError`."""
        if self._programme.solve().values is not None:
            return
        # The primal simplex can stall on badly scaled input. Start afresh, on HiGHS's terms.
        self._highs.clearSolver()
        if self._programme.solve(simplex_strategy=_ANY_SIMPLEX).values is None:
            status = self._highs.getModelStatus()
            raise UnsolvedError(f"HiGHS could not steer the demand: {status.name}")

    def _add_flows(self, pairs: Ints) -> None:
        self.pairs = np.concatenate([self.pairs, pairs])
        columns = self.columns(pairs)
        cost = self._hops(columns) if self._hop_price else 0
        self._programme.columns(columns, cost)

    def _flow_values(self) -> Floats:
        """Give the traffic of each of `pairs` in the solution, in the programme's unit."""
        return np.array(self._highs.getSolution().col_value[_FIRST_FLOW_COLUMN:])

    def _hops(self, columns: sparse.csc_array) -> Floats:
        """Give the number of links that the flow of each column crosses, on average."""
        is_channel = np.arange(columns.shape[0]) >= self.first_channel_row
        return np.asarray(is_channel @ columns, np.float64)
