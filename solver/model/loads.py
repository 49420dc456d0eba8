"""An evaluator writes the loads and the capacities of each case here, for a gauge to read."""

import numpy as np

from solver.common.arrays import Floats
from solver.common.index_sets import IndexSet, index_set
from solver.common.kernels import inline_kernel, view_kernel
from solver.common.structs import Struct
from solver.model.cases import NO_FAILURE
from solver.model.inputs import Inputs
from solver.model.other_traffic import route_other_traffic
from solver.model.routes import damage_in, enter

# A row of video has these two totals after its arcs, as if they were one more link.
TRANSIT_COST = -2
UNSERVED = -1
TOTALS = 2


class Loads(Struct):
    """These are the loads of the case that was loaded last. They are in streams, and go by arc."""

    inputs: Inputs
    is_intact: bool = True
    network: int = 0
    year: int = 0
    video: Floats  # With the totals at its end.
    capacity: Floats  # What the case leaves of today's. NaN if it is not known.
    changed: IndexSet  # After a failure: the links that may differ from the intact case.


def empty_loads(inputs: Inputs) -> Loads:
    arcs = len(inputs.capacity)
    return Loads(
        inputs=inputs,
        video=np.zeros(arcs + TOTALS),
        capacity=inputs.capacity.copy(),
        changed=index_set(arcs // 2),
    )


@inline_kernel
def enter_case(loads: Loads, case: np.record) -> None:
    """Set the paths, the capacities and the other traffic, which no plan changes."""
    inputs = loads.inputs
    routes = inputs.routes
    if case["network"] or routes.network:
        enter(routes, case["network"])
    if not inputs.other.is_routed[routes.network]:
        route_other_traffic(inputs.other)
    if loads.network != routes.network:
        # Repair the last network's damage, and then do this one's.
        for damaged in damage_in(routes, loads.network):
            loads.capacity[damaged.arc] = inputs.capacity[damaged.arc]
        for damaged in damage_in(routes, routes.network):
            loads.capacity[damaged.arc] = damaged.capacity * inputs.streams_per_gbps
    loads.is_intact = case["kind"] == NO_FAILURE
    loads.network = routes.network
    loads.year = case["year"]


@view_kernel
def other_traffic(loads: Loads) -> Floats:
    """Give the traffic that is not video, as it is in the first year."""
    other = loads.inputs.other
    row: Floats = other.loads[loads.network if other.exists else 0]
    return row


@inline_kernel
def other_growth(loads: Loads) -> float:
    """Give the factor by which the other traffic has grown in the loaded case's year."""
    return float(loads.inputs.demand.other_growth[loads.year])


@inline_kernel
def lost_traffic(loads: Loads) -> float:
    """Give the other traffic that has no path."""
    return float(loads.inputs.other.lost[loads.network] * other_growth(loads))
