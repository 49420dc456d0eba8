"""This module works out each node's demand and its details from its rows in the tables."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from solver.common.errors import InputError, listing
from solver.common.units import MAX_STREAMS, exact, round_half_up
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.node_tables import RowsByNode
from solver.input.readers.node_rows import NodeRow
from solver.input.scenario.network import Node

MAIN_DEMAND = ""  # A row's `streams` has the main demand under this name.


def with_demand(
    found: list[Node],
    listed: RowsByNode,
    from_matrix: Mapping[str, Fraction],
    keys: ScenarioKeys,
    warnings: list[str],
) -> dict[str, Node]:
    """Give the nodes by id, with the demand and the details that their rows give.

    `from_matrix` has the streams that `video_share` takes from the traffic matrix.
    """
    scale = exact(keys.demand_scale)
    nodes = {}
    rounded_to_none = []
    for node in found:
        rows = listed.get(node.id, [])
        unscaled = _amounts(rows, from_matrix.get(node.id, Fraction()), keys)
        amounts = [amount * scale for amount in unscaled]
        streams, *further = map(round_half_up, amounts)
        details = _details(rows)
        if not keys.whole_streams:
            details["exact_demands"] = tuple(map(float, amounts))
        elif amounts[0] and not streams:
            rounded_to_none.append(node.id)
        nodes[node.id] = replace(node, streams=streams, period_streams=tuple(further), **details)
    _warn_of_rows_without_provider(listed, warnings)
    if rounded_to_none:
        warnings.append(
            f"The demand of {len(rounded_to_none)} nodes is under half a stream and rounds to "
            f"none: {listing(rounded_to_none)}."
        )
    _check_total(list(nodes.values()), keys)
    return nodes


def gives_whole_demand(row: NodeRow) -> bool:
    """Say whether a row gives all of its node's demand, and not just one provider's part."""
    return MAIN_DEMAND in row.streams and not row.provider


def column_total(rows: list[NodeRow], column: str) -> Fraction:
    """Add up the streams that these rows have in one column."""
    return sum((row.streams[column] for row in rows if column in row.streams), Fraction())


def _amounts(rows: list[NodeRow], from_matrix: Fraction, keys: ScenarioKeys) -> list[Fraction]:
    """Give a node's streams in each period, the main one first.

    A row for the whole node gives them. Without one, its providers' parts do.
    """
    counted = [row for row in rows if gives_whole_demand(row)] or rows
    amounts = [column_total(counted, column) for column in (MAIN_DEMAND, *keys.periods)]
    if keys.video_share:
        if amounts[0]:
            raise counted[0].record.error(
                "gives a demand, and video_share takes that from the matrix. Remove the "
                "column, or leave video_share out."
            )
        amounts[0] = from_matrix
    return amounts


def _warn_of_rows_without_provider(listed: RowsByNode, warnings: list[str]) -> None:
    """Warn where one of a node's several rows has a demand, and leaves its `provider` blank."""
    places = []
    for rows in listed.values():
        for row in rows:
            is_blank = "provider" in row.record.table.headers and not row.provider
            if is_blank and row.streams.get(MAIN_DEMAND) and len(rows) > 1:
                places.append(row.record.place)
    if places:
        warnings.append(
            f"A row with no provider was read as its node's whole demand: {listing(places, 4)}. "
            "If it is only a part, give it any provider's name."
        )


def _check_total(nodes: list[Node], keys: ScenarioKeys) -> None:
    """Refuse a demand that is past the limit in any period."""
    by_period = zip(*(node.demands for node in nodes), strict=True)
    total = max(map(sum, by_period))
    if total > MAX_STREAMS:
        raise InputError(
            f"{keys.nodes or keys.network}: the demand is {total:,} streams, and the limit is "
            f"{MAX_STREAMS:,}. "
            "Check its unit and demand_scale, or count in larger streams with stream_mbps."
        )


def _details(rows: list[NodeRow]) -> dict[str, Any]:
    """Give the fields of `Node` that its rows fill in. Those of a site's routers add up."""
    by_router: dict[str, dict[str, Any]] = {}
    for row in rows:
        if row.details or not row.provider:
            known = by_router.setdefault(row.id, {})
            _refuse_disagreement(row, known)
            by_router[row.id] = row.details | known
    routers = list(by_router.values())
    details: dict[str, Any] = {}
    for router in reversed(routers):  # The first router to give a field has the last word.
        details |= router
    for name in ("existing", "max_caches"):
        if name in details:
            details[name] = sum(router.get(name, 0) for router in routers)
    if "candidate" in details:
        details["candidate"] = any(router.get("candidate", True) for router in routers)
    return details


def _refuse_disagreement(row: NodeRow, known: dict[str, Any]) -> None:
    """Refuse a row whose details differ from those that its node's other rows gave.

    A node may have a row for each provider, but these columns are of the whole node.
    """
    remedies = {
        "growth": "Give each provider its own `growth` in its table, and remove the column.",
        "existing": "Rename the column, and give its name as each model's `existing`.",
    }
    for name, value in row.details.items():
        if name != "name" and known.get(name, value) != value:
            remedy = remedies.get(name, "Give each node one value.")
            raise row.record.error(
                f"{name} is {row.record.shown(name)}, but another row of node {row.id!r} has "
                f"{known[name]:g}, and it holds for the whole node. {remedy}"
            )
