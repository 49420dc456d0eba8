"""Keys that the data cannot support."""

from collections.abc import Iterator

from solver.common.errors import InputError, listing
from solver.input.loading.draft import Draft
from solver.input.scenario.network import Link, metres_between


def faults_of(draft: Draft) -> Iterator[str]:
    """Options that the data cannot support."""
    options, nodes = draft.options, draft.nodes

    if not draft.links:
        yield f"{options.network} has no links between two nodes, so there is nothing to plan."
    demand_file = (options.traffic or options.network) if options.video_share else options.nodes
    if demand_file is not None and not any(node.streams for node in nodes):
        yield f"no node in {demand_file} has any demand. Check its unit and demand_scale."
    if options.plan_availability < 1 and not draft.gateways:
        yield f"plan_availability = {options.plan_availability:g} needs `gateways` for the rest."
    needing: dict[str, object] = {"years": options.years, "providers": len(draft.providers) > 1}
    needing["forecast_error"] = (
        options.forecast_error or options.shared_error or any(n.forecast_error for n in nodes)
    )
    needing["providers"] = needing["providers"] or any(
        p.hit_ratio < 1 or (p.share or 1) < 1 for p in draft.providers
    )
    for key in (key for key, is_given in needing.items() if is_given and not draft.gateways):
        yield f"`{key}` needs `gateways` (--gateways), to serve what the caches do not."
    for provider in (each for each in draft.providers if draft.gateways and not each.gateways):
        yield f"providers.{provider.name} has no `gateways`. Name its own, or leave the key out."
    if options.protect and not draft.gateways:
        yield (
            "`protect` needs gateways to serve what failed caches cannot. Name the nodes where "
            "uncached content enters in `gateways` (--gateways)."
        )
    if "group" in options.protect and not any(link.groups for link in draft.links):
        yield (
            f"protect = 'group', but no link in {options.network} is in a group. Name each link's "
            "shared risks in a column `groups`, or leave that kind out."
        )
    if crowded := [
        node for node in nodes if node.max_caches is None and node.existing > options.max_per_site
    ]:
        yield (
            f"node {crowded[0].label} has {crowded[0].existing} existing caches, but max_per_site "
            f"is {options.max_per_site}. Raise max_per_site."
        )
    if crowded := [n for n in nodes if n.max_caches is not None and n.existing > n.max_caches]:
        yield (
            f"node {crowded[0].label} has {crowded[0].existing} existing caches, but its "
            f"max_caches is {crowded[0].max_caches}. Raise that."
        )
    if options.metric == "weight" and (bare := [k for k in draft.links if k.weight is None]):
        yield (
            f"metric = 'weight', but {len(bare)} links in {options.network} have none: "
            f"{_names(draft, bare)}. Give each a `weight`, or use 'hops'."
        )
    if options.metric == "km":
        bare = [k for k in draft.links if metres_between(nodes[k.source], nodes[k.target]) is None]
        if bare:
            lost = [n.label for n in nodes if metres_between(n, n) is None]
            yield (
                f"metric = 'km', but coordinates are missing, or of two kinds, at "
                f"{listing(lost) or _names(draft, bare)}. Give `lat` and `lon` in the node "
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
    nodes = draft.nodes
    return listing(f"{nodes[link.source].id}–{nodes[link.target].id}" for link in links)
