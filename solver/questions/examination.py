"""One plan in detail: its links in each case, who loads them, and where demand goes instead."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.input.scenario.cases import Case
from solver.model.flows import CACHED, FETCHED
from solver.model.outcome import Outcome, loads_of, to_whole_streams
from solver.model.routes import UNREACHABLE
from solver.planning.assignments import assignment_of
from solver.planning.built import Built
from solver.questions.risk import USUAL_FAILURES


class Examination(NamedTuple):
    """Nodes, links and providers go by their numbers. Loads are in Gb/s, both directions added.

    All but `cases` are of the main period in the last year.
    """

    # `links` are each link's number and its `link_figures`, where those differ from the year's
    # first case, which is the intact network.
    cases: list[dict[str, Any]]
    left_out: int  # The mildest cases of a large network.
    users: list[list[Any]]  # For each link, intact: [node, source, is a cache, load, provider].
    # [failed site or -1, node, source, is a cache, streams]. A failure lists the nodes that move.
    steering: list[list[Any]]
    preferences: list[
        list[int]
    ]  # [provider, node, rank, source, is a cache], where ranks tell all.


def examine(built: Built) -> Examination:
    kinds, cases, left_out = (*USUAL_FAILURES, *built.scenario.protect), [], 0
    for year in range(built.last_year + 1):
        every, normal = built.cases(kinds, [year]), None
        chosen = built.affordable(every, tuning.CASES_SHOWN // (built.last_year + 1))
        for outcome in map(built.outcome, chosen):
            figures = link_figures(built, outcome)
            cases.append(_described(built, outcome, figures, normal))
            normal = figures if normal is None else normal
        left_out += len(every) - len(chosen)
    intact = built.outcome(Case(year=built.last_year))
    is_by_rank = assignment_of(built.scenario).goes_by_ranks
    steering, preferences = (
        ([], [*_preferences(built)]) if is_by_rank else ([*_steering(built, intact)], [])
    )
    return Examination(cases, left_out, users_of(built, intact), steering, preferences)


def link_figures(built: Built, outcome: Outcome) -> Floats:
    """Give each link's load, its utilisation, and the load from caches and from gateways.

    Then come its fuller direction (0 is forward), and that one's load and capacity. What needs a
    capacity is -1 on a link that has none.
    """
    streams = (outcome.totals, outcome.from_caches.sum(axis=1), outcome.from_gateways.sum(axis=1))
    total, *parts = (each * built.scenario.gbps(1) for each in streams)
    sides = (outcome.loads / np.nan_to_num(outcome.capacity, nan=1)).argmax(axis=1)
    fuller = (np.arange(len(sides)), sides)
    load, capacity = (
        each[fuller] * built.scenario.gbps(1) for each in (outcome.loads, outcome.capacity)
    )
    figures = np.column_stack([total, outcome.utilisation, *parts, sides, load, capacity])
    return np.nan_to_num(figures, nan=-1).round(4)


def _described(
    built: Built, outcome: Outcome, figures: Floats, normal: Floats | None
) -> dict[str, Any]:
    changed = np.flatnonzero((figures != (np.nan if normal is None else normal)).any(axis=1))
    return outcome.case._asdict() | {
        "level": float(
            (outcome.totals if built.gauge.channel_shift else outcome.utilisation).max()
        ),
        "unserved": to_whole_streams(outcome.unserved),
        "lost_gbps": built.scenario.gbps(outcome.lost),
        "lost": outcome.case.lost_links(built.scenario),
        "links": [[at, *figures[at].tolist()] for at in changed.tolist()],
    }


def users_of(built: Built, outcome: Outcome) -> list[list[Any]]:
    users: list[list[Any]] = [[] for _ in built.scenario.links]
    for at, (node, source, kind, provider, _) in enumerate(outcome.flows.tolist()):
        loads = loads_of(built.compiled, outcome.case, outcome.flows[at : at + 1]).sum(axis=1)
        for link in np.flatnonzero(loads).tolist():
            gbps = round(built.scenario.gbps(loads[link]), 4)
            users[link].append([node, source, int(kind == CACHED), gbps, provider])
    return users


def _steering(built: Built, intact: Outcome) -> Iterator[list[Any]]:
    """Who serves each node, and after the loss of each site, each node for which that changes."""

    def served(outcome: Outcome) -> Counter[tuple[int, int, int]]:
        streams = Counter[tuple[int, int, int]]()
        for node, source, kind, _, amount in outcome.flows.tolist():
            streams[node, source, int(kind == CACHED)] += round(amount) * (kind != FETCHED)
        return streams

    normal = served(intact)
    yield from ([-1, *key, streams] for key, streams in sorted(normal.items()))
    for site in sorted({cache.node for cache in built.caches}):
        after = served(built.outcome(Case("site", site, year=built.last_year)))
        moved = {node for node, _, _ in (after - normal) + (normal - after)}
        yield from (
            [site, *key, streams] for key, streams in sorted(after.items()) if key[0] in moved
        )
        yield from ([site, node, None, 0, 0] for node in sorted(moved - {key[0] for key in after}))


def _preferences(built: Built) -> Iterator[list[int]]:
    """Each node's sites by distance, down to its gateways. Those that tie have one rank."""
    scenario, distance = built.scenario, built.compiled.network.routes.distance
    for number, provider in enumerate(scenario.providers or scenario.all_providers):
        sites = sorted({c.node for c in built.caches if scenario.provider_of[c.model] == number})
        for node in np.flatnonzero(built.compiled.demand.streams[number].any(axis=0)).tolist():
            gateway = min((distance[at, node] for at in provider.gateways), default=UNREACHABLE - 1)
            near = [(distance[at, node], 0, at) for at in sites if distance[at, node] <= gateway]
            near += [(gateway, 1, at) for at in provider.gateways if distance[at, node] == gateway]
            ranks = sorted({each[:2] for each in near})
            for away, is_gateway, source in sorted(near):
                yield [number, node, 1 + ranks.index((away, is_gateway)), source, 1 - is_gateway]
