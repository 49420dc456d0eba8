"""This module works out each provider's part of each node's demand."""

from collections.abc import Mapping
from fractions import Fraction

from solver.common.errors import InputError, listing, suggestion
from solver.common.units import exact, round_half_up
from solver.input.loading.demand import MAIN_DEMAND, column_total, gives_whole_demand
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.node_tables import RowsByNode
from solver.input.loading.provider_keys import ProviderKeys
from solver.input.loading.spelling import folded
from solver.input.readers.node_rows import NodeRow
from solver.input.scenario.network import Node
from solver.input.scenario.providers import Provider


def demand_in_rows(
    keys: ScenarioKeys, rows: RowsByNode, notes: list[str]
) -> dict[str, dict[str, Fraction]]:
    """Give each provider's streams by node, from the rows that name it in any spelling."""
    names = {folded(name): name for name in keys.provider_keys}
    names |= {name: name for name in keys.provider_keys}
    found: dict[str, dict[str, Fraction]] = {}
    unknown = []
    for node, own_rows in rows.items():
        for row in own_rows:
            if not row.provider:
                continue
            name = names.get(row.provider) or names.get(folded(row.provider))
            if name:
                streams = found.setdefault(name, {})
                streams[node] = streams.get(node, 0) + row.streams[MAIN_DEMAND]
            else:
                unknown.append(row.provider)
    others = list(dict.fromkeys(unknown))
    if others:
        notes.append(
            f"The demand of {listing(others)} has no [providers] table, so it comes from the "
            "gateways."
        )
    has_several = len(keys.provider_keys) + len(others) > 1
    for name, own in keys.provider_keys.items():
        if has_several and own.goes_by_rows and name not in found:
            raise InputError(
                f"providers.{name}: has no demand.{suggestion(name, others)} Give its `share` or "
                "its `demand` column, or name it in a table of node, provider and Gb/s."
            )
    return found


def provider_streams(
    keys: ScenarioKeys,
    own: ProviderKeys,
    nodes: list[Node],
    rows: RowsByNode,
    in_rows: Mapping[str, Fraction] | None,
) -> tuple[float, ...]:
    """List a provider's streams at each node, or none if it has a share.

    `in_rows` has its streams from `demand_in_rows`, if any row names it.
    """
    if own.share is not None:
        return ()
    if own.demand is not None:
        amounts = [column_total(rows.get(node.id, []), own.demand) for node in nodes]
    elif in_rows is not None:
        amounts = [in_rows.get(node.id, Fraction()) for node in nodes]
    else:  # A lone provider that says nothing has all the demand.
        return tuple(node.amounts[0] for node in nodes)
    scale = exact(keys.demand_scale)
    if keys.whole_streams:
        return tuple(round_half_up(amount * scale) for amount in amounts)
    return tuple(float(amount * scale) for amount in amounts)


def total_demand(providers: list[Provider], number: int, node: Node, rows: list[NodeRow]) -> float:
    """Give a node's demand, which is no less than its providers' parts.

    If a row states it, those parts may pass that by their rounding alone: a stream for each.
    """
    parts = [provider.streams[number] for provider in providers if provider.share is None]
    share_left = 1 - sum(exact(provider.share or 0) for provider in providers)
    stated = next((row for row in rows if gives_whole_demand(row)), None)
    if stated and sum(parts) > share_left * node.streams + len(parts):
        raise stated.record.error(
            f"the providers have more demand at {node.id} than its {node.streams:,} streams. Raise "
            "that, or lower a provider's `share` or `demand`."
        )
    return max(node.amounts[0], sum(parts))
