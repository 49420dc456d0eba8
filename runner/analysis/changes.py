"""What differs between two results."""

from collections import Counter
from itertools import product

import networkx as nx

from runner.analysis.findings import Findings
from runner.analysis.results import Results
from runner.analysis.wording import Listing, caches_in_words, format_counts, labels_of, only_if
from runner.store.records import entries_of
from solver import InputError, Scenario
from solver.api.inputs import Case, exact_sum, field_names, listing, objective_of

_LINKS_SHOWN = 8
Cache = tuple[str, str, int]  # Its site, its model or "", and the year that it is bought or 0.


def paired(before: Results, after: Results) -> list[tuple[Scenario, Scenario]]:
    """By name, unless each folder has only one scenario."""
    pairs = list(product(before.scenarios, after.scenarios))
    if named := [(a, b) for a, b in pairs if a.name == b.name or len(pairs) == 1]:
        return named
    first, second = (listing(each.name for each in r.scenarios) for r in (before, after))
    raise InputError(
        f"The folders have no scenario of one name: {first}, and {second}. Sweep with the same "
        "--name."
    )


def describe(before: Findings, after: Findings) -> str:
    """The two plans in brief, and what differs in their input."""

    def plan(findings: Findings) -> str:
        objective, best = objective_of(findings.scenario), findings.best
        amount = objective.amount(best["objective"])
        years = findings.scenario.years
        horizon = only_if(years, f", for {format_counts(list(years))}")
        return f"{caches_in_words(best['caches'])}, {objective.subject} {amount}{horizon}"

    old, new = before.scenario, after.scenario
    keys = [
        k
        for k in field_names(Scenario)
        if k not in ("nodes", "links", "name", "gateways", "traffic", "providers")
    ]
    values = ((k, getattr(old, k), getattr(new, k)) for k in keys)
    changes = [f"{key} {_spelled(a)} → {_spelled(b)}" for key, a, b in values if a != b]
    if old.total_streams != new.total_streams:
        changes.append(f"demand {old.total_streams:,} → {new.total_streams:,} streams")
    was, now = ({node.id: node for node in each.nodes} for each in (old, new))
    for field in field_names(old.nodes[0]):
        differing = [
            n for n in was if n in now and getattr(was[n], field) != getattr(now[n], field)
        ]
        name = {"streams": "the demand", "period_streams": "the periods' demand"}.get(field, field)
        if differing and field != "exact_demands":
            changes.append(f"{name} at {listing(differing, 4)}")
    if was.keys() != now.keys():
        changes.append("which nodes there are")
    if was.keys() == now.keys() and list(was) != list(now):
        changes.append("the order of the nodes")
    changes += [
        f"the {key}"
        for key in ("links", "gateways", "traffic", "providers")
        if getattr(old, key) != getattr(new, key)
    ]
    differs = "; ".join(changes) or "none"
    text = f"Before: {plan(before)}.\nAfter: {plan(after)}.\nInput that differs: {differs}."
    caveat = "\nThe two cover different years, so only single years are set side by side."
    return text + only_if(old.years != new.years, caveat)


def _spelled(value: object) -> str:
    return (",".join(map(str, value)) or "none") if isinstance(value, tuple) else str(value)


def curves(before: Findings, after: Findings) -> Listing:
    first, second = (objective_of(each.scenario) for each in (before, after))
    old, new = (dict(each.curve["caches", "objective"].rows()) for each in (before, after))
    is_alike = first.name == second.name and before.scenario.years == after.scenario.years
    rows = []
    for count in sorted(old | new):
        change = ""
        if is_alike and old.get(count) and count in new:
            ratio = (new[count] * second.per_unit) / (old[count] * first.per_unit)
            change = f"{ratio - 1:+.1%}"
        rows.append(
            [str(count), first.figure(old.get(count)), second.figure(new.get(count)), change]
        )
    units = [each.unit or each.subject for each in (first, second)]
    return Listing(
        "The curves", ["Caches", f"Before, {units[0]}", f"After, {units[1]}", "Change"], rows
    )


def caches(before: Findings, after: Findings) -> Listing:
    """A cache that is dropped and one of its model that is added make a move, the nearest first.

    One that stays at its site but comes in another year is listed too.
    """
    dropped, added, graph = _held(before), _held(after), nx.Graph()
    for scenario in (before.scenario, after.scenario):
        graph.add_nodes_from(node.id for node in scenario.nodes)
        graph.add_edges_from(map(scenario.ends, range(len(scenario.links))))
    labels, rows, staying = labels_of(before.scenario) | labels_of(after.scenario), [], 0
    hops = {site: nx.single_source_shortest_path_length(graph, site) for site, _, _ in dropped}
    first_year = min(after.scenario.years, default=0)

    def named(cache: Cache) -> str:
        return ", ".join(filter(None, (labels[cache[0]], cache[1], str(cache[2] or ""))))

    def years_apart(old: Cache, new: Cache) -> int:
        """What was bought before the later plan begins is one of its existing caches."""
        return (
            abs(new[2] - old[2] * (old[2] >= first_year))
            if after.scenario.years and before.scenario.years
            else 0
        )

    pairs = [(a, b) for a in dropped for b in added if b[0] in hops[a[0]] and a[1] == b[1]]
    for a, b in sorted(pairs, key=lambda p: (hops[p[0][0]][p[1][0]], years_apart(*p), p)):
        if count := min(dropped[a], added[b]):
            dropped[a] = dropped[a] - count
            added[b] = added[b] - count
            staying = staying + count * (a[0] == b[0])
            change = "moved" if a[0] != b[0] else "later" if b[2] > a[2] else "earlier"
            if a[0] != b[0] or years_apart(a, b) > 0:
                rows.append([change, named(a), named(b), str(count)])
    rows += [["added", "", named(cache), str(count)] for cache, count in (+added).items()]
    rows += [["dropped", named(cache), "", str(count)] for cache, count in (+dropped).items()]
    return Listing(
        f"Caches: {staying} stay where they are", ["Change", "From", "To", "Caches"], rows, 3
    )


def _held(findings: Findings) -> Counter[Cache]:
    scenario = findings.scenario
    every = Counter(
        (site, model or "", year or 0) for site, model, year in entries_of(findings.best)
    )
    existing = Counter(
        (scenario.nodes[c.node].id, scenario.models[c.model].name or "") for c in scenario.existing
    )
    first = min(scenario.years, default=0)
    return (
        every
        - Counter({(*k, first): n for k, n in existing.items()})
        + Counter({(*k, 0): n for k, n in existing.items()})
    )


def ports(before: Findings, after: Findings) -> Listing:
    """List where the ports to buy differ, from the year in which both plans have begun."""
    first_year = max(min(each.scenario.years, default=0) for each in (before, after))
    has_years = bool(before.scenario.years and after.scenario.years)

    def bought(findings: Findings) -> Counter[tuple[str, int, float]]:
        found = Counter[tuple[str, int, float]]()
        for row in findings.rows("purchases", item="port"):
            year = row["year"] if has_years else 0
            if not has_years or year >= first_year:
                link = "–".join(sorted((row["source"], row["target"])))
                found[link, year, row["port_gbps"]] += row["quantity"]
        return found

    old = bought(before)
    new = bought(after)
    rows = []
    for key in sorted(old | new):
        link, year, size = key
        if old[key] != new[key]:
            counts = (str(old[key]), str(new[key]), f"{new[key] - old[key]:+}")
            rows.append([link + only_if(year, f", {year}"), f"{size:g}G", *counts])
    title = "Ports to buy" + only_if(has_years, f", from {first_year}")
    return Listing(title, ["Link", "Port", "Before", "After", "Change"], rows, 2)


def spending(before: Findings, after: Findings) -> Listing:
    """Set each year's purchases side by side. Running costs depend on when a plan begins."""

    def spent(findings: Findings, year: int) -> str:
        if year not in findings.scenario.years:
            return "not planned"
        rows = findings.rows("purchases", year=year)
        total = exact_sum(row["spent"] for row in rows if row["item"] in ("cache", "site", "port"))
        return objective_of(findings.scenario).figure(total)

    years = sorted({*before.scenario.years, *after.scenario.years})
    rows = [[str(year), spent(before, year), spent(after, year)] for year in years]
    return Listing("Caches, sites and ports, not discounted", ["Year", "Before", "After"], rows)


def listings_of(before: Findings, after: Findings) -> list[Listing]:
    are_priced = [objective_of(each.scenario).is_priced for each in (before, after)]
    found = [curves(before, after), caches(before, after)]
    if any(are_priced):
        found.append(ports(before, after))
    if all(are_priced) and before.scenario.years and after.scenario.years:
        found.append(spending(before, after))
    return [*found, links(before, after)]


def links(before: Findings, after: Findings) -> Listing:
    """Compare the last year that both plans have, or else the last of each."""
    shared = max(set(before.scenario.years) & set(after.scenario.years), default=None)

    def loads(findings: Findings) -> dict[str, float]:
        scenario = findings.scenario
        if shared is None or shared == scenario.years[-1]:
            rows = findings.rows("links", availability=scenario.plan_availability)
            return {"–".join(sorted((r["source"], r["target"]))): r["total_gbps"] for r in rows}
        built = findings.results.built(scenario, findings.best)
        totals = built.outcome(Case(year=scenario.years.index(shared))).totals.tolist()
        return {
            "–".join(sorted(scenario.ends(at))): scenario.gbps(t) for at, t in enumerate(totals)
        }

    def header(word: str, findings: Findings) -> str:
        year = shared or max(findings.scenario.years, default=None)
        return word + only_if(year, f", {year}")

    old = loads(before)
    new = loads(after)
    change = {link: new.get(link, 0) - old.get(link, 0) for link in old | new}
    rows = [
        [
            link,
            *(f"{each[link]:,.2f}" if link in each else "no link" for each in (old, new)),
            f"{change[link]:+,.2f}",
        ]
        for link in sorted(change, key=lambda link: -abs(change[link]))[:_LINKS_SHOWN]
        if abs(change[link]) >= 0.005
    ]
    return Listing(
        "Links that change most on a normal day, in Gb/s",
        ["Link", header("Before", before), header("After", after), "Change"],
        rows,
    )
