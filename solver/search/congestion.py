"""Hints tell moves which flows congest the network, and so where a cache would bring relief."""

import math

import numpy as np

from solver.common import tuning
from solver.common.calls import call
from solver.common.kernels import inline_kernel, inner_kernel, unsigned
from solver.model.caches import model_of, node_of, year_of
from solver.model.evaluator import list_flows
from solver.model.flows import CACHED, OVERFLOW
from solver.model.routes import known_row
from solver.search.randomness import uniform
from solver.search.scoring import Measurer
from solver.search.space import Space
from solver.search.working_set import channel_of

_HARDNESS_POWER = 4  # A case is drawn for hints by this power of the readings that it sets.


@inner_kernel
def find_hints(measurer: Measurer) -> None:
    """Weigh the flows of the placement just measured, in a case that is hard on it."""
    space = measurer.space
    evaluator = measurer.evaluator
    case = _hard_case(measurer)
    flow_count = list_flows(evaluator, measurer.working.cases, case)
    flows = evaluator.flows[:flow_count]
    call(measurer.read, (measurer.links,))
    space.hint_year = measurer.working.cases[case].year
    _count_room(space)
    count = 0
    total = 0.0
    for flow in flows:
        has_models = space.first_model[flow.provider] < space.first_model[flow.provider + 1]
        if flow.kind == CACHED:
            space.spare[flow.provider, flow.source] -= flow.streams
        elif flow.kind != OVERFLOW or not has_models:
            continue
        weight = _weight_of(measurer, flow)
        if weight > 0 and count < len(space.hints):
            total += weight
            hint = space.hints[count]
            hint.node = flow.node
            hint.source = flow.source
            hint.provider = flow.provider
            hint.running_weight = total
            count += 1
    space.hint_count = count


@inline_kernel
def _count_room(space: Space) -> None:
    """Set each site's spare room to all that its caches hold in the year of the hints."""
    space.spare.fill(0)
    for cache in space.installed.caches[: space.installed.count]:
        if year_of(cache) <= space.hint_year:
            model = model_of(cache)
            space.spare[space.provider_of[model], node_of(cache)] += space.cache_streams[model]


@inline_kernel
def _weight_of(measurer: Measurer, flow: np.record) -> float:
    """Weigh a flow by its size, and by the readings along its path."""
    routes = measurer.evaluator.loads.inputs.routes
    row = unsigned(_row_of(measurer, flow["source"]))
    at = unsigned(routes.position[row, unsigned(flow["node"])])
    busiest = 0.0
    full_links = 0
    while at:
        channel = unsigned(channel_of(measurer.working, routes.parent_arc[row, at]))
        reading = measurer.readings[channel]
        busiest = max(busiest, reading)
        if reading > tuning.NEARLY_FULL:
            full_links += 1
        at = unsigned(routes.parent[row, at])
    if measurer.every_link_counts and busiest:
        # The root spreads the moves over the network, since a port costs the same anywhere.
        return math.sqrt(flow["streams"] * (full_links + tuning.UNCONGESTED_WEIGHT))
    # This is about the flow's part in the guide's 4-norm. Its square favours the worst.
    part = flow["streams"] * busiest * busiest * busiest
    return float(part * part)


@inline_kernel
def _row_of(measurer: Measurer, source: int) -> int:
    """Find the row of routes that holds a source's paths."""
    if measurer.working.is_sparse:
        return source
    return known_row(measurer.evaluator.loads.inputs.routes, source)


@inline_kernel
def _hard_case(measurer: Measurer) -> int:
    """Draw the culprit of an entry of the envelope. The higher that is, the likelier."""
    working = measurer.working
    if len(working.cases) == 1:
        return 0
    total = 0.0
    for reading in working.envelope:
        total += reading**_HARDNESS_POWER
    rest = total * uniform(measurer.space.random)
    for entry, reading in enumerate(working.envelope):
        rest -= reading**_HARDNESS_POWER
        if rest < 0:
            return int(working.culprits[entry])
    return 0
