"""Moves make their random choices of caches, nodes, models and years with these kernels."""

import numpy as np

from solver.common import tuning
from solver.common.kernels import inline_kernel
from solver.model.caches import model_of, node_of
from solver.search.randomness import below, happens, uniform
from solver.search.space import Space, has_vacancy, is_site, nearby_vacancy, placed

NO_CACHE = -1
NO_PROVIDER = -1


@inline_kernel
def any_cache(space: Space) -> int:
    """Draw the index of a new cache. There must be one."""
    return below(space.random, len(placed(space)))


@inline_kernel
def any_site(space: Space) -> int:
    """Draw the node of a new cache. There must be one."""
    return node_of(placed(space)[any_cache(space)])


@inline_kernel
def any_model(space: Space, provider: int) -> int:
    """Draw one of a provider's models."""
    first = space.first_model[provider]
    count = space.first_model[provider + 1] - first
    return int(first + below(space.random, count))


@inline_kernel
def year_in_time(space: Space) -> int:
    """Draw a year that is no later than that of the hints."""
    return space.first_year + below(space.random, space.hint_year - space.first_year + 1)


@inline_kernel
def congesting_flow(space: Space) -> int:
    """Draw the index of a hint, by its weight. There must be one."""
    low = 0
    high = space.hint_count - 1
    pointer = uniform(space.random) * space.hints[high].running_weight
    while low < high:
        middle = (low + high) // 2
        if space.hints[middle].running_weight < pointer:
            low = middle + 1
        else:
            high = middle
    return low


@inline_kernel
def cache_at(space: Space, node: int, provider: int) -> int:
    """Find the index of one of a provider's new caches at a node, or give `NO_CACHE`."""
    found = NO_CACHE
    for index, cache in enumerate(placed(space)):
        if node_of(cache) == node and space.provider_of[model_of(cache)] == provider:
            found = index
    return found


@inline_kernel
def idle_cache(space: Space, provider: int) -> int:
    """Find the cache whose site has most room left, of a few random ones. Prefer the provider's."""
    caches = placed(space)
    chosen = 0
    highest = (False, -np.inf)
    for _ in range(tuning.LENDERS_ASKED):
        index = any_cache(space)
        owner = space.provider_of[model_of(caches[index])]
        idleness = (owner == provider, space.spare[owner, node_of(caches[index])])
        if idleness > highest:
            chosen = index
            highest = idleness
    return chosen


@inline_kernel
def on_or_near(space: Space, node: int) -> int:
    """Draw the node itself, most often, or else one near it that has a vacancy."""
    if has_vacancy(space, node) and happens(space.random, tuning.ON_THE_NODE_SHARE):
        return int(np.int64(node))
    return nearby_vacancy(space, node)


@inline_kernel
def nearby_site(space: Space, origin: int, avoid: int) -> int:
    """Draw a site with a vacancy, the nearer the likelier. Give `avoid` if none is drawn."""
    for node in space.ranking.preference[origin]:
        is_open = node != avoid and is_site(space, node) and has_vacancy(space, node)
        if is_open and happens(space.random, tuning.NEAREST_SITE_SHARE):
            return int(np.int64(node))
    return avoid
