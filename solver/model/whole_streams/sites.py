"""This defines what a rule in whole streams is given, and what it fills in."""

import numpy as np

from solver.common.arrays import Floats, Ints, Records
from solver.common.kernels import inline_kernel, unsigned
from solver.common.structs import Struct
from solver.model.flows import CACHED, FLOW
from solver.model.ranking import Ranking
from solver.model.routes import Routes

NOWHERE = (1 << 13) - 1  # Above any node number or rank.
NO_SLOT = -1


class Sites(Struct):
    """This holds the working sites and the demand of one case, and the flows that a rule lists.

    A rule lists the flows from each site in one stretch, and says what is `left`. It takes
    distances from `known_row`. If a flow then turns out to cross the damage, the rule is asked
    again with that site's true paths.
    """

    routes: Routes
    ranking: Ranking
    demand: Floats  # [node]: what the caches are asked for.
    demand_version: int = 0  # It rises whenever the demand changes.
    count: int = 0  # Each site with a working cache has a *slot*, in the order of the nodes.
    node: Ints  # [slot]
    room: Floats  # [slot]
    slot_of: Ints  # [node]: `NO_SLOT` if it has no cache. A rule may also mark full sites so.
    first_choice: Ints  # [node]: the rank of its nearest site in the intact network.
    flows: Records
    left: Floats  # [node]: all zero, unless a rule `is_short`.
    is_short: bool = False


def empty_sites(routes: Routes, ranking: Ranking, most_flows: int) -> Sites:
    size = len(routes.order)
    return Sites(
        routes=routes,
        ranking=ranking,
        demand=np.zeros(size),
        node=np.zeros(size + 1, np.int32),
        room=np.zeros(size + 1),
        slot_of=np.full(size, NO_SLOT, np.int16),
        first_choice=np.zeros(ranking.rank.shape[1], np.int16),
        flows=np.empty(most_flows + 1, FLOW),
        left=np.zeros(size),
    )


@inline_kernel
def open_sites(sites: Sites, room: Floats, failed: int, lost: float) -> None:
    """Give a slot to each node with room, less what is `lost` at the `failed` one."""
    count = 0
    for node in range(len(room)):
        left = room[node] - lost if node == failed else room[node]
        # Every node is written, and then kept or not: the processor could not predict a branch.
        sites.node[unsigned(count)] = node
        sites.room[unsigned(count)] = left
        sites.slot_of[node] = count if left > 0 else NO_SLOT
        count += left > 0
    sites.count = count
    if sites.is_short:
        sites.left.fill(0)
        sites.is_short = False


@inline_kernel
def find_first_choices(sites: Sites) -> None:
    """Find the rank of each node's nearest working site in the intact network."""
    best = sites.first_choice
    for node in range(len(best)):
        best[unsigned(node)] = NOWHERE
    for slot in range(sites.count):
        ranks = sites.ranking.rank[unsigned(sites.node[unsigned(slot)])]
        for node in range(len(best)):
            best[unsigned(node)] = min(best[unsigned(node)], ranks[unsigned(node)])


@inline_kernel
def add_flow(
    sites: Sites, count: int, node: int, source: int, streams: float, kind: int = CACHED
) -> int:
    """List a flow after `count` others, unless it is empty. Return the new count."""
    flow = sites.flows[unsigned(count)]
    flow.node = node
    flow.source = source
    flow.kind = kind
    flow.provider = 0
    flow.streams = streams
    # This is hot code, so an empty flow is written too, and left uncounted without a branch.
    return count + (streams > 0)


@inline_kernel
def leave(sites: Sites, node: int, streams: float) -> None:
    """Leave some of a node's demand to the gateways."""
    sites.left[unsigned(node)] = streams
    sites.is_short = True
