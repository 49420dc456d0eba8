"""This module makes the scenario's providers from their keys and the node table."""

from dataclasses import replace

from solver.common.errors import InputError
from solver.common.units import exact, round_half_up
from solver.input.loading.cache_models import (
    cache_model,
    cache_size,
    existing_by_node,
    with_plain_existing,
)
from solver.input.loading.gateways import gateways_among
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.node_tables import RowsByNode
from solver.input.loading.provider_demand import demand_in_rows, provider_streams, total_demand
from solver.input.loading.provider_keys import ModelKeys, ProviderKeys, about
from solver.input.scenario.network import Node
from solver.input.scenario.providers import Provider


def providers_of(
    keys: ScenarioKeys, nodes: list[Node], rows: RowsByNode, main: set[int], notes: list[str]
) -> tuple[list[Provider], list[Node]]:
    """Give the providers, and the nodes with those providers' caches and demand counted in."""
    default_size = _default_size(keys)
    in_rows = demand_in_rows(keys, rows, notes)
    providers = []
    for name, own in keys.provider_keys.items():
        with about(f"providers.{name}"):
            models = _model_keys(name, own, default_size)
            streams = provider_streams(keys, own, nodes, rows, in_rows.get(name))
            if own.gateways is None:
                # The notes on the scenario's gateways have been made already.
                gateways = gateways_among(nodes, keys.gateways, main, notes=[])
            else:
                gateways = gateways_among(nodes, own.gateways, main, notes)
            provider = Provider(
                name=name,
                share=own.share,
                streams=streams,
                hit_ratio=keys.plan_availability if own.hit_ratio is None else own.hit_ratio,
                misses=own.misses,
                gateways=gateways,
                growth=keys.growth if own.growth is None else own.growth,
                transit_cost=keys.transit_cost if own.transit_cost is None else own.transit_cost,
                models=tuple(cache_model(keys, name, model, nodes, rows) for model in models),
            )
        providers.append(provider)
    providers = with_plain_existing(keys, providers, nodes)
    return providers, _counted_in(providers, nodes, rows)


def _default_size(keys: ScenarioKeys) -> int | None:
    """Give the size of cache for a provider with no models. Refuse one that none would use."""
    size = cache_size(keys, keys.cache_gbps, keys.cache_streams)
    if size and all(own.models is not None for own in keys.provider_keys.values()):
        key = "cache_gbps" if keys.cache_gbps else "cache_streams"
        raise InputError(
            f"{key} is given, but every provider has its own `caches`. Leave {key} out."
        )
    return size


def _model_keys(name: str, own: ProviderKeys, default_size: int | None) -> list[ModelKeys]:
    """Give a provider's own models, or else one of the scenario's size under its name."""
    if own.models is not None:
        return own.models
    if not default_size:
        raise InputError("it has no `caches`. Give its models, or set cache_gbps.")
    return [ModelKeys(name=name, streams=default_size)]


def _counted_in(providers: list[Provider], nodes: list[Node], rows: RowsByNode) -> list[Node]:
    """Give the nodes with the providers' existing caches and demand counted in."""
    held = existing_by_node(providers)
    counted = []
    for number, node in enumerate(nodes):
        total = total_demand(providers, number, node, rows.get(node.id, []))
        unrounded = (total, *node.exact_demands[1:]) if node.exact_demands else ()
        streams = round_half_up(exact(total))
        existing = held[number]
        counted.append(replace(node, existing=existing, streams=streams, exact_demands=unrounded))
    return counted
