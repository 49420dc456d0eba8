"""This works out a whole case under a rule in whole streams. Such a scenario has one provider.

Damage only lengthens paths, so a site keeps its intact ones until it sends something over damage.
Its true paths are then found, and the rule is asked again. Start reading at `_load`.
"""

import numpy as np

from solver.common.arrays import Floats, Records
from solver.common.calls import Call, call
from solver.common.kernels import copy_into, inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.cases import NO_FAILURE
from solver.model.demand import gateways_of, split_demand
from solver.model.evaluator import Evaluator, Operations, Storage, evaluator_of
from solver.model.flows import MISSED, OVERFLOW, carry_stretch
from solver.model.loads import TRANSIT_COST, UNSERVED, Loads, empty_loads
from solver.model.routes import UNREACHABLE, Routes, damage_of, known_row, true_row
from solver.model.stock import NO_SITE, Stock, failed_site, room_lost
from solver.model.whole_streams.kept import (
    STALE,
    Kept,
    has_demand,
    has_flows,
    has_intact_video,
    has_missed_video,
    missed_row,
    note_new_caches,
    nothing_kept,
)
from solver.model.whole_streams.sites import Sites, add_flow, open_sites


class WholeStreams(Struct):
    """This is the state of the evaluator for whole streams."""

    stock: Stock
    loads: Loads
    flows: Records  # Those of the `sites`.
    sites: Sites
    rule: Call[int]
    takes_nearest: bool  # Whether the rule goes by distance alone.
    has_misses: bool  # Whether the hit ratio is below 1.
    kept: Kept


def whole_streams_evaluator(
    stock: Stock, storage: Storage, sites: Sites, rule: Call[int], takes_nearest: bool
) -> Evaluator:
    loads = empty_loads(stock.inputs)
    _list_every_link(loads)
    state = WholeStreams(
        stock=stock,
        loads=loads,
        flows=sites.flows,
        sites=sites,
        rule=rule,
        takes_nearest=takes_nearest,
        has_misses=bool(stock.inputs.demand.hit_ratio[0] < 1),
        kept=nothing_kept(storage, len(sites.demand), len(loads.video)),
    )
    operations = Operations(_start_over, _start_over, _start_over, _load, _list_flows, _is_kept)
    return evaluator_of(operations, state, storage)


def _list_every_link(loads: Loads) -> None:
    """Mark every link as changed, for good, since this evaluator does not track which ones are."""
    changed = loads.changed
    changed.count = len(changed.has)
    changed.has[:] = True
    changed.listed[: changed.count] = range(changed.count)


@inner_kernel
def _start_over(state: WholeStreams) -> None:
    note_new_caches(state.kept)


@inner_kernel
def _is_kept(state: WholeStreams, case: np.record) -> bool:
    """Say no, since this evaluator keeps nothing about a failure across a change."""
    return False


@inner_kernel
def _load(state: WholeStreams, case: np.record) -> None:
    """Fill in the loads of a case: what the caches are asked for, and then the misses."""
    state.kept.has_loaded_flows = not _is_as_intact(state, case)
    if state.kept.has_loaded_flows:
        _assign(state, case)
    else:
        copy_into(state.loads.video, state.kept.intact_video[case["slot"]])
    if state.has_misses:
        _add_misses(state, case)


@inner_kernel
def _list_flows(state: WholeStreams, case: np.record) -> int:
    """List the flows of the case that was loaded last, and count them."""
    if not state.kept.has_loaded_flows and not has_flows(state.kept, case):
        _assign(state, case)
        if state.has_misses:
            _add_misses(state, case)
    if not state.has_misses:
        return state.kept.flow_count
    _ask(state, case)
    return _list_fetches(state, state.kept.missed, MISSED, state.kept.flow_count)


@inline_kernel
def _is_as_intact(state: WholeStreams, case: np.record) -> bool:
    """Say whether the rule would choose as in the intact case, whose loads are at hand."""
    if case["lost_caches"] or case["dark_node"] >= 0 or not has_intact_video(state.kept, case):
        return False
    if not case["network"]:
        return True
    intact = state.kept.intact_video[case["slot"]]
    return state.takes_nearest and not _damaged_load(state.sites.routes, intact)


@inline_kernel
def _damaged_load(routes: Routes, video: Floats) -> float:
    """Add up the video on the present network's damaged arcs."""
    total = 0.0
    for damaged in damage_of(routes):
        total += video[damaged.arc]
    return total


@inner_kernel
def _assign(state: WholeStreams, case: np.record) -> None:
    """Load what the caches are asked for: from them, or else from the gateways."""
    kept = state.kept
    video = state.loads.video
    kept.flow_count = STALE  # A rule in Python may fail halfway.
    _ask(state, case)
    failed = failed_site(state.stock, case)
    lost = room_lost(state.stock, case, failed, 0)
    while True:  # Each repeat has the true paths of at least one more site.
        open_sites(state.sites, state.stock.room[case["year"], 0], failed, lost)
        count = call(state.rule, (case,))
        if _carry_from_sites(state.sites.routes, state.flows[:count], video):
            break
    if state.sites.is_short:
        count = _fetch(state, state.sites.left, OVERFLOW, count, video)
    kept.flows_case[0] = case
    kept.flow_count = count
    if case["kind"] == NO_FAILURE:
        copy_into(kept.intact_video[case["slot"]], video)
        kept.intact_cases[case["slot"]] = case
        kept.has_intact[case["slot"]] = True


@inline_kernel
def _carry_from_sites(routes: Routes, flows: Records, video: Floats) -> bool:
    """Load the flows, and say whether their paths were true. If not, those are now known."""
    video.fill(0)
    is_true = True
    on_damage = 0.0
    at = 0
    while at < len(flows):
        source = flows[unsigned(at)].source
        at = carry_stretch(routes, flows, at, video)
        if routes.network:
            before = on_damage
            on_damage = _damaged_load(routes, video)
            # A row with the source's own number is its intact one.
            if on_damage > before and known_row(routes, source) == source:
                true_row(routes, source)
                is_true = False
    return is_true


@inline_kernel
def _add_misses(state: WholeStreams, case: np.record) -> None:
    """Add what the clients fetch from the gateways whatever the plan."""
    kept = state.kept
    row = missed_row(kept, case)
    missed = kept.missed_video[row]
    if not has_missed_video(kept, case):
        _ask(state, case)
        missed.fill(0)
        _fetch(state, kept.missed, MISSED, max(0, kept.flow_count), missed)
        kept.missed_cases[row] = case
    for at in range(len(missed)):
        state.loads.video[at] += missed[at]


@inline_kernel
def _ask(state: WholeStreams, case: np.record) -> None:
    """Give the sites the case's demand, and keep its misses, unless that has been done."""
    if not has_demand(state.kept, case):
        split_demand(state.stock.inputs.demand, case, True, state.sites.demand, state.kept.missed)
        state.kept.asked_case[0] = case
        state.sites.demand_version += 1


@inner_kernel
def _fetch(state: WholeStreams, amounts: Floats, kind: int, at: int, video: Floats) -> int:
    """Bring each node its amount from its gateway. List the flows from `at`, and return the end."""
    end = _list_fetches(state, amounts, kind, at)
    sent = 0.0
    for node in range(len(amounts)):
        if state.kept.gateway[node] == NO_SITE:
            video[UNSERVED] += amounts[node]
        else:
            sent += amounts[node]
    video[TRANSIT_COST] += sent * state.stock.inputs.demand.transit_cost[0]
    while at < end:
        at = carry_stretch(state.sites.routes, state.flows[:end], at, video)
    return end


@inner_kernel
def _list_fetches(state: WholeStreams, amounts: Floats, kind: int, count: int) -> int:
    """List a flow to each node from its gateway, after `count` others. Return the new count."""
    routes = state.sites.routes
    if state.kept.gateway_network != routes.network:
        _find_gateways(state)
    for gateway in gateways_of(state.stock.inputs.demand, 0):
        true_row(routes, gateway)
        for node in range(len(amounts)):
            if state.kept.gateway[node] == gateway:
                count = add_flow(state.sites, count, node, gateway, amounts[node], kind)
    return count


@inline_kernel
def _find_gateways(state: WholeStreams) -> None:
    """Find each node's nearest gateway. A tie goes to the lowest number."""
    routes = state.sites.routes
    nearest = state.kept.gateway
    least = state.kept.gateway_away
    nearest.fill(NO_SITE)
    least.fill(UNREACHABLE)
    for gateway in gateways_of(state.stock.inputs.demand, 0):
        for node, away in enumerate(routes.distance[true_row(routes, gateway)]):
            if away < least[node]:
                least[node] = away
                nearest[node] = gateway
    state.kept.gateway_network = routes.network
