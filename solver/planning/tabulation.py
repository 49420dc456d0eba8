"""One case's outcome as the named rows of a plan."""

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
    parts = (
        outcome.from_caches.sum(axis=1),
        outcome.from_gateways.sum(axis=1),
        outcome.other.max(axis=1),
    )
    rows = np.column_stack([*parts, outcome.totals, outcome.loads.max(axis=1)]).tolist()
    used = [None if np.isnan(each) else each for each in outcome.utilisation.tolist()]
    rows = [[*row, share] for row, share in zip(rows, used, strict=True)]
    return tuple(LinkLoad(*scenario.ends(at), *row) for at, row in enumerate(rows))


def max_utilisation(links: tuple[LinkLoad, ...]) -> float | None:
    """None unless every link has a capacity."""
    known = [link.utilisation for link in links if link.utilisation is not None]
    return max(known, default=0.0) if len(known) == len(links) else None


def sent_by_sites(compiled: CompiledScenario, outcome: Outcome) -> Floats:
    """The streams that the caches serve, as [provider, node]."""
    sent, flows = np.zeros((len(compiled.demand.hit_ratio), compiled.size)), outcome.cached
    np.add.at(sent, (flows["provider"], flows["source"]), flows["streams"])
    return sent


def room_at_sites(compiled: CompiledScenario, caches: list[Cache]) -> Floats:
    """The streams that they can serve."""
    room = np.zeros((len(compiled.demand.hit_ratio), compiled.size))
    for cache in caches:
        room[compiled.scenario.provider_of[cache.model], cache.node] += compiled.cache_streams[
            cache.model
        ]
    return room


def site_loads(
    compiled: CompiledScenario, caches: list[Cache], outcome: Outcome
) -> Iterator[SiteLoad]:
    sent, room = (
        sent_by_sites(compiled, outcome).sum(axis=0),
        room_at_sites(compiled, caches).sum(axis=0),
    )
    for at, count in Counter(cache.node for cache in caches).items():
        yield SiteLoad(
            compiled.scenario.nodes[at].id,
            count,
            to_whole_streams(sent[at]),
            min(1.0, float(sent[at] / room[at])),
        )


def flows_in(compiled: CompiledScenario, outcome: Outcome) -> Iterator[Flow]:
    """List those from the caches, but none of less than half a stream."""
    routes, ids = compiled.network.routes, [node.id for node in compiled.scenario.nodes]
    enter(routes, compiled.network.numbers.get(outcome.case[:2], 0))
    for node, site, _, provider, amount in sorted(outcome.cached.tolist()):
        streams = to_whole_streams(amount)
        if streams:
            row = true_row(routes, site) if routes.network else site
            path = tuple(ids[step] for step in path_between(routes, site, node, row))
            cost = int(routes.distance[row, node]) / routes.cost_unit
            name = compiled.scenario.all_providers[provider].name
            yield Flow(ids[node], ids[site], streams, path, cost, name)


def provider_loads(
    compiled: CompiledScenario, caches: list[Cache], outcome: Outcome
) -> Iterator[ProviderLoad]:
    scenario = compiled.scenario
    for at, provider in enumerate(scenario.providers or scenario.all_providers):
        flows = outcome.flows[outcome.flows["provider"] == at]
        sent = np.bincount(flows["kind"], flows["streams"], FETCHED + 1)
        own = [cache.node for cache in caches if scenario.provider_of[cache.model] == at]
        demand = scenario.gbps(float(sent[:FETCHED].sum()))
        served = scenario.gbps(float(sent[CACHED] - sent[FETCHED]))
        links = loads_of(compiled, outcome.case, flows).sum(axis=1) * scenario.gbps(1)
        saved = served * provider.transit_cost
        yield ProviderLoad(
            provider.name, len(own), len(set(own)), demand, served, saved, tuple(links.tolist())
        )


def check_flows(compiled: CompiledScenario, caches: list[Cache], outcome: Outcome) -> None:
    """A rule in whole streams must serve all that the caches have room for, and no more."""
    flows = outcome.cached
    nodes = compiled.scenario.nodes
    demand, _ = demand_in(compiled, outcome.case)
    room, sent = room_at_sites(compiled, caches)[0], sent_by_sites(compiled, outcome)[0]
    served = np.bincount(flows["node"], flows["streams"], compiled.size)
    if (sent > room).any():
        site = int(np.argmax(sent - room))
        raise ValueError(
            f"The assignment has site {nodes[site].id} serve {sent[site]:,.0f} streams, but it "
            f"has room for {room[site]:,.0f}."
        )
    if (served > demand).any() or served.sum() != min(demand.sum(), room.sum()):
        node = int(np.argmax(abs(served - demand)))
        raise ValueError(
            f"The assignment serves {served[node]:,.0f} streams to node {nodes[node].id}, whose "
            f"demand is {demand[node]:,.0f}."
        )
