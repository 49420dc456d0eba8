"""This module turns one case's outcome into the named rows of a plan."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from solver.common.arrays import Floats
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import CompiledScenario
from solver.model.flows import CACHED, FETCHED
from solver.model.outcome import Outcome, demand_in, loads_of, to_whole_streams
from solver.model.routes import enter, path_between, true_row
from solver.planning.plan import Flow, LinkLoad, ProviderLoad, SiteLoad


def link_loads(scenario: Scenario, outcome: Outcome) -> tuple[LinkLoad, ...]:
    """Make a row for each link."""
    from_caches = outcome.from_caches.sum(axis=1).tolist()
    from_gateways = outcome.from_gateways.sum(axis=1).tolist()
    background = outcome.other.max(axis=1).tolist()
    totals = outcome.totals.tolist()
    busier_direction = outcome.loads.max(axis=1).tolist()
    rows = []
    for link, utilisation in enumerate(outcome.utilisation.tolist()):
        source, target = scenario.ends(link)
        row = LinkLoad(
            source=source,
            target=target,
            cache_streams=from_caches[link],
            gateway_streams=from_gateways[link],
            background_streams=background[link],
            total_streams=totals[link],
            busier_direction_streams=busier_direction[link],
            utilisation=None if math.isnan(utilisation) else utilisation,
        )
        rows.append(row)
    return tuple(rows)


def max_utilisation(links: tuple[LinkLoad, ...]) -> float | None:
    """Give the highest utilisation of any link, or None unless every link has a capacity."""
    known = [link.utilisation for link in links if link.utilisation is not None]
    if len(known) < len(links):
        return None
    return max(known, default=0.0)


def sent_by_sites(compiled: CompiledScenario, outcome: Outcome) -> Floats:
    """Give the streams that the caches serve, as [provider, node]."""
    flows = outcome.cached
    sent = np.zeros((len(compiled.demand.hit_ratio), compiled.size))
    np.add.at(sent, (flows["provider"], flows["source"]), flows["streams"])
    return sent


def room_at_sites(compiled: CompiledScenario, caches: list[Cache]) -> Floats:
    """Give the streams that the caches can serve, as [provider, node]."""
    room = np.zeros((len(compiled.demand.hit_ratio), compiled.size))
    for cache in caches:
        provider = compiled.scenario.provider_of[cache.model]
        room[provider, cache.node] += compiled.cache_streams[cache.model]
    return room


def site_loads(
    compiled: CompiledScenario, caches: list[Cache], outcome: Outcome
) -> Iterator[SiteLoad]:
    """Make a row for each site, with the caches of all providers together."""
    sent = sent_by_sites(compiled, outcome).sum(axis=0)
    room = room_at_sites(compiled, caches).sum(axis=0)
    for site, count in Counter(cache.node for cache in caches).items():
        yield SiteLoad(
            site=compiled.scenario.nodes[site].id,
            caches=count,
            streams=to_whole_streams(sent[site]),
            fill=min(1.0, float(sent[site] / room[site])),
        )


def flows_in(compiled: CompiledScenario, outcome: Outcome) -> Iterator[Flow]:
    """List the flows from the caches, but none of less than half a stream."""
    scenario = compiled.scenario
    routes = compiled.network.routes
    ids = [node.id for node in scenario.nodes]
    failure = (outcome.case.kind, outcome.case.failed)
    enter(routes, compiled.network.numbers.get(failure, 0))
    for node, site, _, provider, amount in sorted(outcome.cached.tolist()):
        streams = to_whole_streams(amount)
        if not streams:
            continue
        row = true_row(routes, site) if routes.network else site
        yield Flow(
            node=ids[node],
            site=ids[site],
            streams=streams,
            path=tuple(ids[step] for step in path_between(routes, site, node, row)),
            path_cost=int(routes.distance[row, node]) / routes.cost_unit,
            provider=scenario.all_providers[provider].name,
        )


def provider_loads(
    compiled: CompiledScenario, caches: list[Cache], outcome: Outcome
) -> Iterator[ProviderLoad]:
    """Make a row for each named provider, or one for all the demand if none is named."""
    scenario = compiled.scenario
    for number, provider in enumerate(scenario.providers or scenario.all_providers):
        flows = outcome.flows[outcome.flows["provider"] == number]
        cache_nodes = [
            cache.node for cache in caches if scenario.provider_of[cache.model] == number
        ]
        # A fetched miss goes on from its site as a cached flow. It is no more demand, and no hit.
        by_kind = np.bincount(flows["kind"], flows["streams"], FETCHED + 1)
        demand_gbps = scenario.gbps(float(by_kind[:FETCHED].sum()))
        served_gbps = scenario.gbps(float(by_kind[CACHED] - by_kind[FETCHED]))
        link_gbps = loads_of(compiled, outcome.case, flows).sum(axis=1) * scenario.gbps(1)
        yield ProviderLoad(
            provider=provider.name,
            caches=len(cache_nodes),
            sites=len(set(cache_nodes)),
            demand_gbps=demand_gbps,
            served_gbps=served_gbps,
            saved_transit_cost=served_gbps * provider.transit_cost,
            link_gbps=tuple(link_gbps.tolist()),
        )


def check_flows(compiled: CompiledScenario, caches: list[Cache], outcome: Outcome) -> None:
    """Check that a rule in whole streams serves all that the caches have room for, and no more."""
    nodes = compiled.scenario.nodes
    room = room_at_sites(compiled, caches)[0]
    sent = sent_by_sites(compiled, outcome)[0]
    if (sent > room).any():
        site = int(np.argmax(sent - room))
        raise ValueError(
            f"The assignment has site {nodes[site].id} serve {sent[site]:,.0f} streams, but it "
            f"has room for {room[site]:,.0f}."
        )

    flows = outcome.cached
    demand, _ = demand_in(compiled, outcome.case)
    served = np.bincount(flows["node"], flows["streams"], compiled.size)
    if (served > demand).any() or served.sum() != min(demand.sum(), room.sum()):
        node = int(np.argmax(abs(served - demand)))
        raise ValueError(
            f"The assignment serves {served[node]:,.0f} streams to node {nodes[node].id}, whose "
            f"demand is {demand[node]:,.0f}."
        )
