"""Parts of the demand, and their solutions.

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
NEVER = 2.0
ALWAYS_CLOSED = -1.0  # A node with no cache.
AT_ONCE = 1e-12  # Moments that differ by rounding alone are one.
NO_LIMIT = UNREACHABLE - 1

_PART = np.dtype(
    [
        ("provider", "i4"),
        ("is_cached", "i4"),
        ("share", "f8"),  # Of the provider's demand.
        ("fetched", "f8"),  # The share of a site's intake that it fetches from the gateways.
    ]
)


class Parts(Struct):
    """Those that have any demand."""

    each: Records
    gateway_away: Ints  # [provider, node]: the intact distance from its nearest gateway.


class Solution(NamedTuple):
    """One part in an intact case. All but the last go by node, and the flows follow from them."""

    demand: Floats
    room: Floats
    closes_at: Floats
    intake: Floats
    # The distance of the nearest source that never closes. A node *looks at* those within it.
    horizon: Ints
    video: Floats


def parts_of(inputs: Inputs) -> Parts:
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
            parts.append((provider, True, asked, asked - demand.hit_ratio[provider]))
        if asked < 1:
            parts.append((provider, False, 1 - asked, 0.0))
    return Parts(each=np.array(parts, _PART), gateway_away=gateway_away)


@inline_kernel
def is_open(closes_at: float, now: float) -> bool:
    return closes_at > now + AT_ONCE


@view_kernel
def gateway_distances(parts: Parts, part: np.record) -> Ints:
    away: Ints = parts.gateway_away[part["provider"]]
    return away
