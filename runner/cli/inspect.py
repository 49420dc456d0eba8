"""`runner inspect`."""

import json
from typing import Any

from runner.cli.parameters import Json, with_flags
from runner.terminal.console import say, warn
from solver import InputError
from solver.api.inputs import Draft, listing, objective_of


@with_flags()
def inspect(keys: dict[str, Any], as_json: Json = False) -> None:
    """Show what was read, what was merged or dropped, and what is still needed.

    \b
    Examples:
      runner inspect --network core.graphml
      runner inspect --scenario mine.toml --json
    """
    draft = one_draft(keys)
    facts = _facts(draft)
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    say(draft.name, "bold")
    for label, value in _lines(draft, facts).items():
        say(f"  {label:<15}{value}")
    for title in ("notes", "needs"):
        if facts[title]:
            say("\nStill needed" if title == "needs" else "\nNotes", "bold")
        for line in facts[title]:
            say(f"  {line}")


def one_draft(keys: dict[str, Any]) -> Draft:
    from runner.sweep.request import read_drafts

    if len(keys.get("scenario", [])) > 1:
        raise InputError(f"This command takes one scenario, not {listing(keys['scenario'])}.")
    return read_drafts(keys, ["bornholm-ring"], warn)[0]


def _facts(draft: Draft) -> dict[str, Any]:
    needs = draft.needs()
    scenario = None if needs else draft.finish()
    if scenario and not objective_of(scenario).is_priced and (shortfall := scenario.shortfall()):
        needs.append(f"Room for more caches: {shortfall}.")
    return {
        "name": draft.name,
        "nodes": len(draft.nodes),
        "links": len(draft.links),
        "parts": len(draft.parts),
        "total_streams": sum(node.streams for node in draft.nodes),
        "cache_streams": draft.cache_streams,
        "min_caches": scenario and scenario.min_caches,
        "max_caches": scenario and scenario.max_caches,
        "existing_caches": sum(node.existing for node in draft.nodes),
        "candidates": sum(node.candidate for node in draft.nodes),
        "gateways": [draft.nodes[number].id for number in draft.gateways],
        "fingerprint": scenario and scenario.fingerprint,
        "notes": draft.notes,
        "needs": needs,
    }


def _lines(draft: Draft, facts: dict[str, Any]) -> dict[str, str]:
    options, nodes, links = draft.options, draft.nodes, draft.links

    def streams(count: int) -> str:
        return f"{count:,} streams, {count * options.stream_mbps / 1000:,.2f} Gb/s"

    placed = sum(node.lat is not None or node.x is not None for node in nodes)
    sized = sum(link.capacity_gbps is not None for link in links)
    weighted = sum(link.weight is not None for link in links)
    lines = {
        "Nodes": f"{len(nodes):,} ({facts['candidates']:,} candidates, {placed:,} on the map)",
        "Links": f"{len(links):,} ({sized:,} with a capacity, {weighted:,} with a weight)",
    }
    if facts["total_streams"]:
        largest = max(nodes, key=lambda node: node.streams)
        lines["Demand"] = streams(facts["total_streams"])
        lines["Largest demand"] = f"{streams(largest.streams)}, at {largest.label}"
    if draft.cache_streams:
        lines["One cache"] = streams(draft.cache_streams)
    if facts["min_caches"]:
        lines["Caches"] = (
            f"at least {facts['min_caches']:,}, at most {facts['max_caches']:,} "
            f"({facts['existing_caches']} existing, up to {options.max_per_site} per site)"
        )
    return lines | {
        "Gateways": listing(nodes[number].label for number in draft.gateways) or "none",
        "Model": ", ".join((options.metric, options.paths, options.assignment, options.objective)),
    }
