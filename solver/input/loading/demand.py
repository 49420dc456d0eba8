"""From each node's rows in the tables to its demand and its details."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from solver.common.errors import InputError, listing
from solver.common.units import MAX_STREAMS, exact, round_half_up
from solver.input.loading.keys import ScenarioKeys
from solver.input.readers.node_table import NodeRow
from solver.input.scenario.network import Node


def with_demand(
    found: list[Node],
    listed: dict[str, list[NodeRow]],
    from_matrix: Mapping[str, Fraction],
    keys: ScenarioKeys,
    warnings: list[str],
) -> dict[str, Node]:
    """A row for the whole node gives its demand. Without one, its providers' parts do."""
    nodes, vanished, scale = {}, [], exact(keys.demand_scale)
    for node in found:
        rows = listed.get(node.id, [])
        whole = [row for row in rows if "" in row.streams and not row.provider] or rows
        amounts = [
            sum(row.streams.get(column, 0) for row in whole) for column in ("", *keys.periods)
        ]
        if keys.video_share:
            if amounts[0]:
                raise whole[0].record.error(
                    "gives a demand, and video_share takes that from the matrix. Remove the "
                    "column, or leave video_share out."
                )
            amounts[0] = from_matrix.get(node.id, 0)
        streams, *further = (round_half_up(amount * scale) for amount in amounts)
        details = _details(rows)
        if not keys.whole_streams:
            details["exact_demands"] = tuple(float(amount * scale) for amount in amounts)
        elif amounts[0] and not streams:
            vanished.append(node.id)
        nodes[node.id] = replace(node, streams=streams, period_streams=tuple(further), **details)
    totals = [
        row.record.place
        for rows in listed.values()
        for row in rows
        if "provider" in row.record.table.headers
        and not row.provider
        and row.streams.get("")
        and len(rows) > 1
    ]
    if totals:
        warnings.append(
            f"A row with no provider was read as its node's whole demand: {listing(totals, 4)}. "
            "If it is only a part, give it any provider's name."
        )
    if vanished:
        warnings.append(
            f"The demand of {len(vanished)} nodes is under half a stream and rounds to none: "
            f"{listing(vanished)}."
        )
    if (
        total := max(map(sum, zip(*(n.demands for n in nodes.values()), strict=True)))
    ) > MAX_STREAMS:
        raise InputError(
            f"{keys.nodes or keys.network}: the demand is {total:,} streams, and the limit is "
            f"{MAX_STREAMS:,}. "
            "Check its unit and demand_scale, or count in larger streams with stream_mbps."
        )
    return nodes


def _details(rows: list[NodeRow]) -> dict[str, Any]:
    """Give the fields of `Node` that its rows fill in. Those of a site's routers add up."""
    by_router: dict[str, dict[str, Any]] = {}
    for row in rows:
        if row.details or not row.provider:
            known = by_router.setdefault(row.id, {})
            _refuse_disagreement(row, known)
            by_router[row.id] = row.details | known
    routers = list(by_router.values())
    details = {name: value for router in reversed(routers) for name, value in router.items()}
    for name in {"existing", "max_caches"} & details.keys():
        details[name] = sum(router.get(name, 0) for router in routers)
    if "candidate" in details:
        details["candidate"] = any(router.get("candidate", True) for router in routers)
    return details


def _refuse_disagreement(row: NodeRow, known: dict[str, Any]) -> None:
    """A node may have a row for each provider, but these columns are of the whole node."""
    remedies = {
        "growth": "Give each provider its own `growth` in its table, and remove the column.",
        "existing": "Rename the column, and give its name as each model's `existing`.",
    }
    for name, value in row.details.items():
        if name != "name" and known.get(name, value) != value:
            raise row.record.error(
                f"{name} is {row.record.shown(name)}, but another row of node {row.id!r} has "
                f"{known[name]:g}, and it holds for the whole node. "
                + remedies.get(name, "Give each node one value.")
            )
