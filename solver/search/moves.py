"""A move is a small change to the placement in a `Space`.

One that finds nothing to do does nothing. `move_table.py` says how often each is tried.
"""

from solver.common import tuning
from solver.common.arrays import Floats
from solver.common.calls import Call, call_one
from solver.common.kernels import inline_kernel, inner_kernel
from solver.common.structs import Struct
from solver.model.caches import (
    MODEL_STEP,
    YEAR_STEP,
    cache_number,
    model_of,
    node_of,
    without_year,
    year_of,
)
from solver.search.picking import (
    NO_CACHE,
    NO_PROVIDER,
    any_cache,
    any_model,
    any_site,
    cache_at,
    congesting_flow,
    idle_cache,
    nearby_site,
    on_or_near,
    year_in_time,
)
from solver.search.randomness import below, happens, weighted
from solver.search.space import (
    NO_NODE,
    Space,
    add,
    any_vacancy,
    drop,
    has_vacancy,
    move,
    nearby_vacancy,
    placed,
    put,
)


class Moves(Struct):
    """This holds some moves that are bound to a space, and their weights."""

    changes: Call[None]
    weights: Floats


@inline_kernel
def make_a_move(moves: Moves, space: Space) -> None:
    """Draw a move by its weight, and make it."""
    call_one(moves.changes, weighted(space.random, moves.weights))


@inner_kernel
def step_nearby(space: Space) -> None:
    """Move one cache to a node near it."""
    if len(placed(space)):
        index = any_cache(space)
        origin = node_of(placed(space)[index])
        move(space, index, nearby_vacancy(space, origin))


@inner_kernel
def join_site(space: Space) -> None:
    """Move one cache to a site near it."""
    if len(placed(space)):
        index = any_cache(space)
        origin = node_of(placed(space)[index])
        move(space, index, nearby_site(space, origin, origin))


@inner_kernel
def relieve(space: Space) -> None:
    """Move the sender's cache, or an idle one, to a node that gets a congesting flow."""
    if not space.hint_count or not len(placed(space)):
        return
    hint = space.hints[congesting_flow(space)]
    index = NO_CACHE
    if not happens(space.random, tuning.BORROWING_SHARE):
        index = cache_at(space, hint.source, hint.provider)
    if index == NO_CACHE:
        index = idle_cache(space, hint.provider)
    node = on_or_near(space, hint.node)
    if has_vacancy(space, node):
        move(space, index, node)


@inner_kernel
def shift_site(space: Space) -> None:
    """Move a site's caches together to a node near it."""
    if len(placed(space)):
        origin = any_site(space)
        _move_together(space, origin, nearby_vacancy(space, origin))


@inner_kernel
def relieve_with_site(space: Space) -> None:
    """Move all the caches of the sender, or of any site, to a node that gets a congesting flow."""
    if not space.hint_count or not len(placed(space)):
        return
    hint = space.hints[congesting_flow(space)]
    origin = any_site(space) if happens(space.random, tuning.BORROWING_SHARE) else hint.source
    _move_together(space, origin, on_or_near(space, hint.node))


@inner_kernel
def open_site(space: Space) -> None:
    """Give a node that gets a congesting flow a cache of most providers, new or from nearby."""
    if not space.hint_count:
        return
    hint = space.hints[congesting_flow(space)]
    node = on_or_near(space, hint.node)
    lender = nearby_site(space, node, node)
    year = year_in_time(space)
    for provider in range(len(space.spare)):
        has_models = space.first_model[provider] < space.first_model[provider + 1]
        is_joining = happens(space.random, tuning.JOINING_SHARE)
        if not (has_models and is_joining and has_vacancy(space, node)):
            continue
        index = cache_at(space, lender, provider)
        if index != NO_CACHE and happens(space.random, tuning.EVEN_CHANCE):
            move(space, index, node)
        else:
            add(space, cache_number(node, any_model(space, provider), year))


@inner_kernel
def close_site(space: Space) -> None:
    """Drop each of a site's caches, or move it to a site nearby."""
    caches = placed(space)
    if not len(caches):
        return
    origin = any_site(space)
    for index in range(len(caches) - 1, -1, -1):
        if node_of(caches[index]) != origin:
            continue
        if len(placed(space)) > space.fewest and happens(space.random, tuning.EVEN_CHANCE):
            drop(space, index)
        else:
            move(space, index, nearby_site(space, origin, origin))


@inner_kernel
def add_relief(space: Space) -> None:
    """Add a cache at a node that gets a congesting flow, or at a node or a site near it."""
    if not space.hint_count:
        return
    hint = space.hints[congesting_flow(space)]
    node = NO_NODE
    if happens(space.random, tuning.EVEN_CHANCE):
        node = nearby_site(space, hint.node, NO_NODE)
    if node == NO_NODE:
        node = on_or_near(space, hint.node)
    model = any_model(space, hint.provider)
    year = year_in_time(space)
    add(space, cache_number(node, model, year))


@inner_kernel
def add_cache(space: Space) -> None:
    """Add a cache at any site, or at any node."""
    is_at_site = len(placed(space)) and happens(space.random, tuning.AT_A_SITE_SHARE)
    node = any_site(space) if is_at_site else any_vacancy(space, NO_NODE)
    if node != NO_NODE:
        model = below(space.random, len(space.cache_streams))
        add(space, cache_number(node, model, space.first_year))


@inner_kernel
def drop_cache(space: Space) -> None:
    """Drop an idle cache, or any cache."""
    if len(placed(space)) > space.fewest:
        is_any = happens(space.random, tuning.EVEN_CHANCE)
        index = any_cache(space) if is_any else idle_cache(space, NO_PROVIDER)
        drop(space, index)


@inner_kernel
def change_model(space: Space) -> None:
    """Make a cache another model. With a free count, their number may follow its size."""
    if not len(placed(space)):
        return
    has_free_count = space.fewest < space.most
    index = any_cache(space)
    old = placed(space)[index]
    model = any_model(space, space.provider_of[model_of(old)])
    if model == model_of(old) and not has_free_count:
        model = below(space.random, len(space.cache_streams))
    new = old + MODEL_STEP * (model - model_of(old))
    put(space, index, new)
    gained = space.cache_streams[model] - space.cache_streams[model_of(old)]
    if has_free_count and gained > 0:
        _drop_twins(space, old, gained)
    elif gained < 0 and happens(space.random, tuning.MAKING_UP_SHARE):
        add(space, new)


@inner_kernel
def change_year(space: Space) -> None:
    """Buy a cache a year sooner or later. Its site may follow, or another may trade years."""
    caches = placed(space)
    if not len(caches):
        return
    index = any_cache(space)
    chosen = caches[index]
    step = 1 if happens(space.random, tuning.EVEN_CHANCE) else -1
    if not space.first_year <= year_of(chosen) + step <= space.last_year:
        step = -step
    put(space, index, chosen + YEAR_STEP * step)
    if happens(space.random, tuning.WITH_ITS_SITE_SHARE):
        for other, cache in enumerate(caches):
            if node_of(cache) == node_of(chosen) and year_of(cache) == year_of(chosen):
                put(space, other, cache + YEAR_STEP * step)
    elif happens(space.random, tuning.TRADING_SHARE):
        for _ in range(tuning.LENDERS_ASKED):
            other = any_cache(space)
            if other != index and year_of(caches[other]) == year_of(chosen) + step:
                put(space, other, caches[other] - YEAR_STEP * step)
                break


@inline_kernel
def _move_together(space: Space, origin: int, node: int) -> None:
    """Move the new caches at `origin` to a node, as far as it has vacancies."""
    for index, cache in enumerate(placed(space)):
        if node_of(cache) == origin and has_vacancy(space, node):
            move(space, index, node)


@inline_kernel
def _drop_twins(space: Space, cache: int, streams: float) -> None:
    """Drop caches of the same model at the same node, until about so much room has gone."""
    caches = placed(space)
    for other in range(len(caches) - 1, -1, -1):
        is_twin = without_year(caches[other]) == without_year(cache)
        can_go = streams > 0 and len(placed(space)) > space.fewest
        if is_twin and can_go and happens(space.random, tuning.MAKING_UP_SHARE):
            streams = streams - space.cache_streams[model_of(cache)]
            drop(space, other)
