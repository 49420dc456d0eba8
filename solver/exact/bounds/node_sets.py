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
from solver.exact.programme.levels import widths
from solver.exact.programme.programme import Programme
from solver.model.case_view import CaseView, Channels
from solver.model.routes import Routes

# These are in caches.
_ROUNDING = 1e-9  # A set that is short by less needs no further one.
_COUNT_TOLERANCE = 1e-4  # The programme's sum must pass a count by more than this.
_SLACK = 1e-6  # A set that has more than this beyond its need is idle.
_LEAST_LACK = 0.02  # A set that lacks less is not worth a row.

_PACE_ROUNDS = 5  # The pace of the sum is its rise over so many rounds.
_PACES_AHEAD = 5  # A level is given up if so many such rises would not rule it out.
_HASH_WEIGHTS = 2**40  # Sets are told apart by their members, with random weights below this.

_NO_NODE = -1
_FIRST_SET_ROW = 1

# Where a node stands while a set is grown.
_OUTSIDE = 0
_ON_BORDER = 1
_MEMBER = 2


class _Network(NamedTuple):
    """This holds the demand and the arcs of one case, in caches' worth of streams."""

    demand: Floats  # [node]
    width: Floats  # [arc]: what it carries at level 1.
    fixed: Floats  # [arc]: what is on it whatever the plan.


class _Sets(NamedTuple):
    """These hold sets of nodes. Each is its members or, if it is a complement, all other nodes."""

    members: Ints  # [set, place]: filled up with `_NO_NODE`.
    is_complement: Ints  # [set]: 1 or 0.
    wanted: Floats  # [set]: its demand, and what is fixed on the arcs into it.
    width: Floats  # [set]: that of those arcs.

    @classmethod
    def empty(cls, count: int) -> "_Sets":
        """Make so many sets that have no members."""
        members = np.full((count, tuning.LARGEST_SET), _NO_NODE, np.int32)
        return cls(members, np.zeros(count, np.int32), np.zeros(count), np.zeros(count))

    def need(self, level: float) -> Floats:
        """Give the whole caches that each set needs at a level."""
        return np.ceil(self.wanted - level * self.width - _ROUNDING)

    def only(self, chosen: Flags | Ints) -> "_Sets":
        """Give the sets that these flags or numbers choose."""
        return _Sets._make(field[chosen] for field in self)

    def followed_by(self, others: "_Sets") -> "_Sets":
        """Give these sets and then the others."""
        return _Sets._make(np.concatenate(fields) for fields in zip(self, others, strict=True))


class Covering:
    """A covering is the linear programme of the fewest caches that give each set its need.

    Variables:
        held[node]: its caches, the existing ones included. They need not be whole.
        total: their sum, which is minimised.

    Rows:
        The first says that `total` is the sum of `held`.
        [set]: its caches are at least its need. Those of a complement are `total` less those of
            its members, so that its row is short too.
    """

    def __init__(self, view: CaseView, channels: Channels, gateways_serve: bool) -> None:
        compiled = view.compiled
        size = compiled.size
        channel_of = np.arange(len(view.other)) // channels.arcs_per_channel
        caches_per_stream = 1 / max(1, min(view.cache_streams, view.demand.sum()))
        self._network = _Network(
            demand=caches_per_stream * view.demand,
            width=caches_per_stream * widths(channels)[channel_of],
            fixed=caches_per_stream * channels.base[channel_of],
        )
        self._routes = view.routes
        self._rng = np.random.default_rng(0)
        self._sets = _Sets.empty(0)
        self._idle_rounds = np.zeros(0, np.int64)  # [set]: for how long it has had caches to spare.

        existing = np.bincount(compiled.existing, minlength=size)
        if gateways_serve:  # Then each counts as enough caches for all the demand.
            existing[compiled.demand.gateways] += int(1 + self._network.demand.sum())
        self._caches_for_gateways = existing.sum() - len(compiled.existing)

        self._programme = Programme(presolve="off")
        self._highs = self._programme.highs
        most = existing + compiled.vacancies
        self._held = self._programme.variables(size, lower=existing, upper=most)
        self._total = self._programme.variables(1, cost=1)
        self._programme.require(0, 0, (self._held, np.ones((1, size))), (self._total, [[-1.0]]))

    def rules_out(self, level: float, caches: int) -> bool:
        """Say whether the sets show that so many caches cannot reach the level."""
        caches += self._caches_for_gateways
        for row, need in enumerate(self._sets.need(level).tolist(), _FIRST_SET_ROW):
            self._programme.check(self._highs.changeRowBounds(row, need, np.inf))
        earlier_totals = [-np.inf] * _PACE_ROUNDS
        for _ in range(tuning.SET_ROUNDS):
            solution = self._programme.solve()
            if solution.values is None:  # Either no caches will do, or HiGHS has given up.
                return solution.bound > 0
            total = solution.values[-1]
            if total > caches + _COUNT_TOLERANCE:
                return True
            pace = total - earlier_totals[-_PACE_ROUNDS]
            if total + _PACES_AHEAD * pace < caches:  # At this pace it would never get there.
                break
            earlier_totals.append(total)
            self._drop_idle_sets(level)
            lacking = self._find_lacking_sets(solution.values, level)
            self._add_rows(lacking, level)
            if not len(lacking.width):
                break
        return False

    def _drop_idle_sets(self, level: float) -> None:
        """Delete the rows of the sets that have had caches to spare for several rounds."""
        held_by_set = np.array(self._highs.getSolution().row_value[_FIRST_SET_ROW:])
        is_idle = held_by_set > self._sets.need(level) + _SLACK
        idle_rounds = np.where(is_idle, self._idle_rounds + 1, 0)
        is_kept = idle_rounds <= tuning.IDLE_SET_ROUNDS
        dropped = np.flatnonzero(~is_kept).astype(np.int32) + _FIRST_SET_ROW
        self._programme.check(self._highs.deleteRows(len(dropped), dropped))
        self._sets = self._sets.only(is_kept)
        self._idle_rounds = idle_rounds[is_kept]

    def _find_lacking_sets(self, values: Floats, level: float) -> _Sets:
        """Give distinct sets that are short of caches in the solution with these values."""
        size = len(self._network.demand)
        grown = _Sets.empty(2 * size)  # A set and a complement from each node.
        grown.is_complement[size:] = 1
        bias = tuning.SET_NOISE * self._rng.random(size)
        state = np.full(size, _OUTSIDE, np.int8)
        border = np.zeros(size, np.int32)
        gain = np.zeros(size)
        _grow(self._routes, self._network, values, level, bias, grown, state, border, gain)

        grown.members.sort(axis=1)  # Now only an empty set has no node in its last place.
        weights = self._rng.integers(_HASH_WEIGHTS, size=tuning.LARGEST_SET)
        # Adding the flag tells a complement from the set that has the same members.
        hashes = (grown.members + 1) @ weights + grown.is_complement
        _, distinct = np.unique(hashes, return_index=True)
        has_members = grown.members[distinct, -1] != _NO_NODE
        return grown.only(distinct[has_members])

    def _add_rows(self, sets: _Sets, level: float) -> None:
        """Require that each of these sets has the caches that it needs."""
        count = len(sets.width)
        rows, places = np.nonzero(sets.members != _NO_NODE)
        nodes = sets.members[rows, places]
        signs = np.where(sets.is_complement[rows], -1.0, 1.0)
        per_node = sparse.coo_array((signs, (rows, nodes)), (count, len(self._network.demand)))
        per_total = sets.is_complement[:, None]
        self._programme.require(
            sets.need(level), np.inf, (self._held, per_node), (self._total, per_total)
        )
        self._sets = self._sets.followed_by(sets)
        self._idle_rounds = np.append(self._idle_rounds, np.zeros(count, np.int64))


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
    """Grow a set from each node, always by the neighbour that leaves it shortest of caches.

    Each set ends as it was when it lacked the most for its size, or empty if it never lacked any.
    `held` has the caches at each node, and then their sum.

    The last three arrays are working space. `state` says where each node stands, and `border` lists
    the members' neighbours. `gain` is how much more the set would lack with each of those as a
    member, plus the node's `bias`.
    """
    size = len(state)
    total_demand = network.demand.sum()
    for row in range(len(sets.width)):
        members = sets.members[row]
        # What enters a complement leaves its members. `arc ^ turn` is then the arc back, and
        # otherwise the arc itself, which spares the inner loops a branch.
        turn = sets.is_complement[row]
        if turn:  # It starts as the whole network, and each member is taken out of it.
            sign = -1
            wanted = total_demand
            caches = held[size]
        else:
            sign = 1
            wanted = 0.0
            caches = 0.0
        width = 0.0
        node = row % size
        member_count = 0
        border_count = 0
        best_count = 0
        best_score = 0.0
        while True:
            members[member_count] = node
            member_count += 1
            state[node] = _MEMBER
            wanted += sign * network.demand[node]
            caches += sign * held[node]

            for entry in range(routes.first[node], routes.first[node + 1]):
                other = routes.neighbour[entry]
                arc = routes.inward_arc[entry] ^ turn
                if state[other] == _MEMBER:  # Their link no longer crosses the set's edge.
                    wanted -= network.fixed[arc ^ 1]
                    width -= network.width[arc ^ 1]
                    continue
                wanted += network.fixed[arc]
                width += network.width[arc]
                if state[other] == _OUTSIDE:
                    state[other] = _ON_BORDER
                    border[border_count] = other
                    border_count += 1
                    gain[other] = sign * (network.demand[other] - held[other]) + bias[other]
                    for its_entry in range(routes.first[other], routes.first[other + 1]):
                        its_arc = routes.inward_arc[its_entry] ^ turn
                        gain[other] -= level * network.width[its_arc] - network.fixed[its_arc]
                # With both its ends as members, this link would bring the set nothing.
                for either in (arc, arc ^ 1):
                    gain[other] += level * network.width[either] - network.fixed[either]

            lack = np.ceil(wanted - level * width - _ROUNDING) - caches
            if lack > _LEAST_LACK and lack * lack > best_score * member_count:
                best_score = lack * lack / member_count
                best_count = member_count
                sets.wanted[row] = wanted
                sets.width[row] = width
            if not border_count or member_count == len(members):
                break

            # The node with the highest gain leaves the border, to be the next member.
            chosen = 0
            for at in range(border_count):
                if gain[border[at]] > gain[border[chosen]]:
                    chosen = at
            node = border[chosen]
            border_count -= 1
            border[chosen] = border[border_count]

        for node in border[:border_count]:
            state[node] = _OUTSIDE
        for node in members[:member_count]:
            state[node] = _OUTSIDE
        members[best_count:] = _NO_NODE
