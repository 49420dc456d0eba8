"""This module joins the routers of a site into one node, as `merge_by` asks."""

import re
from collections import defaultdict
from dataclasses import replace

from solver.common.errors import InputError, listing
from solver.input.loading.spelling import folded
from solver.input.readers.grid import tidy
from solver.input.readers.topology import Topology, canonical_id
from solver.input.scenario.network import Node

_UP_TO_A_DASH = "^[^-._]+"
# These find a site's name in ids such as cph-r1, cr1.cph, cph1, cr1.cph2.example.net and r1cph.
_PATTERNS = (
    _UP_TO_A_DASH,
    "^[^-._]+[-._]([^-._]+)",
    "[^-._]+$",
    "^[A-Za-z]+",
    "[-._]([A-Za-z]+)",
    "[A-Za-z]+$",
)


def sites_of(
    topology: Topology, merge_by: str, listed: list[str], notes: list[str]
) -> dict[str, str]:
    """Give each router's site, spelled as the node table has it. That table's ids are `listed`."""
    named = _by_attribute(topology, merge_by) or _by_pattern(topology, merge_by)
    if not named:
        raise InputError(
            f"merge_by = {merge_by!r} is no attribute of a node, and as a pattern it matches none "
            f"of {listing((node.id for node in topology.nodes), 4)}. Try {_UP_TO_A_DASH!r} for ids "
            "such as cph-r1."
        )
    declared = set(listed)
    spellings = {folded(site): site for site in listed}
    sites = {}
    for router, site in named.items():
        if site in declared:
            sites[router] = site
        else:  # If the table has the site in no spelling, the first router's holds.
            sites[router] = spellings.setdefault(folded(site), site)
    count = len(set(sites.values()))
    text = f"{len(sites)} routers were joined into {count} sites, without the links inside a site."
    alone = [node.id for node in topology.nodes if node.id not in sites]
    if alone:
        text += f" These have no site, and stay as they are: {listing(alone)}."
    notes.append(text)
    return {node.id: sites.get(node.id, node.id) for node in topology.nodes}


def merged_nodes(routers: list[Node], site_of: dict[str, str]) -> list[Node]:
    """Make one node for each site."""
    members = defaultdict(list)
    for router in routers:
        members[site_of[router.id]].append(router)
    return [_merged_node(site, own) for site, own in members.items()]


def _merged_node(site: str, routers: list[Node]) -> Node:
    """Make a site's node. It stands where the first of its routers with a position does."""
    first = routers[0]
    placed = (router for router in routers if router.lat is not None or router.x is not None)
    return replace(
        next(placed, first),
        id=site,
        name=first.name if site == first.id else None,
        existing=sum(router.existing for router in routers),
        candidate=any(router.candidate for router in routers),
    )


def merging_hint(topology: Topology, site: str) -> str:
    """Give a sentence, if the network seems to list the routers of a site in the node table."""
    attribute = _attribute_that_names(topology, site)
    if attribute is not None:
        return f" If its nodes are routers, join them with merge_by = {attribute!r} (--merge-by)."
    router = _router_named_after(topology, site)
    if not router:
        return ""
    pattern = _pattern_that_finds(topology, router, site)
    example = f", such as {pattern!r}" if pattern else ""
    return (
        f" If {router} is one of its routers, join them with merge_by (--merge-by): a pattern "
        f"that finds the site in an id{example}."
    )


def _attribute_that_names(topology: Topology, site: str) -> str | None:
    """Find an attribute that has the site as some node's value, other than the node's own name."""
    names = dict.fromkeys(name for own in topology.attributes.values() for name in own)
    for name in names:
        if name in ("label", "name", "id"):
            continue
        values = _by_attribute(topology, name).values()
        if any(value.casefold() == site.casefold() for value in values):
            return name
    return None


def _router_named_after(topology: Topology, site: str) -> str | None:
    """Find a longer id that holds the site's name, with no letter on either side of it."""
    if site.isdecimal():
        return None
    inside = re.compile(rf"(?<![^\W\d_]){re.escape(site)}(?![^\W\d_])", re.IGNORECASE)
    for node in topology.nodes:
        if len(node.id) > len(site) and inside.search(node.id):
            return node.id
    return None


def _pattern_that_finds(topology: Topology, router: str, site: str) -> str | None:
    """Give the first of the usual patterns that finds the site in this router's id."""
    for pattern in _PATTERNS:
        found = _by_pattern(topology, pattern).get(router, "")
        if folded(found) == folded(site):
            return pattern
    return None


def _by_attribute(topology: Topology, name: str) -> dict[str, str]:
    """Give the site of each router that has a value for this attribute."""
    key = name.strip().lower()
    sites = {}
    for router, attributes in topology.attributes.items():
        value = attributes.get(key)
        if value not in (None, ""):
            sites[router] = canonical_id(str(tidy(value)))
    return sites


def _by_pattern(topology: Topology, pattern: str) -> dict[str, str]:
    """Give the site of each router whose id matches: the first group, or else all that matches."""
    try:
        matches = {node.id: re.search(pattern, node.id) for node in topology.nodes}
    except re.error as error:
        raise InputError(
            f"merge_by = {pattern!r} is no attribute of a node, nor a regular expression ({error})."
        ) from None
    sites = {}
    for router, match in matches.items():
        if match:
            site = match[1] if match.re.groups else match[0]
            if site:
                sites[router] = site
    return sites
