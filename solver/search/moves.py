"""Moves: small changes to the placement in a `Space`. One that finds nothing to do does nothing."""

from collections.abc import Callable

import numpy as np

from solver.common import tuning
from solver.common.compiled import inline_kernel, kernel
from solver.model.caches import MODEL_STEP, YEAR_STEP, model_of, node_of, without_year, year_of
from solver.search.randomness import below, uniform
from solver.search.space import (
    Space,
    add,
    any_vacancy,
    drop,
    has_vacancy,
    is_site,
    move,
    nearby_vacancy,
    placed,
    put,
)

Move = Callable[[Space], None]


def weighed(*moves: Move) -> dict[Move, float]:
    return {each: tuning.MOVE_WEIGHTS[each.__name__] for each in moves}


def reshaping_moves(space: Space) -> dict[Move, float]:
    """Those that change the count, a model or a year, as far as the space has a choice of them."""
    moves = [add_cache, drop_cache] if space.fewest < space.most else []
    if len(space.cache_streams) > 1:
        moves.append(change_model)
    if space.first_year < space.last_year:
        moves.append(change_year)
    return weighed(*moves)


@kernel
def step_nearby(space: Space) -> None:
    """One cache goes to a node near it."""
    caches = len(placed(space))
    if caches:
        index = below(space.random, caches)
        move(space, index, nearby_vacancy(space, node_of(placed(space)[index])))


@kernel
def relieve(space: Space) -> None:
    """A node that gets a congesting flow gets the sender's cache, or an idle one."""
    caches = placed(space)
    if not space.hint_count or not len(caches):
        return
    hint, index = space.hints[_congesting_flow(space)], -1
    if uniform(space.random) > tuning.BORROWING_SHARE:
        for at, cache in enumerate(caches):
            is_own = space.provider_of[model_of(cache)] == hint.provider
            index = at if is_own and node_of(cache) == hint.source else index
    index = _idle_cache(space, hint.provider) if index < 0 else index
    node = _on_or_near(space, hint.node)
    if has_vacancy(space, node):
        move(space, index, node)


@kernel
def move_site(space: Space) -> None:
    """A site's caches go together to a node or a site near it, or where they bring relief."""
    caches = placed(space)
    if not len(caches):
        return
    origin, luck = node_of(caches[below(space.random, len(caches))]), uniform(space.random)
    if luck < 0.15:
        node = _nearby_site(space, origin, origin)
    elif luck < 0.6 or not space.hint_count:
        node = nearby_vacancy(space, origin)
    else:
        hint = space.hints[_congesting_flow(space)]
        origin, node = hint.source if luck < 0.85 else origin, _on_or_near(space, hint.node)
    for index, cache in enumerate(caches):
        if node_of(cache) == origin and has_vacancy(space, node):
            move(space, index, node)


@kernel
def add_cache(space: Space) -> None:
    """At or near a node that gets a congesting flow, at a site near that, or anywhere."""
    luck, year = uniform(space.random), space.first_year
    if space.hint_count and luck < 0.9:
        hint = space.hints[_congesting_flow(space)]
        node = _nearby_site(space, hint.node, -1) if luck < 0.45 else -1
        node = _on_or_near(space, hint.node) if node < 0 else node
        model = _any_model(space, hint.provider)
        year += below(space.random, space.hint_year - year + 1)
    else:
        node = any_vacancy(space, -1)
        model = below(space.random, len(space.cache_streams))
    if node >= 0:
        add(space, node + MODEL_STEP * model + YEAR_STEP * year)


@kernel
def drop_cache(space: Space) -> None:
    """An idle cache goes, or any."""
    caches = len(placed(space))
    if caches > space.fewest:
        is_any = uniform(space.random) < 0.5
        drop(space, below(space.random, caches) if is_any else _idle_cache(space, -1))


@kernel
def change_model(space: Space) -> None:
    """A cache becomes another model. With a free count, their number may follow its size."""
    caches = placed(space)
    if not len(caches):
        return
    index, is_free = below(space.random, len(caches)), space.fewest < space.most
    old = caches[index]
    model = _any_model(space, space.provider_of[model_of(old)])
    if model == model_of(old) and not is_free:
        model = below(space.random, len(space.cache_streams))
    new = old + MODEL_STEP * (model - model_of(old))
    put(space, index, new)
    surplus = (space.cache_streams[model] - space.cache_streams[model_of(old)]) * is_free
    for other in range(len(caches) - 1, -1, -1):
        is_twin = without_year(caches[other]) == without_year(old)
        if is_twin and surplus > 0 and uniform(space.random) < 0.8:
            surplus -= space.cache_streams[model_of(old)]
            drop(space, other)
    if surplus < 0 < space.cache_streams[model_of(old)] - space.cache_streams[model] and below(
        space.random, 3
    ):
        add(space, new)


@kernel
def change_year(space: Space) -> None:
    """A cache comes a year sooner or later, perhaps with its site, or trades years with another."""
    caches = placed(space)
    if not len(caches):
        return
    index = below(space.random, len(caches))
    chosen, luck = caches[index], uniform(space.random)
    step = 2 * below(space.random, 2) - 1
    step *= 1 if space.first_year <= year_of(chosen) + step <= space.last_year else -1
    put(space, index, chosen + YEAR_STEP * step)
    if luck < 0.15:
        for other, cache in enumerate(caches):
            if node_of(cache) == node_of(chosen) and year_of(cache) == year_of(chosen):
                put(space, other, cache + YEAR_STEP * step)
    elif luck < 0.5:
        for _ in range(tuning.LENDERS_ASKED):
            other = below(space.random, len(caches))
            if other != index and year_of(caches[other]) == year_of(chosen) + step:
                put(space, other, caches[other] - YEAR_STEP * step)
                break


@inline_kernel
def _congesting_flow(space: Space) -> int:
    """The index of a hint, drawn by its weight."""
    low, high = 0, space.hint_count - 1
    pointer = uniform(space.random) * space.hints[high].running_weight
    while low < high:
        middle = (low + high) >> 1
        is_above = space.hints[middle].running_weight < pointer
        low, high = (middle + 1, high) if is_above else (low, middle)
    return low


@inline_kernel
def _idle_cache(space: Space, provider: int) -> int:
    """Of a few random caches, the one whose site has the most room left, the provider's first."""
    caches, chosen, most = placed(space), 0, (False, -np.inf)
    for _ in range(tuning.LENDERS_ASKED):
        index = below(space.random, len(caches))
        owner = space.provider_of[model_of(caches[index])]
        idleness = (owner == provider, space.spare[owner, node_of(caches[index])])
        if idleness > most:
            chosen, most = index, idleness
    return chosen


@inline_kernel
def _on_or_near(space: Space, node: int) -> int:
    if has_vacancy(space, node) and uniform(space.random) < tuning.ON_THE_NODE_SHARE:
        return int(np.int64(node))
    return nearby_vacancy(space, node)


@inline_kernel
def _nearby_site(space: Space, origin: int, avoid: int) -> int:
    """One with a vacancy, the nearer the likelier; `avoid` if there is none."""
    for node in space.ranking.preference[origin]:
        is_open = node != avoid and is_site(space, node) and has_vacancy(space, node)
        if is_open and uniform(space.random) < 0.5:
            return int(np.int64(node))
    return avoid


@inline_kernel
def _any_model(space: Space, provider: int) -> int:
    first = space.first_model[provider]
    return int(first + below(space.random, space.first_model[provider + 1] - first))
