"""The `nearest` rule as a plain Numba loop, quick enough to check ours on very many placements."""

import numba
import numpy as np

from solver.model.routes import path_between
from solver.search.judging import Judge
from solver.search.scoring import measure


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


@numba.njit(_nrt=False)  # As the search calls it.
def our_loop(scorer, placements, peaks):
    for index, placement in enumerate(placements):
        peaks[index] = measure(scorer, placement, np.inf)[0]


def random_placements(of, caches, count):
    rng, slots = np.random.default_rng(0), np.repeat(np.arange(len(of.demand)), of.vacancies)
    return np.array([rng.choice(slots, caches, replace=False) for _ in range(count)], np.int32)


def ours(of, placements):
    scorer = Judge(of, placements.shape[1]).scorer
    peaks = np.zeros(len(placements))
    return lambda: our_loop(scorer, placements, peaks) or peaks


def plain(of, placements):
    size, peaks = len(of.demand), np.zeros(len(placements))
    links = {(k.source, k.target): at for at, k in enumerate(of.scenario.links)}
    toward, link_toward = np.zeros((2, size, size), np.int32)
    for site, node in np.ndindex(size, size):
        if site != node:
            toward[site, node] = step = path_between(of.routes, site, node)[-2]
            link_toward[site, node] = links[min(node, step), max(node, step)]
    tables = (
        of.demand,
        of.nearest.clients["chunk"].copy(),
        of.scenario.cache_streams,
        of.nearest.preference,
    )
    return lambda: plain_loop(placements, *tables, toward, link_toward, peaks) or peaks
