"""What differs between two results."""

from collections import Counter
from itertools import product

import networkx as nx

from runner.analysis.findings import Findings
from runner.analysis.results import Results
from runner.analysis.wording import Listing, caches_in_words, labels_of
from solver import InputError, Scenario
from solver.api.inputs import listing, objective_of

_LINKS_SHOWN = 8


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
    def plan(findings: Findings) -> str:
        objective, best = objective_of(findings.scenario), findings.best
        amount = objective.amount(best["objective"])
        return f"{caches_in_words(best['caches'])}, {objective.subject} {amount}"

    old, new = (each.scenario.to_dict() for each in (before, after))
    keys = [k for k in old | new if k not in ("nodes", "links", "name", "gateways")]
    values = ((k, getattr(before.scenario, k), getattr(after.scenario, k)) for k in keys)
    changes = [f"{key} {_spelled(a)} → {_spelled(b)}" for key, a, b in values if a != b]
    if (was := before.scenario.total_streams) != (now := after.scenario.total_streams):
        changes.append(f"demand {was:,} → {now:,} streams")
    else:
        changes += ["the nodes"] * (old["nodes"] != new["nodes"])
    changes += [f"the {key}" for key in ("links", "gateways") if old[key] != new[key]]
    differs = ", ".join(changes) or "none"
    return f"Before: {plan(before)}.\nAfter: {plan(after)}.\nInput that differs: {differs}."


def _spelled(value: object) -> str:
    return (",".join(value) or "none") if isinstance(value, tuple) else str(value)


def curves(before: Findings, after: Findings) -> Listing:
    first, second = (objective_of(each.scenario) for each in (before, after))
    old, new = (dict(each.curve["caches", "objective"].rows()) for each in (before, after))
    rows = []
    for count in sorted(old | new):
        is_comparable = first.name == second.name and old.get(count) and count in new
        change = f"{new[count] / old[count] - 1:+.1%}" if is_comparable else ""
        rows.append(
            [str(count), first.figure(old.get(count)), second.figure(new.get(count)), change]
        )
    units = [each.unit or each.subject for each in (first, second)]
    return Listing(
        "The curves", ["Caches", f"Before, {units[0]}", f"After, {units[1]}", "Change"], rows
    )


def caches(before: Findings, after: Findings) -> Listing:
    """A cache that is dropped and one that is added make a move, the nearest such pairs first."""
    old, new = (Counter[str](each.best["sites"]) for each in (before, after))
    dropped, added, graph = old - new, new - old, nx.Graph()
    for scenario in (before.scenario, after.scenario):
        graph.add_nodes_from(ids := [node.id for node in scenario.nodes])
        graph.add_edges_from((ids[link.source], ids[link.target]) for link in scenario.links)
    labels, rows = labels_of(before.scenario) | labels_of(after.scenario), []
    hops = {site: nx.single_source_shortest_path_length(graph, site) for site in dropped}
    for _, a, b in sorted((hops[a][b], a, b) for a in dropped for b in added if b in hops[a]):
        if count := min(dropped[a], added[b]):
            rows.append(["moved", labels[a], labels[b], str(count)])
            dropped[a], added[b] = dropped[a] - count, added[b] - count
    rows += [["added", "", labels[site], str(count)] for site, count in (+added).items()]
    rows += [["dropped", labels[site], "", str(count)] for site, count in (+dropped).items()]
    title = f"Caches: {(old & new).total()} stay where they are"
    return Listing(title, ["Change", "From", "To", "Caches"], rows, 3)


def links(before: Findings, after: Findings) -> Listing:
    def loads(findings: Findings) -> dict[str, float]:
        rows = findings.rows("links", availability=findings.scenario.plan_availability)
        return {"–".join(sorted((r["source"], r["target"]))): r["total_gbps"] for r in rows}

    old, new = loads(before), loads(after)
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
        ["Link", "Before", "After", "Change"],
        rows,
    )
