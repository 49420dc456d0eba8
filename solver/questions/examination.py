"""This module details a plan: its links in each case, who loads them, and where demand moves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.input.scenario.cases import Case
from solver.model.flows import CACHED, FETCHED
from solver.model.outcome import Outcome, loads_of, to_whole_streams
from solver.model.routes import UNREACHABLE
from solver.planning.assignments import assignment_of
from solver.planning.built import Built
from solver.questions.risk import USUAL_FAILURES

_NO_SITE = -1  # A row of `steering` has this for its failed site when nothing has failed.
_DECIMALS = 4  # Loads and utilisations are rounded to so many places.


class Examination(NamedTuple):
    """An examination holds the details of one plan, as plain lists.

    Nodes, links and providers go by their numbers. Loads are in Gb/s, both directions added. All
    but `cases` are of the main period in the last year.

    Attributes:
        cases: Each case with its figures. Its `links` are each link's number and `link_figures`,
            where those differ from the year's first case, which is the intact network.
        left_out: How many cases are not listed. They are the mildest of a large network.
        users: For each link of the intact network, rows of [node, source, is a cache, load,
            provider].
        steering: Rows of [failed site or -1, node, source, is a cache, streams]. A failure lists
            the nodes that move.
        preferences: Rows of [provider, node, rank, source, is a cache]. They take the place of
            `steering` where ranks decide all the flows.
    """

    cases: list[dict[str, Any]]
    left_out: int
    users: list[list[Any]]
    steering: list[list[Any]]
    preferences: list[list[int]]


def examine(built: Built) -> Examination:
    """Detail a plan under the failures in `protect`, and under any single link or site."""
    kinds = (*USUAL_FAILURES, *built.scenario.protect)
    year_count = built.last_year + 1
    cases: list[dict[str, Any]] = []
    left_out = 0
    for year in range(year_count):
        all_cases = built.cases(kinds, [year])
        shown = built.affordable(all_cases, tuning.CASES_SHOWN // year_count)
        cases.extend(_described_year(built, shown))
        left_out += len(all_cases) - len(shown)

    intact = built.outcome(Case(year=built.last_year))
    steering: list[list[Any]] = []
    preferences: list[list[int]] = []
    if assignment_of(built.scenario).goes_by_ranks:
        preferences = list(_preferences(built))
    else:
        steering = list(_steering(built, intact))
    return Examination(cases, left_out, users_of(built, intact), steering, preferences)


def link_figures(built: Built, outcome: Outcome) -> Floats:
    """Give each link's load, its utilisation, and the load from caches and from gateways.

    Then come its fuller direction (0 is forward), and that one's load and capacity. What needs a
    capacity is -1 on a link that has none.
    """
    gbps_per_stream = built.scenario.gbps(1)
    loads = outcome.loads
    fuller = (loads / np.nan_to_num(outcome.capacity, nan=1)).argmax(axis=1)
    links = np.arange(len(fuller))
    columns = [
        outcome.totals * gbps_per_stream,
        outcome.utilisation,
        outcome.from_caches.sum(axis=1) * gbps_per_stream,
        outcome.from_gateways.sum(axis=1) * gbps_per_stream,
        fuller,
        loads[links, fuller] * gbps_per_stream,
        outcome.capacity[links, fuller] * gbps_per_stream,
    ]
    return np.nan_to_num(np.column_stack(columns), nan=-1).round(_DECIMALS)


def _described_year(built: Built, cases: list[Case]) -> Iterator[dict[str, Any]]:
    """Describe one year's cases. The first lists all links, and the others those that differ."""
    scenario = built.scenario
    first_figures = None
    for case in cases:
        outcome = built.outcome(case)
        figures = link_figures(built, outcome)
        if first_figures is None:
            first_figures = figures
            listed = list(range(len(figures)))
        else:
            listed = np.flatnonzero((figures != first_figures).any(axis=1)).tolist()
        yield case._asdict() | {
            "level": float(built.link_levels(outcome).max()),
            "unserved": to_whole_streams(outcome.unserved),
            "lost_gbps": scenario.gbps(outcome.lost),
            "lost": case.lost_links(scenario),
            "links": [[link, *figures[link].tolist()] for link in listed],
        }


def users_of(built: Built, outcome: Outcome) -> list[list[Any]]:
    """List the flows that cross each link, as [node, source, is a cache, load, provider]."""
    users: list[list[Any]] = [[] for _ in built.scenario.links]
    for number, (node, source, kind, provider, _) in enumerate(outcome.flows.tolist()):
        flow = outcome.flows[number : number + 1]
        loads = loads_of(built.compiled, outcome.case, flow).sum(axis=1)
        is_cache = int(kind == CACHED)
        for link in np.flatnonzero(loads).tolist():
            gbps = round(built.scenario.gbps(loads[link]), _DECIMALS)
            users[link].append([node, source, is_cache, gbps, provider])
    return users


def _steering(built: Built, intact: Outcome) -> Iterator[list[Any]]:
    """List who serves each node, and after the loss of each site, each node for which that changes.

    A node that nothing serves any more gets a row with no source.
    """
    before = _served_streams(intact)
    for (node, source, is_cache), streams in sorted(before.items()):
        yield [_NO_SITE, node, source, is_cache, streams]
    for site in sorted({cache.node for cache in built.caches}):
        after = _served_streams(built.outcome(Case("site", site, year=built.last_year)))
        changes = (after - before) + (before - after)
        moved = {node for node, _, _ in changes}
        for (node, source, is_cache), streams in sorted(after.items()):
            if node in moved:
                yield [site, node, source, is_cache, streams]
        still_served = {node for node, _, _ in after}
        for node in sorted(moved - still_served):
            yield [site, node, None, 0, 0]


def _served_streams(outcome: Outcome) -> Counter[tuple[int, int, int]]:
    """Count the streams by node, source and whether that is a cache. Fetched misses count as 0."""
    streams: Counter[tuple[int, int, int]] = Counter()
    for node, source, kind, _, amount in outcome.flows.tolist():
        is_cache = int(kind == CACHED)
        streams[node, source, is_cache] += 0 if kind == FETCHED else round(amount)
    return streams


def _preferences(built: Built) -> Iterator[list[int]]:
    """List the ranked sources of each provider at each node where it has demand."""
    scenario = built.scenario
    distance = built.compiled.network.routes.distance
    for number, provider in enumerate(scenario.providers or scenario.all_providers):
        sites = {
            cache.node for cache in built.caches if scenario.provider_of[cache.model] == number
        }
        has_demand = built.compiled.demand.streams[number].any(axis=0)
        for node in np.flatnonzero(has_demand).tolist():
            for ranked in _ranked_sources(distance[:, node], sites, provider.gateways):
                yield [number, node, *ranked]


def _ranked_sources(
    distance: Ints, sites: set[int], gateways: Sequence[int]
) -> Iterator[tuple[int, int, int]]:
    """List a node's sites by their `distance` from it, down to its nearest gateways.

    Each comes as its rank, its node and whether it is a cache. Those that tie have one rank, but a
    site comes before a gateway that is as near.
    """
    to_gateway = min((distance[gateway] for gateway in gateways), default=UNREACHABLE - 1)
    sources = [(distance[site], False, site) for site in sites if distance[site] <= to_gateway]
    sources += [
        (to_gateway, True, gateway) for gateway in gateways if distance[gateway] == to_gateway
    ]
    ranks = sorted({(away, is_gateway) for away, is_gateway, _ in sources})
    for away, is_gateway, source in sorted(sources):
        rank = 1 + ranks.index((away, is_gateway))
        yield rank, source, int(not is_gateway)
