"""Cases in the form that compiled code computes on.

A failure of links leaves another network, with routes of its own. Those of all failures may not fit
in memory, so each network is worked out into a slot when it is wanted, in place of the longest
idle.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, inline_kernel
from solver.model.model import Model, nearest_of
from solver.model.nearest import Nearest
from solver.model.ranking import rank_again
from solver.model.routes import Routes, empty_tables, reroute
from solver.scenario.cases import INTACT, Case, cases_of

_MEMORY = 500_000_000
_POOL_ENTRIES = 1 << 17
_LOST_CACHES = {"cache": 1, "site": 1 << 30}
_CASE = np.dtype(
    [("slot", "i4"), ("period", "i4"), ("is_intact", "?"), ("lost", "i4"), ("near", "i4")]
)


class CaseArrays(NamedTuple):
    # [slot]: as in Routes and Nearest.
    cost: Ints
    distance: Ints
    position: Ints
    parent: Ints
    parent_arc: Ints
    start: Ints
    arcs: Ints
    shares: Floats
    pool_used: Ints
    preference: Ints
    rank: Ints
    reach: Ints
    gateway: Ints  # [slot, node]: the nearest, or -1.
    background: Floats  # [slot, channel]
    # [period]
    clients: np.ndarray
    streams: Ints


class CaseTables:
    def __init__(self, model: Model, most_slots: int = 1 << 30) -> None:
        self._model, size, rule = model, len(model.streams), model.nearest
        networks = len({case.lost_links(model.scenario) for case in cases_of(model.scenario, ())})
        each = 24 * size * size + 12 * _POOL_ENTRIES * model.routes.ecmp
        self.slots = min(networks, most_slots, max(3, _MEMORY // each))
        self.holds_all = self.slots == networks
        periods = [model.in_period(at) for at in range(1 + len(model.scenario.periods))]
        pool = _POOL_ENTRIES * model.routes.ecmp
        self.arrays = CaseArrays(
            **empty_tables(size, len(model.scenario.links), pool, self.slots),
            preference=np.zeros((self.slots, *rule.preference.shape), np.int16),
            rank=np.zeros((self.slots, *rule.rank.shape), np.int16),
            reach=np.zeros((self.slots, size), np.int32),
            gateway=np.zeros((self.slots, size), np.int64),
            background=np.zeros((self.slots, len(model.channels.base))),
            clients=np.stack([period.nearest.clients for period in periods]),
            streams=np.stack([period.streams for period in periods]),
        )
        self._slot_of: dict[tuple[int, ...], int] = {}  # The longest idle first.

    def records(self, cases: Sequence[Case], on_intact: bool = False) -> np.ndarray:
        """These must not need more networks than there are slots, unless all get the intact one."""
        rows = [
            (
                self._slot(INTACT if on_intact else case),
                case.period,
                case.is_intact,
                _LOST_CACHES.get(case.kind, 0),
                case.failed,
            )
            for case in cases
        ]
        return np.array(rows, _CASE)

    def _slot(self, case: Case) -> int:
        lost = case.lost_links(self._model.scenario)
        if (slot := self._slot_of.pop(lost, None)) is None:
            slot = len(self._slot_of)
            if slot == self.slots:
                slot = self._slot_of.pop(next(iter(self._slot_of)))
            self._fill(slot, lost)
        self._slot_of[lost] = slot
        return slot

    def _fill(self, slot: int, lost: tuple[int, ...]) -> None:
        model, arrays = self._model, self.arrays
        routes = reroute(model.routes, model.sources, lost, _routes_in(arrays, slot, model.routes))
        rule = _rule_in(arrays, slot, 0, model.nearest)
        rank_again(rule, model.nearest.preference, routes.distance)
        arrays.gateway[slot] = nearest_of(model.gateways, routes.distance)
        arrays.background[slot] = model.channels_of(np.zeros_like(model.background)).base
        arrays.background[slot].reshape(len(model.background), -1)[list(lost)] = 0


def _routes_in(arrays: CaseArrays, slot: int, intact: Routes) -> Routes:
    return Routes(
        intact.first,
        intact.neighbour,
        intact.inward_arc,
        arrays.cost[slot],
        arrays.distance[slot],
        arrays.position[slot],
        arrays.parent[slot],
        arrays.parent_arc[slot],
        intact.tail,
        intact.ecmp,
        arrays.start[slot],
        arrays.arcs[slot],
        arrays.shares[slot],
        arrays.pool_used[slot],
        intact.visited,
        intact.fan_out,
        intact.share_at,
        intact.through,
    )


def _rule_in(arrays: CaseArrays, slot: int, period: int, intact: Nearest) -> Nearest:
    return Nearest(
        arrays.preference[slot],
        arrays.rank[slot],
        arrays.reach[slot],
        intact.cache_streams,
        intact.taken,
        arrays.clients[period],
        intact.sites,
        intact.senders,
        intact.slot_of,
        intact.fills_at,
        intact.stale,
        intact.with_room,
        intact.first_choice,
        intact.memo,
        intact.flows,
    )


routes_in, rule_in = inline_kernel(_routes_in), inline_kernel(_rule_in)
