"""This module makes the providers' models of cache, with their sizes and their existing caches."""

import math
from collections import Counter
from dataclasses import replace

from solver.common.errors import InputError
from solver.common.units import MAX_CACHES, MAX_STREAMS, streams_in
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.node_tables import RowsByNode
from solver.input.loading.provider_keys import ModelKeys
from solver.input.loading.spelling import folded
from solver.input.readers.node_rows import NodeRow
from solver.input.scenario.network import Node, closest_node, existing_sites
from solver.input.scenario.providers import CacheModel, Provider

_LARGEST_CACHE = 1000 * MAX_STREAMS  # A larger size in streams is cut down to this.


def cache_size(keys: ScenarioKeys, gbps: float | None, streams: int | None) -> int | None:
    """Give a cache's size in streams, or None if it has none.

    A size in Gb/s makes as many whole streams as fit.
    """
    if gbps is not None:
        streams = math.floor(streams_in(gbps, keys.stream_mbps))
        if not streams:
            raise InputError(
                f"a cache of {gbps:g} Gb/s cannot serve one stream of {keys.stream_mbps:g} Mb/s. "
                "Raise its size (cache_gbps)."
            )
    if streams is None:
        return None
    return min(streams, _LARGEST_CACHE)


def cache_model(
    keys: ScenarioKeys, provider: str, model: ModelKeys, nodes: list[Node], rows: RowsByNode
) -> CacheModel:
    """Make one of a provider's models, with its size in streams and its existing caches."""
    existing = _existing(keys, provider, model, nodes, rows)
    return CacheModel(
        name=(model.name or "").strip(),
        streams=cache_size(keys, model.gbps, model.streams) or 0,
        cost=keys.cache_cost if model.cost is None else model.cost,
        yearly_cost=keys.cache_yearly_cost if model.yearly_cost is None else model.yearly_cost,
        existing=existing,
    )


def _existing(
    keys: ScenarioKeys, provider: str, model: ModelKeys, nodes: list[Node], rows: RowsByNode
) -> tuple[int, ...]:
    """List a node's number once for each cache of this model that it has, sorted."""
    numbers = {node.name: number for number, node in enumerate(nodes) if node.name}
    numbers |= {node.id: number for number, node in enumerate(nodes)}
    given = model.existing or {}
    if isinstance(given, str):
        counts = {node.id: _count(keys, provider, given, rows.get(node.id, [])) for node in nodes}
    else:
        counts = given
    sites = []
    for name, count in counts.items():
        if name not in numbers:
            raise InputError(
                f"`existing` of {model.name}: there is no node {name!r}.{closest_node(name, nodes)}"
            )
        sites += [numbers[name]] * min(count, MAX_CACHES)
    return tuple(sorted(sites))


def _count(keys: ScenarioKeys, provider: str, column: str, rows: list[NodeRow]) -> int:
    """Count a node's caches in a column. Where providers share that, each has its own rows."""
    sharing = [
        own
        for own in keys.provider_keys.values()
        if any(model.existing == column for model in own.models or ())
    ]
    if len(sharing) > 1:
        rows = [row for row in rows if not row.provider or folded(row.provider) == folded(provider)]
    return sum(row.counts.get(column, 0) for row in rows)


def existing_by_node(providers: list[Provider]) -> Counter[int]:
    """Count the existing caches of all models, by the number of their node."""
    held: Counter[int] = Counter()
    for provider in providers:
        for model in provider.models:
            held.update(model.existing)
    return held


def with_plain_existing(
    keys: ScenarioKeys, providers: list[Provider], nodes: list[Node]
) -> list[Provider]:
    """Give the node table's `existing` to the only model, unless the models have their own."""
    existing = existing_sites(nodes)
    held = existing_by_node(providers)
    without_model = Counter(existing) - held
    if not without_model:
        return providers
    model_count = sum(len(provider.models) for provider in providers)
    if model_count > 1 or held:
        raise InputError(
            f"{keys.nodes}: the column `existing` does not say which model those caches are. Give "
            "each model its own `existing`, as counts by node or as the name of a column."
        )
    changed = []
    for provider in providers:
        models = tuple(model._replace(existing=existing) for model in provider.models)
        changed.append(replace(provider, models=models))
    return changed
