"""The one way to loads: `load_case` takes what is installed and a case, and gives them.

Two shortcuts sit behind it, and neither changes a load. Each provider's loads are remembered under
a key of its working caches, so a change to one provider or one year leaves the rest to be looked
up. And damage only lengthens paths, so a site keeps its intact ones until it sends over damage.
"""

from typing import Any

import numpy as np

from solver.common.arrays import Floats, Ints, Keys, Records
from solver.common.compiled import copy_into, inline_kernel, kernel, scramble, unsigned, view_kernel
from solver.common.structs import Calls, Struct, address_of, call, call_at
from solver.model.caches import Installed, model_of, node_of, without_year, year_of
from solver.model.demand import Demand, half_up
from solver.model.flows import FETCHED, MISSED, OVERFLOW, carry_stretch
from solver.model.other_traffic import OtherTraffic, route_other_traffic
from solver.model.routes import UNREACHABLE, damage_of, enter, known_row, true_row
from solver.model.sites import Sites, add_flow
from solver.scenario.cases import ANY_MODEL

CASE = np.dtype(
    [
        *((name, "i4") for name in ("kind", "failed", "period", "year", "model", "draw")),
        ("network", "i4"),
        ("lost_caches", "i4"),
        ("dark_node", "i4"),  # Whose demand is lost with it, or -1.
        ("layer", "i4"),  # Cases of one layer share an envelope.
    ]
)
# A row of video has these totals after its arcs.
TRANSIT_COST, OVERFLOWED, UNSERVED = -3, -2, -1
TOTALS = 3


class Loads(Struct):
    """Of one case, in streams and by arc."""

    is_intact: bool = True
    key: int = -1  # The network and the year that all but `video` is for.
    video: Floats  # With the totals at its end.
    other: Floats
    lost: float = 0.0  # Other traffic that has no path.
    capacity: Floats  # What the case leaves of today's. NaN if it is not known.
    added: Floats  # What has been bought by the case's year.


class Evaluator(Struct):
    """The inputs of `load_case`, its result and its working space."""

    installed: Installed
    demand: Demand
    other: OtherTraffic
    rule: Calls
    counts_whole_streams: bool  # And gives a tie between gateways to the lowest number.
    takes_nearest: bool  # Whether the rule goes by distance alone.
    cache_streams: Floats  # [model]
    provider_of: Ints  # [model]
    capacity: Floats  # [arc]
    streams_per_gbps: float
    added: Floats  # [year, arc]
    case: Records  # One: the latest.
    loads: Loads
    sites: Sites  # With the flows that had to be worked out.
    memo_keys: Keys  # [what no cache changes, or else one provider's assignment; entry]
    memo: Floats
    working: Ints  # The caches that the case leaves.
    provider_keys: Keys
    room_at: Floats  # [node]
    missed: Floats  # [node]
    ties: Ints  # [node]: how many gateways are nearest.
    gateway_key: int = -1  # The network and the provider that `sites.gateway_away` is for.
    with_flows: bool = False
    loader: int = 0

    def __init__(self, **given: Any) -> None:
        super().__init__(**given)
        self.loader = address_of(_load, self)


@kernel
def load_case(evaluator: Evaluator, cases: Records, number: int, with_flows: bool) -> None:
    """Fill in `evaluator.loads`. Only if asked are all the flows behind them in its `sites`."""
    evaluator.case[0], evaluator.with_flows = cases[number], with_flows
    call_at(evaluator.loader, evaluator)


@kernel
def _load(evaluator: Evaluator) -> None:
    with_flows = evaluator.with_flows
    case, video, memo_keys = evaluator.case[0], evaluator.loads.video, evaluator.memo_keys
    _enter_network(evaluator, case)
    working, evaluator.sites.flow_count = _find_working(evaluator, case), 0
    # Each part of a key is hashed to its own depth, so that no two can trade places in a sum.
    demand_key = scramble(scramble(_demand_key(case, 0)))
    network_key, mask = scramble(case.network << 32), np.uint64(memo_keys.shape[1] - 1)
    key = demand_key + network_key
    if with_flows or memo_keys[0, key & mask] != key:
        memo_keys[0, key & mask] = key
        _load_misses(evaluator, evaluator.memo[0, key & mask])
    copy_into(video, evaluator.memo[0, key & mask])
    for provider in range(len(evaluator.provider_keys)):
        key = scramble(demand_key + evaluator.provider_keys[provider])
        entry = (key + scramble(0)) & mask
        is_known = memo_keys[1, entry] == key + scramble(0)
        if with_flows or not (is_known and _avoids_damage(evaluator, evaluator.memo[1, entry])):
            entry = (key + network_key) & mask
            if with_flows or memo_keys[1, entry] != key + network_key:
                memo_keys[1, entry] = 0  # Lest a rule that fails leave half an answer.
                _load_assigned(evaluator, provider, working, evaluator.memo[1, entry])
                memo_keys[1, entry] = key + network_key
        own = evaluator.memo[1, entry]
        for at in range(len(video)):
            video[at] += own[at]


@inline_kernel
def _enter_network(evaluator: Evaluator, case: np.record) -> None:
    """Set the paths, the capacities and the other traffic."""
    other, loads, routes = evaluator.other, evaluator.loads, evaluator.other.routes
    if case["network"] or routes.network:
        enter(routes, case["network"])
    loads.is_intact, key = case["kind"] == 0, case["network"] << 16 | case["year"]
    if loads.key == key:
        return
    if not other.is_routed[routes.network]:
        route_other_traffic(other)
    growth, routed = evaluator.demand.other_growth[case["year"]], other.loads[routes.network]
    for arc in range(len(routed)):
        loads.other[arc] = routed[arc] * growth
    copy_into(loads.capacity, evaluator.capacity)
    copy_into(loads.added, evaluator.added[case["year"]])
    for damaged in damage_of(routes):
        loads.capacity[damaged.arc] = damaged.capacity * evaluator.streams_per_gbps
    loads.key, loads.lost = key, other.lost[routes.network] * growth


@inline_kernel
def _find_working(evaluator: Evaluator, case: np.record) -> int:
    """List and count the caches that the case leaves, and give each provider the key of its own.

    The site that fails is the nearest to the case's node, which in a true case is that node. A
    search can then keep a case while it changes the plan, and moving next door evades nothing.
    """
    caches = evaluator.installed.caches[: evaluator.installed.count]
    rank = evaluator.sites.ranking.rank
    site, to_lose, count = -1, case["lost_caches"], 0
    if to_lose:
        for cache in caches:
            node = node_of(cache)
            is_nearer = site < 0 or rank[node, case["failed"]] < rank[site, case["failed"]]
            site = node if is_nearer and _can_fail(cache, case) else site
    for provider in range(len(evaluator.provider_keys)):
        evaluator.provider_keys[provider] = provider
    for cache in caches:
        if node_of(cache) == site and to_lose and _can_fail(cache, case):
            to_lose -= 1
        elif year_of(cache) <= case["year"]:
            evaluator.working[count], count = cache, count + 1
            owner = unsigned(evaluator.provider_of[unsigned(model_of(cache))])
            evaluator.provider_keys[owner] += scramble(without_year(cache))
    return count


@inline_kernel
def _can_fail(cache: int, case: np.record) -> bool:
    is_of_model = case["model"] == ANY_MODEL or case["model"] == model_of(cache)
    return bool(is_of_model and year_of(cache) <= case["year"])


@inline_kernel
def _demand_key(case: np.record, provider: int) -> int:
    key = (np.int64(case["draw"]) << 8 | case["year"]) << 15 | case["period"]
    return int((key << 13 | case["dark_node"] + 1) << 8 | provider)


@inline_kernel
def _damaged_load(evaluator: Evaluator, video: Floats) -> float:
    total = 0.0
    for damaged in damage_of(evaluator.other.routes):
        total += video[damaged.arc]
    return total


@inline_kernel
def _avoids_damage(evaluator: Evaluator, intact_video: Floats) -> bool:
    """Then the rule would choose as it did, unless it weighs up all the paths and capacities."""
    is_the_same = evaluator.other.routes.network == 0
    return is_the_same or (evaluator.takes_nearest and not _damaged_load(evaluator, intact_video))


@kernel
def ask(evaluator: Evaluator, provider: int) -> None:
    """Split a provider's demand in the latest case: what its caches are asked for, and the rest."""
    case, demand, sites = evaluator.case[0], evaluator.demand, evaluator.sites
    if sites.demand_key != _demand_key(case, provider):
        sites.demand_key = _demand_key(case, provider)
        share = 1.0 if demand.fetches_misses[provider] else demand.hit_ratio[provider]
        streams, growth = demand.streams[provider, case.period], demand.growth[provider, case.year]
        for node, factor in enumerate(demand.factors[case.draw]):
            wanted = streams[node] * growth[node] * factor * (node != case.dark_node)
            if evaluator.counts_whole_streams:
                wanted = half_up(wanted)
            asked = half_up(wanted * share) if evaluator.counts_whole_streams else wanted * share
            sites.demand[node], evaluator.missed[node] = asked, wanted - asked
    if evaluator.gateway_key != sites.routes.network << 8 | provider:
        evaluator.gateway_key = sites.routes.network << 8 | provider
        sites.gateway_away[:] = UNREACHABLE
        for gateway in _gateways(demand, provider):
            for node, away in enumerate(sites.routes.distance[true_row(sites.routes, gateway)]):
                sites.gateway_away[node] = min(sites.gateway_away[node], away)


@view_kernel
def _gateways(demand: Demand, provider: int) -> Ints:
    return demand.gateways[demand.first_gateway[provider] : demand.first_gateway[provider + 1]]


@inline_kernel
def _load_misses(evaluator: Evaluator, video: Floats) -> None:
    """What clients fetch from the gateways whatever the plan, for all providers."""
    video[:] = 0
    for provider in range(len(evaluator.demand.hit_ratio)):
        ask(evaluator, provider)
        fetch(evaluator, provider, evaluator.missed, MISSED, video)


@inline_kernel
def _load_assigned(evaluator: Evaluator, provider: int, working: int, video: Floats) -> None:
    """What one provider's caches are asked for: from them, or else from its gateways."""
    sites, first = evaluator.sites, evaluator.sites.flow_count
    ask(evaluator, provider)
    while True:
        _open_sites(evaluator, provider, working)
        sites.flow_count = first
        call(evaluator.rule)
        if _carry_from_sites(evaluator, first, video):
            break
    cached = sites.flows[first : sites.flow_count]
    for flow in cached:
        flow.provider = provider
    if sites.is_short:
        video[OVERFLOWED] = fetch(evaluator, provider, sites.left, OVERFLOW, video)
    if evaluator.demand.fetches_misses[provider]:
        for flow in cached:
            evaluator.room_at[flow.source] += flow.streams * (
                1 - evaluator.demand.hit_ratio[provider]
            )
        fetch(evaluator, provider, evaluator.room_at, FETCHED, video)
        evaluator.room_at[:] = 0


@inline_kernel
def _open_sites(evaluator: Evaluator, provider: int, working: int) -> None:
    """In the order of the nodes, so that the order of the caches cannot change a last digit."""
    sites, room_at, count = evaluator.sites, evaluator.room_at, 0
    for cache in evaluator.working[:working]:
        model = unsigned(model_of(cache))
        if evaluator.provider_of[model] == provider:
            room_at[unsigned(node_of(cache))] += evaluator.cache_streams[model]
    for node in range(len(room_at)):
        room, room_at[unsigned(node)] = room_at[unsigned(node)], 0
        sites.node[unsigned(count)], sites.room[unsigned(count)] = node, room
        sites.slot_of[unsigned(node)] = count if room else -1
        count += room > 0
    if sites.is_short:
        sites.left[:] = 0
    sites.count, sites.is_short = count, False


@inline_kernel
def _carry_from_sites(evaluator: Evaluator, at: int, video: Floats) -> bool:
    """Whether that could be done. If not, the sites that crossed the damage are now rerouted."""
    routes, flows = evaluator.other.routes, evaluator.sites.flows[: evaluator.sites.flow_count]
    video[:] = 0
    is_true, on_damage = True, 0.0
    while at < len(flows):
        source = flows[unsigned(at)].source
        at = carry_stretch(routes, flows, at, video)
        if routes.network:
            before, on_damage = on_damage, _damaged_load(evaluator, video)
            if on_damage > before and known_row(routes, source) == source:
                true_row(routes, source)
                is_true = False
    return is_true


@kernel
def fetch(evaluator: Evaluator, provider: int, amounts: Floats, kind: int, video: Floats) -> float:
    """Bring each node its amount from its nearest gateways. Returns what they send in all."""
    sites = evaluator.sites
    routes = evaluator.other.routes
    gateways = _gateways(evaluator.demand, provider)
    ties, sent, at = evaluator.ties, 0.0, sites.flow_count
    ties[:] = 0
    for gateway in gateways:
        for node, away in enumerate(routes.distance[true_row(routes, gateway)]):
            ties[node] += away == sites.gateway_away[node] and away < UNREACHABLE
    for node in range(len(amounts)):
        video[UNSERVED] += amounts[node] * (ties[node] == 0)
    count = at
    for gateway in gateways:
        for node, away in enumerate(routes.distance[known_row(routes, gateway)]):
            if amounts[node] > 0 and ties[node] and away == sites.gateway_away[node]:
                streams = amounts[node] / (1 if evaluator.counts_whole_streams else ties[node])
                ties[node] *= not evaluator.counts_whole_streams
                sites.flows[count].provider, sent = provider, sent + streams
                count = add_flow(sites, count, node, gateway, streams, kind)
    while at < count:
        at = carry_stretch(routes, sites.flows[:count], at, video)
    video[TRANSIT_COST] += sent * evaluator.demand.transit_cost[provider]
    sites.flow_count = count
    return sent
