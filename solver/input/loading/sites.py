"""`merge_by`: joining the routers of a site into one node."""

import re
from collections import defaultdict
from dataclasses import replace

from solver.common.errors import InputError, listing
from solver.input.loading.spelling import folded
from solver.input.readers.grid import tidy
from solver.input.readers.topology import Topology, canonical_id
from solver.input.scenario.network import Node

_UP_TO_A_DASH = "^[^-._]+"
# Where a site's name stands in ids such as cph-r1, cr1.cph, cph1, cr1.cph2.example.net and r1cph.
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
    """Each router's site, spelled as the node table has it."""
    named = _by_attribute(topology, merge_by) or _by_pattern(topology, merge_by)
    if not named:
        raise InputError(
            f"merge_by = {merge_by!r} is no attribute of a node, and as a pattern it matches none "
            f"of {listing((node.id for node in topology.nodes), 4)}. Try {_UP_TO_A_DASH!r} for ids "
            "such as cph-r1."
        )
    spelling, declared = {folded(site): site for site in listed}, set(listed)
    sites = {
        router: site if site in declared else spelling.setdefault(folded(site), site)
        for router, site in named.items()
    }
    count = len(set(sites.values()))
    text = f"{len(sites)} routers were joined into {count} sites, without the links inside a site."
    alone = [node.id for node in topology.nodes if node.id not in sites]
    notes.append(
        text + (f" These have no site, and stay as they are: {listing(alone)}." if alone else "")
    )
    return {node.id: sites.get(node.id, node.id) for node in topology.nodes}


def merged_nodes(routers: list[Node], site_of: dict[str, str]) -> list[Node]:
    members = defaultdict(list)
    for router in routers:
        members[site_of[router.id]].append(router)
    return [
        replace(
            next((r for r in group if r.lat is not None or r.x is not None), group[0]),
            id=site,
            name=group[0].name if site == group[0].id else None,
            existing=sum(router.existing for router in group),
            candidate=any(router.candidate for router in group),
        )
        for site, group in members.items()
    ]


def merging_hint(topology: Topology, site: str) -> str:
    """A sentence, if the network seems to list the routers of a site that the node table names."""
    attributes = dict.fromkeys(name for each in topology.attributes.values() for name in each)
    for name in attributes:
        if name not in ("label", "name", "id") and site.casefold() in map(
            str.casefold, _by_attribute(topology, name).values()
        ):
            return f" If its nodes are routers, join them with merge_by = {name!r} (--merge-by)."
    inside = re.compile(rf"(?<![^\W\d_]){re.escape(site)}(?![^\W\d_])", re.IGNORECASE)
    routers = (node.id for node in topology.nodes if len(node.id) > len(site))
    if not site.isdecimal() and (router := next(filter(inside.search, routers), None)):
        fitting = (
            p for p in _PATTERNS if folded(_by_pattern(topology, p).get(router, "")) == folded(site)
        )
        example = next((f", such as {pattern!r}" for pattern in fitting), "")
        return (
            f" If {router} is one of its routers, join them with merge_by (--merge-by): a pattern "
            f"that finds the site in an id{example}."
        )
    return ""


def _by_attribute(topology: Topology, name: str) -> dict[str, str]:
    values = {node: each.get(name.strip().lower()) for node, each in topology.attributes.items()}
    return {node: canonical_id(str(tidy(v))) for node, v in values.items() if v not in (None, "")}


def _by_pattern(topology: Topology, pattern: str) -> dict[str, str]:
    """The first group, or else all that the pattern matches."""
    try:
        matches = {node.id: re.search(pattern, node.id) for node in topology.nodes}
    except re.error as error:
        raise InputError(
            f"merge_by = {pattern!r} is no attribute of a node, nor a regular expression ({error})."
        ) from None
    return {node: site for node, m in matches.items() if m and (site := m[bool(m.re.groups)])}
