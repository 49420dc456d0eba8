"""Keeping each node's list of sites, nearest first, in order when a failure changes distances."""

from solver.common.compiled import Ints, inline_kernel, kernel
from solver.model.nearest import Nearest
from solver.model.routes import UNREACHABLE


@kernel
def rank_again(rule: Nearest, before: Ints, distance: Ints) -> None:
    """Sort each node's sites by new distances. Few move from the order that they had `before`."""
    for node in range(len(before)):
        sites, rule.reach[node] = rule.preference[node], 0
        for index in range(len(sites)):
            site, at = before[node, index], index
            away = distance[site, node]
            while at and (distance[sites[at - 1], node], sites[at - 1]) > (away, site):
                sites[at], at = sites[at - 1], at - 1
            sites[at] = site
            rule.reach[node] += away < UNREACHABLE
        for index in range(len(sites)):
            rule.rank[sites[index], node] = index


@kernel
def rank_site_again(rule: Nearest, site: int, before: Ints, distance: Ints) -> None:
    """Move one site in each node's list, from where its distances `before` had put it."""
    for node in range(len(before)):
        if distance[site, node] != before[node]:
            _move_in_list(rule, site, node, before[node], distance)


@inline_kernel
def _move_in_list(rule: Nearest, site: int, node: int, before: int, distance: Ints) -> None:
    sites, at, away = rule.preference[node], int(rule.rank[site, node]), distance[site, node]
    step = 1 if away > before else -1
    while 0 <= at + step < len(sites):
        other = sites[at + step]
        is_nearer = distance[other, node] < away or (distance[other, node] == away and other < site)
        if is_nearer != (step > 0):
            break
        sites[at], rule.rank[other, node], at = other, at, at + step
    sites[at], rule.rank[site, node] = site, at
    rule.reach[node] += int(away < UNREACHABLE) - int(before < UNREACHABLE)
