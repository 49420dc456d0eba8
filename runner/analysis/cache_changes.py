"""Work out which caches stay, move, come or go between two plans."""

from collections import Counter
from itertools import product
from typing import NamedTuple

import networkx as nx

from runner.analysis.findings import Findings
from runner.analysis.wording import Listing, labels_of
from runner.store.records import entries_of
from solver import Scenario


class _Cache(NamedTuple):
    """This describes a cache in terms that two scenarios can share."""

    site: str
    model: str  # It is "" if the scenario names no models.
    year: (
        int  # It is bought in this year. An existing cache, or one of a plan with no years, has 0.
    )


def cache_changes(before: Findings, after: Findings) -> Listing:
    """List the caches that are moved, added or dropped.

    A cache that is dropped and one of its model that is added make a move, the nearest first. One
    that stays at its site but comes in another year is listed too.
    """
    labels = labels_of(before.scenario) | labels_of(after.scenario)

    def named(cache: _Cache) -> str:
        parts = (labels[cache.site], cache.model, str(cache.year or ""))
        return ", ".join(filter(None, parts))

    dropped = _caches_of(before)
    added = _caches_of(after)
    rows = []
    staying = 0
    for old, new in _nearest_pairs(before.scenario, after.scenario, dropped, added):
        count = min(dropped[old], added[new])
        if not count:
            continue
        dropped[old] -= count
        added[new] -= count
        if old.site != new.site:
            rows.append(["moved", named(old), named(new), str(count)])
            continue
        staying += count
        if _years_apart(before.scenario, after.scenario, old, new) > 0:
            change = "later" if new.year > old.year else "earlier"
            rows.append([change, named(old), named(new), str(count)])
    rows += [["added", "", named(cache), str(count)] for cache, count in added.items() if count]
    rows += [["dropped", named(cache), "", str(count)] for cache, count in dropped.items() if count]
    title = f"Caches that stay where they are: {staying}"
    return Listing(title, ["Change", "From", "To", "Caches"], rows, text_columns=3)


def _caches_of(findings: Findings) -> Counter[_Cache]:
    """Count a plan's caches. The existing ones get the year 0, in place of the plan's first."""
    scenario = findings.scenario
    every = Counter(
        _Cache(site, model or "", year or 0) for site, model, year in entries_of(findings.best)
    )
    first_year = min(scenario.years, default=0)
    as_listed = Counter[_Cache]()
    as_existing = Counter[_Cache]()
    for cache in scenario.existing:
        site = scenario.nodes[cache.node].id
        model = scenario.models[cache.model].name or ""
        as_listed[_Cache(site, model, first_year)] += 1
        as_existing[_Cache(site, model, 0)] += 1
    return every - as_listed + as_existing


def _nearest_pairs(
    before: Scenario, after: Scenario, old_caches: Counter[_Cache], new_caches: Counter[_Cache]
) -> list[tuple[_Cache, _Cache]]:
    """Pair the old and new caches of each model, in the order of hops and then of years apart."""
    graph = nx.Graph()
    for scenario in (before, after):
        graph.add_nodes_from(node.id for node in scenario.nodes)
        graph.add_edges_from(map(scenario.ends, range(len(scenario.links))))
    hops = {old.site: nx.single_source_shortest_path_length(graph, old.site) for old in old_caches}
    ranked = []
    for old, new in product(old_caches, new_caches):
        if new.site in hops[old.site] and old.model == new.model:
            years = _years_apart(before, after, old, new)
            ranked.append((hops[old.site][new.site], years, old, new))
    return [(old, new) for _, _, old, new in sorted(ranked)]


def _years_apart(before: Scenario, after: Scenario, old: _Cache, new: _Cache) -> int:
    """Give the years between two caches' purchases, or 0 unless both plans have years."""
    if not (before.years and after.years):
        return 0
    # What was bought before the later plan begins is one of its existing caches.
    old_year = old.year if old.year >= min(after.years) else 0
    return abs(new.year - old_year)
