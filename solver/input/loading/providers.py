"""From the providers' keys and the node table to the scenario's providers."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from solver.common.errors import InputError, listing, suggestion
from solver.common.units import MAX_STREAMS, exact, round_half_up, streams_in
from solver.input.loading.gateways import gateways_among
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.provider_keys import ModelKeys, ProviderKeys, about
from solver.input.loading.spelling import folded
from solver.input.readers.node_table import NodeRow
from solver.input.scenario.network import Node, closest_node
from solver.input.scenario.providers import CacheModel, Provider

Rows = Mapping[str, list[NodeRow]]  # By the id of their node.


def cache_size(keys: ScenarioKeys, gbps: float | None, streams: int | None) -> int | None:
    """As many whole streams as fit, unless it is given in streams."""
    if gbps is not None and not (streams := math.floor(streams_in(gbps, keys.stream_mbps))):
        raise InputError(
            f"a cache of {gbps:g} Gb/s cannot serve one stream of {keys.stream_mbps:g} Mb/s. Raise "
            "its size (cache_gbps)."
        )
    return streams and min(streams, 1000 * MAX_STREAMS)


def providers_of(
    keys: ScenarioKeys, nodes: list[Node], rows: Rows, main: set[int], notes: list[str]
) -> tuple[list[Provider], list[Node]]:
    """Also returns the nodes, with the providers' existing caches and demand counted in."""
    providers, size = [], cache_size(keys, keys.cache_gbps, keys.cache_streams)
    if size and all(own.models is not None for own in keys.provider_keys.values()):
        key = "cache_gbps" if keys.cache_gbps else "cache_streams"
        raise InputError(
            f"{key} is given, but every provider has its own `caches`. Leave {key} out."
        )
    listed = _long_demand(keys, rows, notes)
    for name, own in keys.provider_keys.items():
        with about(f"providers.{name}"):
            if own.models is None and not size:
                raise InputError("it has no `caches`. Give its models, or set cache_gbps.")
            models = [ModelKeys(name=name, streams=size)] if own.models is None else own.models
            given = keys.gateways if own.gateways is None else own.gateways
            provider = Provider(
                name=name,
                share=own.share,
                streams=_streams(keys, own, nodes, rows, listed.get(name)),
                hit_ratio=keys.plan_availability if own.hit_ratio is None else own.hit_ratio,
                misses=own.misses,
                gateways=gateways_among(nodes, given, main, notes if own.gateways else []),
                growth=keys.growth if own.growth is None else own.growth,
                transit_cost=keys.transit_cost if own.transit_cost is None else own.transit_cost,
                models=tuple(_model(keys, name, model, nodes, rows) for model in models),
            )
        providers.append(provider)
    providers = _with_plain_existing(keys, providers, nodes)
    held = Counter(
        at for provider in providers for model in provider.models for at in model.existing
    )
    counted = []
    for at, node in enumerate(nodes):
        total = _total(providers, at, node, rows.get(node.id, []))
        unrounded = (total, *node.exact_demands[1:]) if node.exact_demands else ()
        streams = round_half_up(exact(total))
        counted.append(replace(node, existing=held[at], streams=streams, exact_demands=unrounded))
    return providers, counted


def _long_demand(keys: ScenarioKeys, rows: Rows, notes: list[str]) -> dict[str, Counter[str]]:
    """Each provider's streams by node, from rows that name it in any spelling."""
    names = {folded(name): name for name in keys.provider_keys} | {n: n for n in keys.provider_keys}
    found, others = dict[str, Counter[str]](), dict[str, None]()
    for node, row in ((node, row) for node, own in rows.items() for row in own if row.provider):
        if name := names.get(row.provider) or names.get(folded(row.provider)):
            found.setdefault(name, Counter())[node] += row.streams[""]  # type: ignore[assignment]
        else:
            others[row.provider] = None
    if others:
        notes.append(
            f"The demand of {listing(others)} has no [providers] table, so it comes from the "
            "gateways."
        )
    for name, own in keys.provider_keys.items():
        if (
            own.share is None
            and own.demand is None
            and name not in found
            and len(keys.provider_keys) + len(others) > 1
        ):
            raise InputError(
                f"providers.{name}: has no demand.{suggestion(name, others)} Give its `share` or "
                "its `demand` column, or name it in a table of node, provider and Gb/s."
            )
    return found


def _streams(
    keys: ScenarioKeys,
    own: ProviderKeys,
    nodes: list[Node],
    rows: Rows,
    listed: Counter[str] | None,
) -> tuple[float, ...]:
    """At each node, unless it is a share. A lone provider that says nothing has all the demand."""
    if own.share is not None:
        return ()
    if own.demand is None and listed is None:
        return tuple(node.amounts[0] for node in nodes)

    def amount(node: Node) -> Fraction:
        if own.demand is None:
            return Fraction((listed or Counter())[node.id])
        return sum(
            (row.streams.get(own.demand, Fraction()) for row in rows.get(node.id, [])), Fraction()
        )

    amounts = (amount(node) * exact(keys.demand_scale) for node in nodes)
    return tuple(map(round_half_up if keys.whole_streams else float, amounts))


def _total(providers: list[Provider], at: int, node: Node, rows: list[NodeRow]) -> float:
    """The node's demand, which its providers' parts may pass by their rounding alone."""
    own = [provider.streams[at] for provider in providers if provider.share is None]
    left = 1 - sum(exact(provider.share or 0) for provider in providers)
    stated = next((row for row in rows if "" in row.streams and not row.provider), None)
    if stated and sum(own) > left * node.streams + len(own):
        raise stated.record.error(
            f"the providers have more demand at {node.id} than its {node.streams:,} streams. Raise "
            "that, or lower a provider's `share` or `demand`."
        )
    return max(node.amounts[0], sum(own))


def _model(
    keys: ScenarioKeys, provider: str, model: ModelKeys, nodes: list[Node], rows: Rows
) -> CacheModel:
    """One of a provider's models, with its size in streams and its existing caches."""
    numbers = {node.name: at for at, node in enumerate(nodes) if node.name} | {
        n.id: at for at, n in enumerate(nodes)
    }
    if isinstance(column := model.existing or {}, str):
        counts = {node.id: _count(keys, provider, column, rows.get(node.id, [])) for node in nodes}
    else:
        counts = column
    for node in (node for node in counts if node not in numbers):
        raise InputError(
            f"`existing` of {model.name}: there is no node {node!r}.{closest_node(node, nodes)}"
        )
    return CacheModel(
        name=(model.name or "").strip(),
        streams=cache_size(keys, model.gbps, model.streams) or 0,
        cost=keys.cache_cost if model.cost is None else model.cost,
        yearly_cost=keys.cache_yearly_cost if model.yearly_cost is None else model.yearly_cost,
        existing=tuple(
            sorted(
                numbers[node] for node, count in counts.items() for _ in range(min(count, 10**4))
            )
        ),
    )


def _count(keys: ScenarioKeys, provider: str, column: str, rows: list[NodeRow]) -> int:
    """Count a node's caches in a column. Where providers share that, each has its own rows."""
    sharing = [
        own
        for own in keys.provider_keys.values()
        if any(m.existing == column for m in own.models or ())
    ]
    if len(sharing) > 1:
        rows = [row for row in rows if not row.provider or folded(row.provider) == folded(provider)]
    return sum(row.counts.get(column, 0) for row in rows)


def _with_plain_existing(
    keys: ScenarioKeys, providers: list[Provider], nodes: list[Node]
) -> list[Provider]:
    """The node table's `existing` are of the only model, unless the models have their own."""
    existing = tuple(at for at, node in enumerate(nodes) for _ in range(node.existing))
    models = [model for provider in providers for model in provider.models]
    held = Counter(at for model in models for at in model.existing)
    if not Counter(existing) - held:
        return providers
    if len(models) > 1 or held:
        raise InputError(
            f"{keys.nodes}: the column `existing` does not say which model those caches are. Give "
            "each model its own `existing`, as counts by node or as the name of a column."
        )
    return [
        replace(p, models=tuple(m._replace(existing=existing) for m in p.models)) for p in providers
    ]
