"""First placements."""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.common.compiled import inline_kernel, kernel
from solver.model.caches import MODEL_STEP, YEAR_STEP, model_of, node_of
from solver.model.model import Model
from solver.search.randomness import weighted
from solver.search.space import EMPTY, Space, add, any_vacancy, has_vacancy, load, store


def first_placements(
    model: Model, space: Space, rng: np.random.Generator, start: str, count: int
) -> Ints:
    """All in the first year. A free count starts from about what serves the demand."""
    members = np.full((count, space.most), EMPTY, np.int32)
    demand = model.demand
    providers = len(space.spare)
    asked = (demand.streams.max(axis=1) * demand.growth[:, -1] * demand.hit_ratio[:, None])[
        :providers
    ]
    needed = asked.sum(axis=1)[space.provider_of] / space.cache_streams
    needed /= np.diff(space.first_model)[space.provider_of]  # A provider's models share its demand.
    nearest = space.ranking.preference[:, 0]
    pull = np.array([np.bincount(nearest, each, model.size) for each in asked]) * (
        start == "demand"
    )
    caches = np.rint(needed.sum() * rng.uniform(*tuning.START_SPREAD, count)).astype(np.int64)
    caches = (caches - space.first).clip(space.fewest, space.most)
    _scatter(space, members, caches, needed + 1e-9, pull, np.zeros_like(pull), np.zeros(model.size))
    return members


@kernel
def _scatter(
    space: Space,
    members: Ints,
    caches: Ints,
    needed: Floats,
    pull: Floats,
    unmet: Floats,
    weights: Floats,
) -> None:
    """Each cache goes where much demand is unmet, and meets its share of that around there."""
    for member, count in zip(members, caches):  # noqa: B905
        load(space, member)
        share = needed.sum() / max(1, space.first + count)
        for provider in range(len(pull)):
            for node in range(len(weights)):
                unmet[provider, node] = pull[provider, node]
        for cache in space.installed.caches[: space.first]:
            _meet_demand(space, unmet, cache, share)
        for _ in range(count):
            model = weighted(space.random, needed)
            for node, streams in enumerate(unmet[space.provider_of[model]]):
                weights[node] = streams * streams * has_vacancy(space, node)
            node = weighted(space.random, weights)
            node = node if node >= 0 else any_vacancy(space, -1)
            cache = node + MODEL_STEP * model + YEAR_STEP * space.first_year
            add(space, cache)
            _meet_demand(space, unmet, cache, share)
        store(space, member)


@inline_kernel
def _meet_demand(space: Space, unmet: Floats, cache: int, share: float) -> None:
    streams = share * space.cache_streams[model_of(cache)]
    provider = space.provider_of[model_of(cache)]
    for node in space.ranking.preference[node_of(cache)]:
        met = min(streams, unmet[provider, node])
        unmet[provider, node] -= met
        streams = streams - met
        if streams <= 0:
            return
