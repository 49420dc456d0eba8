"""Working out a whole case under a rule in whole streams. Such a scenario has one provider.

Damage only lengthens paths, so a site keeps its intact ones until it sends something over damage.
"""

import numpy as np

from solver.common.arrays import Floats, Records
from solver.common.calls import Call, call
from solver.common.kernels import copy_into, inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.demand import gateways_of, split_demand
from solver.model.evaluator import Capacity, Evaluator, Operations, evaluator_of
from solver.model.flows import MISSED, OVERFLOW, carry_stretch
from solver.model.loads import TRANSIT_COST, UNSERVED, Loads, empty_loads
from solver.model.routes import UNREACHABLE, Routes, damage_of, known_row, true_row
from solver.model.stock import NO_SITE, Stock, failed_site, room_lost
from solver.model.whole_streams.kept import (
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
    """The evaluator's own struct."""

    stock: Stock
    loads: Loads
    flows: Records  # Those of the `sites`.
    sites: Sites
    rule: Call[int]
    takes_nearest: bool  # Whether the rule goes by distance alone.
    has_misses: bool
    kept: Kept


def whole_streams_evaluator(
    stock: Stock, capacity: Capacity, sites: Sites, rule: Call[int], takes_nearest: bool
) -> Evaluator:
    loads = empty_loads(stock.inputs)
    _list_every_link(loads)
    own = WholeStreams(
        stock=stock,
        loads=loads,
        flows=sites.flows,
        sites=sites,
        rule=rule,
        takes_nearest=takes_nearest,
        has_misses=bool(stock.inputs.demand.hit_ratio[0] < 1),
        kept=nothing_kept(capacity, len(sites.demand), len(loads.video)),
    )
    operations = Operations(_start_over, _start_over, _start_over, _load, _list_flows, _is_kept)
    return evaluator_of(operations, own, capacity)


def _list_every_link(loads: Loads) -> None:
    changed = loads.changed
    changed.count = len(changed.has)
    changed.has[:] = True
    changed.listed[: changed.count] = range(changed.count)


@inner_kernel
def _start_over(own: WholeStreams) -> None:
    note_new_caches(own.kept)


@inner_kernel
def _is_kept(own: WholeStreams, case: np.record) -> bool:
    return False


@inner_kernel
def _load(own: WholeStreams, case: np.record) -> None:
    own.kept.has_loaded_flows = not _is_as_intact(own, case)
    if own.kept.has_loaded_flows:
        _assign(own, case)
    else:
        copy_into(own.loads.video, own.kept.intact_video[case["slot"]])
    if own.has_misses:
        _add_misses(own, case)


@inner_kernel
def _list_flows(own: WholeStreams, case: np.record) -> int:
    if not own.kept.has_loaded_flows and not has_flows(own.kept, case):
        _assign(own, case)
        if own.has_misses:
            _add_misses(own, case)
    if not own.has_misses:
        return own.kept.flow_count
    _ask(own, case)
    return _list_fetches(own, own.kept.missed, MISSED, own.kept.flow_count)


@inline_kernel
def _is_as_intact(own: WholeStreams, case: np.record) -> bool:
    """Say whether the rule would choose as in the intact case, whose loads are at hand."""
    if case["lost_caches"] or case["dark_node"] >= 0 or not has_intact_video(own.kept, case):
        return False
    if not case["network"]:
        return True
    intact = own.kept.intact_video[case["slot"]]
    return own.takes_nearest and not _damaged_load(own.sites.routes, intact)


@inline_kernel
def _damaged_load(routes: Routes, video: Floats) -> float:
    total = 0.0
    for damaged in damage_of(routes):
        total += video[damaged.arc]
    return total


@inner_kernel
def _assign(own: WholeStreams, case: np.record) -> None:
    """Load what the caches are asked for: from them, or else from the gateways."""
    kept = own.kept
    video = own.loads.video
    kept.flow_count = -1  # A rule in Python may fail halfway.
    _ask(own, case)
    failed = failed_site(own.stock, case)
    lost = room_lost(own.stock, case, failed, 0)
    while True:
        open_sites(own.sites, own.stock.room[case["year"], 0], failed, lost)
        count = call(own.rule, (case,))
        if _carry_from_sites(own.sites.routes, own.flows[:count], video):
            break
    if own.sites.is_short:
        count = _fetch(own, own.sites.left, OVERFLOW, count, video)
    kept.flows_case[0] = case
    kept.flow_count = count
    if case["kind"] == 0:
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
            if on_damage > before and known_row(routes, source) == source:
                true_row(routes, source)
                is_true = False
    return is_true


@inline_kernel
def _add_misses(own: WholeStreams, case: np.record) -> None:
    """Add what the clients fetch from the gateways whatever the plan."""
    kept = own.kept
    row = missed_row(kept, case)
    missed = kept.missed_video[row]
    if not has_missed_video(kept, case):
        _ask(own, case)
        missed.fill(0)
        _fetch(own, kept.missed, MISSED, max(0, kept.flow_count), missed)
        kept.missed_cases[row] = case
    for at in range(len(missed)):
        own.loads.video[at] += missed[at]


@inline_kernel
def _ask(own: WholeStreams, case: np.record) -> None:
    if not has_demand(own.kept, case):
        split_demand(own.stock.inputs.demand, case, True, own.sites.demand, own.kept.missed)
        own.kept.asked_case[0] = case
        own.sites.demand_version += 1


@inner_kernel
def _fetch(own: WholeStreams, amounts: Floats, kind: int, at: int, video: Floats) -> int:
    """Bring each node its amount from its gateway. List the flows from `at`, and return the end."""
    end = _list_fetches(own, amounts, kind, at)
    sent = 0.0
    for node in range(len(amounts)):
        if own.kept.gateway[node] == NO_SITE:
            video[UNSERVED] += amounts[node]
        else:
            sent += amounts[node]
    video[TRANSIT_COST] += sent * own.stock.inputs.demand.transit_cost[0]
    while at < end:
        at = carry_stretch(own.sites.routes, own.flows[:end], at, video)
    return end


@inner_kernel
def _list_fetches(own: WholeStreams, amounts: Floats, kind: int, count: int) -> int:
    routes = own.sites.routes
    if own.kept.gateway_network != routes.network:
        _find_gateways(own)
    for gateway in gateways_of(own.stock.inputs.demand, 0):
        true_row(routes, gateway)
        for node in range(len(amounts)):
            if own.kept.gateway[node] == gateway:
                count = add_flow(own.sites, count, node, gateway, amounts[node], kind)
    return count


@inline_kernel
def _find_gateways(own: WholeStreams) -> None:
    """Find each node's nearest gateway. A tie goes to the lowest number."""
    routes = own.sites.routes
    nearest = own.kept.gateway
    least = own.kept.gateway_away
    nearest.fill(NO_SITE)
    least.fill(UNREACHABLE)
    for gateway in gateways_of(own.stock.inputs.demand, 0):
        for node, away in enumerate(routes.distance[true_row(routes, gateway)]):
            if away < least[node]:
                least[node] = away
                nearest[node] = gateway
    own.kept.gateway_network = routes.network
