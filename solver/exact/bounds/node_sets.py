"""A bound from cuts round sets of nodes, which suits a network of any size.

At a given level, only so much can enter a set of nodes, and whole caches inside it must serve the
rest. If the fewest caches that satisfy all such sets are more than there are, no plan reaches the
level. The sets that matter are found by growing one from each node, against the programme's
solution.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints
from solver.common.kernels import kernel
from solver.exact.programme.programme import Programme, widths
from solver.model.case_view import CaseView, Channels
from solver.model.routes import Routes

_ROUNDING = 1e-9


class _Network(NamedTuple):
    """In caches' worth of streams."""

    demand: Floats  # [node]
    width: Floats  # [arc]: what it carries at level 1, and what is on it whatever the plan.
    fixed: Floats


class _Sets(NamedTuple):
    """A set is its members or, if it is turned, all other nodes."""

    members: Ints  # [set]: filled up with -1.
    is_turned: Ints
    wanted: Floats  # Its demand, and what is fixed on the arcs into it.
    width: Floats  # Of those arcs.

    def need(self, level: float) -> Floats:
        return np.ceil(self.wanted - level * self.width - _ROUNDING)


class Covering:
    """Columns: the caches at each node, and then their sum. Rows: that sum, and then the sets."""

    def __init__(self, view: CaseView, channels: Channels, gateways_serve: bool) -> None:
        compiled, channel = view.compiled, np.arange(len(view.other)) >> channels.channel_shift
        per_cache = 1 / max(1, min(view.cache_streams, view.demand.sum()))
        parts = (view.demand, widths(channels)[0][channel], channels.base[channel])
        self._network = _Network._make(per_cache * each for each in parts)
        self._routes = view.routes
        self._rng, self._programme = np.random.default_rng(0), Programme(presolve="off")
        self._highs, existing = (
            self._programme.highs,
            np.bincount(compiled.existing, minlength=compiled.size),
        )
        # A gateway that may serve counts as enough caches for all the demand.
        existing[compiled.demand.gateways] += gateways_serve * int(1 + self._network.demand.sum())
        self._for_gateways = existing.sum() - len(compiled.existing)
        self._held = self._programme.variables(
            compiled.size, 0, existing, existing + compiled.vacancies
        )
        self._sum = self._programme.variables(1, cost=1)
        self._programme.require(
            0, 0, (self._held, np.ones((1, compiled.size))), (self._sum, [[-1.0]])
        )
        self._sets, self._idle = self._empty(0), np.zeros(0, np.int64)

    def rules_out(self, level: float, caches: int) -> bool:
        """Whether the sets show that so many caches cannot reach the level."""
        caches += self._for_gateways
        for row, need in enumerate(self._sets.need(level).tolist(), 1):
            self._programme.check(self._highs.changeRowBounds(row, need, np.inf))
        totals = [-np.inf] * 5
        for _ in range(tuning.SET_ROUNDS):
            held, least, _ = self._programme.solve()
            if held is None:
                return least > 0
            totals.append(held[-1])
            if held[-1] > caches + 1e-4:
                return True
            # At its present pace the sum would never get there.
            if held[-1] + 5 * (held[-1] - totals[-6]) < caches:
                break
            self._drop_idle(
                np.array(self._highs.getSolution().row_value[1:]) > self._sets.need(level) + 1e-6
            )
            if not self._add_sets(held, level):
                break
        return False

    def _empty(self, count: int) -> _Sets:
        members = np.full((count, tuning.LARGEST_SET), -1, np.int32)
        return _Sets(members, np.zeros(count, np.int32), np.zeros(count), np.zeros(count))

    def _drop_idle(self, is_slack: Flags) -> None:
        self._idle = (self._idle + 1) * is_slack
        is_kept = self._idle <= tuning.IDLE_SET_ROUNDS
        dropped = np.flatnonzero(~is_kept).astype(np.int32) + 1
        self._programme.check(self._highs.deleteRows(len(dropped), dropped))
        self._sets = _Sets._make(each[is_kept] for each in self._sets)
        self._idle = self._idle[is_kept]

    def _add_sets(self, held: Floats, level: float) -> bool:
        """Whether any set is short of caches in the solution. Those that are become rows."""
        size = len(held) - 1
        grown, bias = self._empty(2 * size), tuning.SET_NOISE * self._rng.random(size)
        grown.is_turned[size:] = 1
        _grow(
            self._routes,
            self._network,
            held,
            level,
            bias,
            grown,
            np.zeros(size, np.int8),
            np.zeros(size, np.int32),
            np.zeros(size),
        )
        grown.members.sort(axis=1)
        _, first = np.unique(
            (grown.members + 1) @ self._rng.integers(1 << 40, size=tuning.LARGEST_SET)
            + grown.is_turned,
            return_index=True,
        )
        new = _Sets(*(each[first[grown.members[first, -1] >= 0]] for each in grown))
        rows, places = np.nonzero(new.members >= 0)
        inside = sparse.coo_array(
            (1.0 - 2 * new.is_turned[rows], (rows, new.members[rows, places])),
            (len(new.width), size),
        )
        self._programme.require(
            new.need(level), np.inf, (self._held, inside), (self._sum, new.is_turned[:, None])
        )
        self._sets = _Sets._make(map(np.concatenate, zip(self._sets, new, strict=True)))
        self._idle = np.append(self._idle, np.zeros(len(new.width), np.int64))
        return bool(len(new.width))


@kernel
def _grow(
    routes: Routes,
    network: _Network,
    held: Floats,
    level: float,
    bias: Floats,
    sets: _Sets,
    state: Ints,
    border: Ints,
    gain: Floats,
) -> None:
    """From each node, add the neighbour that leaves the set shortest of caches, again and again.

    Each set ends as it was when it lacked the most for its size, or empty if it never lacked any.
    """
    size, total = len(state), network.demand.sum()
    for row in range(len(sets.width)):
        members, turned = sets.members[row], sets.is_turned[row]
        sign, node, waiting, count, kept, most = 1 - 2 * turned, row % size, 0, 0, 0, 0.0
        wanted, width, caches = turned * total, 0.0, turned * held[size]
        while True:
            members[count], state[node], count = node, 2, count + 1
            wanted, caches = wanted + sign * network.demand[node], caches + sign * held[node]
            for entry in range(routes.first[node], routes.first[node + 1]):
                other, arc = routes.neighbour[entry], routes.inward_arc[entry] ^ turned
                if state[other] == 2:
                    wanted, width = wanted - network.fixed[arc ^ 1], width - network.width[arc ^ 1]
                    continue
                wanted, width = wanted + network.fixed[arc], width + network.width[arc]
                if state[other] == 0:
                    state[other], border[waiting], waiting = 1, other, waiting + 1
                    gain[other] = sign * (network.demand[other] - held[other]) + bias[other]
                    for far in range(routes.first[other], routes.first[other + 1]):
                        into = routes.inward_arc[far] ^ turned
                        gain[other] -= level * network.width[into] - network.fixed[into]
                for both in (arc, arc ^ 1):
                    gain[other] += level * network.width[both] - network.fixed[both]
            lack = np.ceil(wanted - level * width - _ROUNDING) - caches
            if lack > 0.02 and lack * lack > most * count:
                most = lack * lack / count
                kept = count
                sets.wanted[row] = wanted
                sets.width[row] = width
            if not waiting or count == len(members):
                break
            best = 0
            for at in range(waiting):
                best = at if gain[border[at]] > gain[border[best]] else best
            node, border[best], waiting = border[best], border[waiting - 1], waiting - 1
        for node in border[:waiting]:
            state[node] = 0
        for node in members[:count]:
            state[node] = 0
        members[kept:] = -1
