"""The linear programme of the best assignment for one placement.

It starts with the flows of the `nearest` rule, which are always feasible, and of the other
node × site flows adds only those that the duals call for (column generation). That is quicker than
keeping one programme warm across placements, whose columns pile up.
"""

import numpy as np
from scipy import sparse

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.exact.programme import programme
from solver.exact.programme.tolls import route_columns, route_tolls
from solver.model.case_view import CaseView
from solver.model.gauges import Gauge
from solver.model.routes import UNREACHABLE

OVERFLOW = -1  # Stands for the site in a flow from the gateways.
_TOLERANCE = 1e-7
_PRIMAL_SIMPLEX = 4


class UnsolvedError(RuntimeError):
    """HiGHS gave up, or reached its limit on work."""


class Steering:
    """Column 0 is the level. The rows are each node's demand, each site's room, and channels.

    Where the caches are too few, they all run full, and steering chooses whose demand overflows.
    """

    def __init__(
        self, view: CaseView, gauge: Gauge, placement: Ints, likely: Ints | None = None
    ) -> None:
        """`likely` are pairs of node and site that did well for a similar placement."""
        self.view, size = view, view.compiled.size
        held = np.bincount(placement, minlength=size)
        self._sites, self._load_price = np.flatnonzero(held), 0.0
        self._away = view.distance(self._sites)
        self.reaches = self._away < UNREACHABLE  # [site, node]
        self.demand = view.demand.astype(np.int64) * self.reaches.any(axis=0)
        nearest = view.flows(placement)
        left = self.demand - np.bincount(nearest[:, 0], nearest[:, 2], size).astype(np.int64)
        # The nodes in the parts of the network that are short of caches.
        self.is_short = self.reaches[self.reaches[:, left > 0].any(axis=1)].any(axis=0)
        short = np.flatnonzero(self.is_short & (self.demand > 0))
        overflow = np.column_stack([short, np.full(len(short), OVERFLOW), left[short]])
        self.start = np.concatenate([nearest, overflow])  # Feasible flows.
        self.capacity = np.minimum(held * view.cache_streams, self.demand.sum())
        self.channels = view.channels(gauge, view.missed + view.demand - self.demand)
        width, self.per_stream = programme.widths(self.channels)
        self.width = width.clip(max=tuning.WIDEST)
        self.is_whole = programme.is_whole(self.channels, view.routes.ecmp)
        self.pairs: Ints = np.empty((0, 2), np.int64)  # The node and site of each later column.
        self._unit = programme.stream_unit(int(self.demand.sum()))
        self._programme = programme.Programme(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        self._highs = self._programme.highs
        limits = [self.demand, self.capacity, -self.channels.base]
        upper = np.concatenate(limits).astype(np.float64) / self._unit
        self._programme.require(self.lower_limits(upper), upper)
        self._programme.columns(self.level_column(), cost=1)
        if likely is None:
            self._add(self.start[:, :2])
        else:
            likely = likely[held[likely[:, 1]] > 0]
            self._start_from(
                likely[self.reaches[self._sites.searchsorted(likely[:, 1]), likely[:, 0]]]
            )

    def _start_from(self, likely: Ints) -> None:
        """With each node served by one likely site, which spares the simplex a step for each."""
        pairs = np.concatenate([likely, self.start[:, :2]])
        self._add(pairs[np.sort(np.unique(self._as_one(pairs), return_index=True)[1])])
        nodes, first = np.unique(self.pairs[:, 0], return_index=True)
        self._programme.start_from(columns=1 + first, tight_rows=nodes)

    def _as_one(self, pairs: Ints) -> Ints:
        return pairs[:, 0] * (len(self.demand) + 1) + pairs[:, 1]

    def useful_pairs(self) -> Ints:
        """Those that carry streams in the solution."""
        is_used = np.array(self._highs.getSolution().col_value[1:]) > _TOLERANCE
        useful: Ints = self.pairs[is_used & (self.pairs[:, 1] != OVERFLOW)]
        return useful

    def lowest_level(self) -> float:
        """The optimum in fractional streams. Times `per_stream`, it is the objective."""
        self._solve()
        return max(0.0, float(self._highs.getObjectiveValue()) * self._unit)

    def set_capacity(self, capacity: Floats) -> None:
        """Of each direction. The next solution starts from the last."""
        width = np.round(capacity * self.per_stream, 11).clip(max=tuning.WIDEST)
        for channel in np.flatnonzero(abs(width - self.width) > 1e-12 * width).tolist():
            self._programme.check(
                self._highs.changeCoeff(2 * len(self.demand) + channel, 0, -width[channel])
            )
        self.width = width

    def channel_loads(self) -> Floats:
        solution = self._highs.getSolution()
        beyond_level = np.array(solution.row_value[2 * len(self.demand) :])
        loads = (beyond_level + self.width * solution.col_value[0]) * self._unit
        return np.asarray(loads + self.channels.base)

    def least_total_load(self, level: float) -> Floats:
        """The streams of each of `pairs` that keep to the level and load the links least in all."""
        self._load_price = 1.0
        costs = np.concatenate([[0.0], self._hops(self.columns(self.pairs))])
        self._programme.check(
            self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        )
        self._programme.check(self._highs.changeColBounds(0, 0, level / self._unit))
        self._solve()
        return np.asarray(np.array(self._highs.getSolution().col_value[1:]) * self._unit)

    def prices(self) -> tuple[Floats, Floats, Floats]:
        """Per stream: what serving each node is worth, and what each site and channel charges."""
        duals, size = np.array(self._highs.getSolution().row_dual), len(self.demand)
        return duals[:size], -duals[size : 2 * size], np.maximum(0, -duals[2 * size :])

    def route_prices(self, sites: Ints, channel_prices: Floats) -> Floats:
        return route_tolls(
            self.view, sites, np.repeat(channel_prices, 1 << self.channels.channel_shift)
        )

    def columns(self, pairs: Ints) -> sparse.csc_array:
        nodes, sites = pairs.T
        gateways = self.view.gateway[nodes]
        # With no gateway, overflow is unserved, and loads no more than a flow to itself.
        sources = np.where(sites != OVERFLOW, sites, np.where(gateways < 0, nodes, gateways))
        columns = route_columns(self.view, nodes, sources, self.channels.channel_shift)
        columns.data[columns.indptr[:-1][sites == OVERFLOW] + 1] = 0  # It takes no site's room.
        columns.eliminate_zeros()
        return columns

    def lower_limits(self, upper: Floats) -> Floats:
        """Each node gets all its demand, and where caches are short each site serves all it can."""
        size = len(self.demand)
        full = np.where(self.is_short, upper[size : 2 * size], -np.inf)
        return np.concatenate([upper[:size], full, np.full(len(upper) - 2 * size, -np.inf)])

    def level_column(self) -> Floats:
        return np.concatenate([np.zeros(2 * len(self.demand)), -self.width])[:, None]

    def _solve(self) -> None:
        """Add the flows that the duals call for, until there are none."""
        while True:
            self._run()
            if not len(self._sites):
                return
            worth, rent, tolls = self.prices()
            cost = (
                self.route_prices(self._sites, tolls + self._load_price) + rent[self._sites, None]
            )
            nodes = np.flatnonzero((cost.min(axis=0) < worth - _TOLERANCE) & (self.demand > 0))
            # Of the sites that are equally cheap for a node, the nearest.
            is_cheapest = cost[:, nodes] <= cost[:, nodes].min(axis=0) + _TOLERANCE / 2
            away = self._away[:, nodes]
            sites = self._sites[np.where(is_cheapest, away, np.inf).argmin(axis=0)]
            wanted = np.column_stack([nodes, sites])
            if not len(wanted := wanted[~np.isin(self._as_one(wanted), self._as_one(self.pairs))]):
                return
            self._add(wanted)

    def _run(self) -> None:
        if self._programme.solve().values is None:
            # The primal simplex can stall on badly scaled input. Start afresh, on HiGHS's terms.
            self._highs.clearSolver()
            if self._programme.solve(simplex_strategy=0).values is None:
                raise UnsolvedError(
                    f"HiGHS could not steer the demand: {self._highs.getModelStatus().name}"
                )

    def _add(self, pairs: Ints) -> None:
        self.pairs = np.concatenate([self.pairs, pairs])
        columns = self.columns(pairs)
        cost = self._hops(columns) if self._load_price else 0
        self._programme.columns(columns, cost)

    def _hops(self, columns: sparse.csc_array) -> Floats:
        is_channel = np.arange(columns.shape[0]) >= 2 * len(self.demand)
        return np.asarray(is_channel @ columns, np.float64)
