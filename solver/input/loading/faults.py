"""This module finds the keys that the data cannot support."""

from collections.abc import Iterator

from solver.common.errors import InputError, listing
from solver.input.loading.draft import Draft
from solver.input.scenario.network import Link, metres_between


def faults_of(draft: Draft) -> Iterator[str]:
    """Word each way in which the data cannot support the keys. The user is shown the first."""
    yield from _nothing_to_plan(draft)
    yield from _missing_gateways(draft)
    yield from _missing_groups(draft)
    yield from _crowded_sites(draft)
    yield from _missing_lengths(draft)


def _nothing_to_plan(draft: Draft) -> Iterator[str]:
    options = draft.options
    if not draft.links:
        yield f"{options.network} has no links between two nodes, so there is nothing to plan."
    matrix_file = options.traffic or options.network
    demand_file = matrix_file if options.video_share else options.nodes
    if demand_file is not None and not any(node.streams for node in draft.nodes):
        yield f"no node in {demand_file} has any demand. Check its unit and demand_scale."


def _missing_gateways(draft: Draft) -> Iterator[str]:
    options = draft.options
    if draft.gateways:
        for provider in draft.providers:
            if not provider.gateways:
                yield (
                    f"providers.{provider.name} has no `gateways`. Name its own, or leave the key "
                    "out."
                )
        return
    if options.plan_availability < 1:
        yield f"plan_availability = {options.plan_availability:g} needs `gateways` for the rest."
    for key in _keys_that_need_gateways(draft):
        yield f"`{key}` needs `gateways` (--gateways), to serve what the caches do not."
    if options.protect:
        yield (
            "`protect` needs gateways to serve what failed caches cannot. Name the nodes where "
            "uncached content enters in `gateways` (--gateways)."
        )


def _keys_that_need_gateways(draft: Draft) -> Iterator[str]:
    """Name the keys that are set so that the caches may not serve all the demand."""
    options = draft.options
    if options.years:
        yield "years"
    leaves_demand = any(
        provider.hit_ratio < 1 or provider.share not in (None, 1) for provider in draft.providers
    )
    if len(draft.providers) > 1 or leaves_demand:
        yield "providers"
    has_node_errors = any(node.forecast_error for node in draft.nodes)
    if options.forecast_error or options.shared_error or has_node_errors:
        yield "forecast_error"


def _missing_groups(draft: Draft) -> Iterator[str]:
    options = draft.options
    if "group" in options.protect and not any(link.groups for link in draft.links):
        yield (
            f"protect = 'group', but no link in {options.network} is in a group. Name each link's "
            "shared risks in a column `groups`, or leave that kind out."
        )


def _crowded_sites(draft: Draft) -> Iterator[str]:
    """Word each node that has more existing caches than the scenario's limit, or than its own."""
    max_per_site = draft.options.max_per_site
    for node in draft.nodes:
        if node.max_caches is None and node.existing > max_per_site:
            yield (
                f"node {node.label} has {node.existing} existing caches, but max_per_site "
                f"is {max_per_site}. Raise max_per_site."
            )
    for node in draft.nodes:
        if node.max_caches is not None and node.existing > node.max_caches:
            yield (
                f"node {node.label} has {node.existing} existing caches, but its "
                f"max_caches is {node.max_caches}. Raise that."
            )


def _missing_lengths(draft: Draft) -> Iterator[str]:
    """Word the fault if the metric cannot measure some of the links."""
    options = draft.options
    nodes = draft.nodes
    if options.metric == "weight":
        bare = [link for link in draft.links if link.weight is None]
        if bare:
            yield (
                f"metric = 'weight', but {len(bare)} links in {options.network} have none: "
                f"{_names(draft, bare)}. Give each a `weight`, or use 'hops'."
            )
    if options.metric == "km":
        bare = [
            link
            for link in draft.links
            if metres_between(nodes[link.source], nodes[link.target]) is None
        ]
        if bare:
            unplaced = [node.label for node in nodes if metres_between(node, node) is None]
            yield (
                f"metric = 'km', but coordinates are missing, or of two kinds, at "
                f"{listing(unplaced) or _names(draft, bare)}. Give `lat` and `lon` in the node "
                "table, or use 'hops'."
            )


def check_capacities(draft: Draft) -> None:
    """Refuse a draft in which some link has no capacity, for an objective that needs them."""
    options = draft.options
    bare = [link for link in draft.links if link.capacity_gbps is None]
    if bare:
        raise InputError(
            f"{draft.name}: objective = {options.objective!r}, but {len(bare)} links in "
            f"{options.network} have no capacity: {_names(draft, bare)}. Give each a "
            "`capacity_gbps`, or set link_gbps for them all."
        )


def _names(draft: Draft, links: list[Link]) -> str:
    """Name the first few of these links by their ends."""
    nodes = draft.nodes
    return listing(f"{nodes[link.source].id}–{nodes[link.target].id}" for link in links)
