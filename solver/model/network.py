"""This gathers all that depends on a scenario's graph alone, and not on its demand or a plan."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints
from solver.input.scenario.failures import ALL_KINDS, Damage, subjects_of
from solver.input.scenario.scenario import Scenario
from solver.model.fluid.detours import Detours, no_detours
from solver.model.other_traffic import OtherTraffic, other_traffic_of
from solver.model.ranking import Ranking, ranking_of
from solver.model.routes import Routes, find_routes


class Network(NamedTuple):
    """This holds the graph, intact and damaged. The variants of a compiled scenario share it."""

    sites: Ints  # The nodes that may have caches.
    routes: Routes
    detours: Detours
    ranking: Ranking
    other: OtherTraffic
    capacity: Floats  # [arc], in streams. NaN if it is not known.
    numbers: dict[tuple[str, int], int]  # By kind and subject: the network that a failure leaves.


def network_of(scenario: Scenario, sites: Iterable[int] | None = None) -> Network:
    """Compile a scenario's graph.

    `sites` narrows down where caches may be, which saves finding paths from elsewhere.
    """
    if sites is None:
        sites = _possible_sites(scenario)
    possible = np.unique(np.array(list(sites), np.int64))
    gateways = {gateway for provider in scenario.all_providers for gateway in provider.gateways}
    damages, numbers = _numbered_damages(scenario)
    routes = find_routes(scenario, gateways.union(possible.tolist()), damages)
    gbps = [direction.capacity_gbps for link in scenario.links for direction in link.directions]
    return Network(
        sites=possible,
        routes=routes,
        other=other_traffic_of(scenario, routes),
        ranking=ranking_of(routes, possible),
        detours=no_detours(routes),
        capacity=np.array(gbps, float) * (1000 / scenario.stream_mbps),
        numbers=numbers,
    )


def _possible_sites(scenario: Scenario) -> list[int]:
    """List the nodes that have a cache already, or a vacancy for one."""
    nodes = zip(scenario.nodes, scenario.vacancies(), strict=True)
    return [number for number, (node, vacant) in enumerate(nodes) if vacant or node.existing]


def _numbered_damages(scenario: Scenario) -> tuple[list[Damage], dict[tuple[str, int], int]]:
    """List the damage that makes each network, and give each failure's index in that list."""
    damages: list[Damage] = [{}]  # The intact network comes first.
    numbers = {}
    for name, kind in ALL_KINDS.items():
        for subject in range(len(subjects_of(scenario, name))):
            if kind.damage:
                numbers[name, subject] = len(damages)
                damages.append(kind.damage(scenario, subject))
    return damages, numbers
