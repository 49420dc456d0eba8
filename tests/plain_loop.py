"""The `nearest` rule as a plain Numba loop, quick enough to check ours on very many placements."""

import numba
import numpy as np

from solver.model.routes import path_between
from solver.planning.evaluation import problem_of
from tests.networks import checker_of


@numba.njit
def plain_loop(placements, demand, chunks, capacity, preference, toward, link_toward, peaks):
    """The rule turn by turn. Like ours, it has its preferences and paths worked out beforehand."""
    size = len(demand)
    loads, sent = np.zeros(link_toward.max() + 1), np.zeros(size, np.int64)
    for index, placement in enumerate(placements):
        room, left, choice = np.zeros(size, np.int64), demand.copy(), np.zeros(size, np.int64)
        for site in placement:
            room[site] += capacity
        loads[:], unassigned = 0, left.sum()
        while unassigned:
            for node in range(size):
                if not left[node]:
                    continue
                if not room[preference[node, choice[node]]]:
                    walk(loads, sent, node, preference[node, choice[node]], toward, link_toward)
                    while not room[preference[node, choice[node]]]:
                        choice[node] += 1
                site, chunk = preference[node, choice[node]], chunks[node]
                amount = chunk if left[node] > chunk and room[site] >= chunk else 1
                left[node] -= amount
                room[site] -= amount
                sent[node] += amount
                unassigned -= amount
        for node in range(size):
            walk(loads, sent, node, preference[node, choice[node]], toward, link_toward)
        peaks[index] = loads.max()


@numba.njit(inline="always")
def walk(loads, sent, node, site, toward, link_toward):
    streams, sent[node] = sent[node], 0
    while streams and node != site:
        loads[link_toward[site, node]] += streams
        node = toward[site, node]


def random_placements(scenario, caches, count):
    rng = np.random.default_rng(0)
    slots = np.repeat(range(len(scenario.nodes)), scenario.vacancies())
    return np.array([rng.choice(slots, caches, replace=False) for _ in range(count)], np.int32)


def ours(scenario, placements):
    checker = checker_of(scenario, placements.shape[1])

    def run():
        checker.scorer.memo["key"] = 0
        return checker.scored(placements).values

    return run


def plain(scenario, placements):
    routes = problem_of(scenario).compiled.network.routes
    size, peaks = len(scenario.nodes), np.zeros(len(placements))
    links = {(k.source, k.target): at for at, k in enumerate(scenario.links)}
    toward, link_toward = np.zeros((2, size, size), np.int32)
    for site, node in np.ndindex(size, size):
        if site != node:
            toward[site, node] = step = path_between(routes, site, node)[-2]
            link_toward[site, node] = links[min(node, step), max(node, step)]
    demand = np.array(scenario.streams_in(0))
    chunks = np.maximum(1, (demand * scenario.chunk_fraction + 0.5).astype(int))
    preference = np.argsort(routes.distance[:size].T, axis=1, kind="stable")
    tables = demand, chunks, scenario.cache_streams, preference
    return lambda: plain_loop(placements, *tables, toward, link_toward, peaks) or peaks
