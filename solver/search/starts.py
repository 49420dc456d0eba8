"""An island starts from random or greedy placements. All their caches come in the first year."""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.common.kernels import inline_kernel, kernel
from solver.model.caches import cache_number, model_of, node_of
from solver.model.compiled import CompiledScenario
from solver.search.randomness import weighted
from solver.search.space import EMPTY, NO_NODE, Space, add, any_vacancy, has_vacancy, load, store

_LEAST_NEED = 1e-9  # Every model has this much weight, so that one is drawn even with no demand.


def first_placements(
    compiled: CompiledScenario, space: Space, rng: np.random.Generator, start: str, count: int
) -> Ints:
    """Draw placements at random. If the `start` is "demand", caches are drawn to unmet demand."""
    asked = _asked_near_each_site(compiled, space)
    needed = asked.sum(axis=1)[space.provider_of] / space.cache_streams
    needed /= np.diff(space.first_model)[space.provider_of]  # A provider's models share its demand.
    pull = asked if start == "demand" else np.zeros_like(asked)
    members = np.full((count, space.most), EMPTY, np.int32)
    weights = np.zeros(compiled.size)
    spreads = rng.uniform(*tuning.START_SPREAD, count)
    for member, spread in zip(members, spreads, strict=True):
        caches = _allowed_count(space, needed.sum() * spread)
        _scatter(space, member, caches, needed + _LEAST_NEED, pull.copy(), weights)
    return members


def greedy_placements(
    compiled: CompiledScenario, space: Space, rng: np.random.Generator, count: int
) -> Ints:
    """Put each cache at the largest unmet demand. A little noise makes the placements differ."""
    asked = _asked_near_each_site(compiled, space)
    members = np.full((count, space.most), EMPTY, np.int32)
    model_counts = np.diff(space.first_model)
    has_models = model_counts > 0
    first_models = space.first_model[:-1][has_models]
    spreads = rng.uniform(*tuning.GREEDY_SPREAD, count)
    for member, spread in zip(members, spreads, strict=True):
        models = first_models + rng.integers(model_counts[has_models])  # One for each provider.
        unmet = asked * rng.uniform(*tuning.GREEDY_NOISE, asked.shape)
        streams = unmet[space.provider_of[models]].sum(axis=1)
        needed = (streams / space.cache_streams[models]).sum()
        caches = _allowed_count(space, needed * spread)
        share = needed / max(1, space.first + caches)
        _cover(space, member, caches, models, share, unmet)
    return members


def likely_count(compiled: CompiledScenario, counts: range) -> int:
    """Guess how many new caches a good plan has."""
    provider_of = np.array(compiled.scenario.provider_of)
    needed = _asked(compiled).sum(axis=1)[provider_of] / compiled.cache_streams
    needed /= np.bincount(provider_of)[provider_of]  # A provider's models share its demand.
    total = needed.sum() * np.mean(tuning.GREEDY_SPREAD)
    new = round(float(total)) - len(compiled.existing)
    return min(max(new, counts[0]), counts[-1])


def _asked(compiled: CompiledScenario) -> Floats:
    """Give the last year's demand for caches, as [provider, node]."""
    demand = compiled.demand
    peak = demand.streams.max(axis=1)
    return np.asarray(peak * demand.growth[:, -1] * demand.hit_ratio[:, None])


def _asked_near_each_site(compiled: CompiledScenario, space: Space) -> Floats:
    """Give the demand for caches, moved from each node to the possible site nearest to it."""
    nearest = space.ranking.preference[:, 0]
    asked = _asked(compiled)[: len(space.spare)]
    return np.array([np.bincount(nearest, each, compiled.size) for each in asked])


def _allowed_count(space: Space, caches: float) -> int:
    """Count the new caches that bring the total nearest to this."""
    return min(max(round(caches) - space.first, space.fewest), space.most)


@kernel
def _scatter(
    space: Space, member: Ints, count: int, needed: Floats, unmet: Floats, weights: Floats
) -> None:
    """Draw a place for each cache where much demand is unmet."""
    share = needed.sum() / max(1, space.first + count)
    _begin(space, member, unmet, share)
    for _ in range(count):
        model = weighted(space.random, needed)
        for node, streams in enumerate(unmet[space.provider_of[model]]):
            weights[node] = streams * streams if has_vacancy(space, node) else 0.0
        drawn_node = weighted(space.random, weights)
        _place(space, drawn_node, model, unmet, share)
    store(space, member)


@kernel
def _cover(
    space: Space, member: Ints, count: int, models: Ints, share: float, unmet: Floats
) -> None:
    """Give each cache to the node that lacks the most of any of these models."""
    _begin(space, member, unmet, share)
    for _ in range(count):
        most = 0.0
        best_node = NO_NODE
        best_model = models[0]
        for model in models:
            for node, streams in enumerate(unmet[space.provider_of[model]]):
                lacking = streams / space.cache_streams[model]
                if lacking > most and has_vacancy(space, node):
                    most = lacking
                    best_node = node
                    best_model = model
        _place(space, best_node, best_model, unmet, share)
    store(space, member)


@inline_kernel
def _begin(space: Space, member: Ints, unmet: Floats, share: float) -> None:
    """Load an empty member, and take what the existing caches meet off the unmet demand."""
    load(space, member)
    for cache in space.installed.caches[: space.first]:
        _meet_demand(space, unmet, cache, share)


@inline_kernel
def _place(space: Space, node: int, model: int, unmet: Floats, share: float) -> None:
    """Add a cache at a node, or anywhere if that is `NO_NODE`."""
    site = node if node >= 0 else any_vacancy(space, NO_NODE)
    cache = cache_number(site, model, space.first_year)
    add(space, cache)
    _meet_demand(space, unmet, cache, share)


@inline_kernel
def _meet_demand(space: Space, unmet: Floats, cache: int, share: float) -> None:
    """Count a share of the cache's size as meeting the demand nearest to it."""
    streams = share * space.cache_streams[model_of(cache)]
    provider = space.provider_of[model_of(cache)]
    for node in space.ranking.preference[node_of(cache)]:
        met = min(streams, unmet[provider, node])
        unmet[provider, node] -= met
        streams = streams - met
        if streams <= 0:
            return
