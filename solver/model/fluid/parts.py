"""This splits the demand into parts, and says what the solution of a part holds.

A *part* is what one provider's caches are asked for, or what its clients fetch from the gateways.
Each part is assigned alone, and the loads add up.
"""

from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints, Records
from solver.common.kernels import inline_kernel, view_kernel
from solver.common.structs import Struct
from solver.model.demand import asked_share
from solver.model.inputs import Inputs
from solver.model.routes import UNREACHABLE

# Time runs from 0 to 1, and a site *closes* when it is full.
NEVER = 2.0  # The closing time of a site that has room to the end.
ALWAYS_CLOSED = -1.0  # That of a node with no cache.
AT_ONCE = 1e-12  # Moments that differ by rounding alone are one.

NO_LIMIT = UNREACHABLE - 1  # The distance of a gateway that is not there. Any path is shorter.

_PART = np.dtype(
    [
        ("provider", "i4"),
        ("is_cached", "i4"),  # Whether the caches are asked for it.
        ("share", "f8"),  # Of the provider's demand.
        ("fetched", "f8"),  # The share of a site's intake that it fetches from the gateways.
    ]
)


class Parts(Struct):
    """This lists the parts that have any demand, and how far their gateways are."""

    each: Records
    gateway_away: Ints  # [provider, node]: the intact distance from its nearest gateway.


class Solution(NamedTuple):
    """A solution says how one part is served in an intact case. The flows follow from it."""

    demand: Floats  # [node]
    room: Floats  # [node]: the streams that its caches can send.
    closes_at: Floats  # [node]
    intake: Floats  # [node]: the streams that its caches are asked for, and send.
    # [node]: the distance of the nearest source that never closes. A node *looks at* the sources
    # within its horizon, and no others can matter to it.
    horizon: Ints
    video: Floats  # [arc], with the totals at its end.


def parts_of(inputs: Inputs) -> Parts:
    """Split each provider's demand into what its caches are asked for, and the rest."""
    demand = inputs.demand
    providers, _, size = demand.streams.shape
    gateway_away = np.full((providers, size), NO_LIMIT)
    parts = []
    for provider in range(providers):
        first, end = demand.first_gateway[provider : provider + 2]
        for gateway in demand.gateways[first:end]:
            away = inputs.routes.distance[gateway]
            np.minimum(gateway_away[provider], away, out=gateway_away[provider])
        if not demand.streams[provider].any():
            continue
        asked = asked_share(demand, provider)
        if asked > 0:
            fetched = asked - demand.hit_ratio[provider]
            parts.append((provider, True, asked, fetched))
        if asked < 1:
            parts.append((provider, False, 1 - asked, 0.0))
    return Parts(each=np.array(parts, _PART), gateway_away=gateway_away)


@inline_kernel
def is_open(closes_at: float, now: float) -> bool:
    """Say whether a site that closes at this time still has room now."""
    return closes_at > now + AT_ONCE


@view_kernel
def gateway_distances(parts: Parts, part: np.record) -> Ints:
    """Give each node's intact distance from the nearest gateway of a part's provider."""
    away: Ints = parts.gateway_away[part["provider"]]
    return away
