"""`runner inspect` shows what was read from a scenario's files."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from runner.analysis.wording import Listing
from runner.cli.parameters import Job, Json, with_flags
from runner.terminal.console import say, show, warn
from solver import InputError
from solver.api.inputs import Draft, listing, objection_to, scenario_from


@with_flags()
def inspect(
    keys: dict[str, Any],
    everything: Annotated[
        bool, typer.Option("--all", help="Also show every node and link as read.")
    ] = False,
    job: Job = None,
    as_json: Json = False,
) -> None:
    """Show what was read, what was merged or dropped, and what is still needed.

    \b
    Examples:
      runner inspect --network core.graphml
      runner inspect --scenario mine.toml --json
    """
    draft = one_draft(keys, job)
    for warning in draft.warnings:
        warn(f"{draft.name}: {warning}")
    facts = _facts(draft)
    tables = _tables(draft) if everything else {}
    if as_json:
        print(json.dumps(facts | tables, indent=2))
        return
    _print_facts(draft, facts)
    for name, rows in tables.items():
        show(_as_listing(name, rows))


def _print_facts(draft: Draft, facts: dict[str, Any]) -> None:
    say(draft.name, "bold")
    for label, value in _lines(draft, facts).items():
        say(f"  {label:<15}{value}")
    titles = {"notes": "Notes", "needs": "Still needed", "possible": "Further columns"}
    for key, title in titles.items():
        if facts[key]:
            say(f"\n{title}", "bold")
        for line in facts[key]:
            say(f"  {line}")


def _as_listing(name: str, rows: list[dict[str, Any]]) -> Listing:
    """Lay a table out for the screen, without its empty columns."""
    headers = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    cells = []
    for row in rows:
        cells.append(["" if row[key] is None else str(row[key]) for key in headers])
    return Listing(name.replace("_", " ").capitalize(), headers, cells, text_columns=2)


def one_draft(keys: dict[str, Any], job: Path | None) -> Draft:
    """Read the one scenario that the flags and the job file name, and refuse several."""
    from runner.sweep.request import SWEEP_GROUPS, with_job
    from runner.sweep.scenarios import read_drafts

    keys = with_job(keys, job, SWEEP_GROUPS, warn)
    if len(keys.get("scenario", [])) > 1:
        raise InputError(f"This command takes one scenario, not {listing(keys['scenario'])}.")
    return read_drafts(keys, ["bornholm-ring"])[0]


def _facts(draft: Draft) -> dict[str, Any]:
    """Give all that was read, as plain data."""
    from solver.api.work import fewest_caches

    needs = draft.needs()
    scenario = None if needs else scenario_from(draft)
    fewest = None
    if scenario:
        fewest = fewest_caches(scenario)
        shortfall = objection_to(scenario, fewest, fewest)
        if shortfall:
            needs.append(f"Room for more caches: {shortfall}.")
    return {
        "name": draft.name,
        "nodes": len(draft.nodes),
        "links": len(draft.links),
        "parts": len(draft.parts),
        "total_streams": sum(node.streams for node in draft.nodes),
        "cache_streams": draft.cache_streams,
        "min_caches": scenario and scenario.min_caches,
        "fewest_caches": fewest,
        "max_caches": scenario and scenario.max_caches,
        "existing_caches": sum(node.existing for node in draft.nodes),
        "candidates": sum(node.candidate for node in draft.nodes),
        "gateways": [draft.nodes[number].id for number in draft.gateways],
        "fingerprint": scenario and scenario.fingerprint,
        "notes": draft.notes,
        "warnings": draft.warnings,
        "needs": needs,
        "traffic_pairs": len(draft.traffic),
        "traffic_gbps": round(sum(entry.gbps for entry in draft.traffic), 9),
        "groups": sorted({group for link in draft.links for group in link.groups}),
        "providers": [provider.name for provider in draft.providers],
        "possible": list(_possible(draft)),
    }


def _possible(draft: Draft) -> Iterator[str]:
    """Say what each column that the files lack would make possible."""
    links = draft.links
    nodes = draft.nodes
    if not all(link.capacity_gbps for link in links):
        yield "capacity_gbps: utilisation, ports, whether a plan holds, run-out dates."
    if not draft.traffic and not any(link.background_gbps or link.measured for link in links):
        yield "measured_gbps or background_gbps: other traffic, and its rerouting."
    if not any(link.weight for link in links):
        yield "weight: the paths that your routers take."
    if not any(link.groups for link in links):
        yield "groups: ducts and cards that fail several circuits at once."
    if not any(node.existing for node in nodes):
        yield "existing: caches that you have already."
    if all(node.lat is None and node.x is None for node in nodes):
        yield "lat and lon: a true map."


def _tables(draft: Draft) -> dict[str, list[dict[str, Any]]]:
    """Give the nodes, the links and any traffic matrix as they were read."""
    tables = {"nodes_as_read": _node_rows(draft), "links_as_read": _link_rows(draft)}
    traffic = [
        {"source": draft.nodes[source].id, "target": draft.nodes[target].id, "gbps": gbps}
        for source, target, gbps in draft.traffic
    ]
    if traffic:
        tables["traffic_as_read"] = traffic
    return tables


def _node_rows(draft: Draft) -> list[dict[str, Any]]:
    """List the nodes, with a column for the demand in each period."""
    rows = [asdict(node) for node in draft.nodes]
    for row in rows:
        del row["exact_demands"]
        period_streams = row.pop("period_streams")
        row.update(zip(draft.options.periods, period_streams, strict=True))
    return rows


def _link_rows(draft: Draft) -> list[dict[str, Any]]:
    """List the links. One whose directions differ has a row for each."""
    rows = []
    for link in draft.links:
        ends = (draft.nodes[link.source].id, draft.nodes[link.target].id)
        for side, direction in enumerate(link.unequal or [link.forward]):
            source, target = ends if side == 0 else reversed(ends)
            rows.append(
                {
                    "source": source,
                    "target": target,
                    **direction._asdict(),
                    "groups": ";".join(link.groups) or None,
                    "port_gbps": link.port_gbps,
                    "port_cost": link.port_cost,
                    "measured_gbps": link.measured and link.measured[side],
                    "circuits": len(link.circuits) or None,
                }
            )
    return rows


def _lines(draft: Draft, facts: dict[str, Any]) -> dict[str, str]:
    """Give the facts in words, each under its label."""
    options = draft.options
    nodes = draft.nodes
    links = draft.links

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
    if draft.traffic:
        lines["Other traffic"] = (
            f"{facts['traffic_gbps']:,.2f} Gb/s between {len(draft.traffic):,} pairs of nodes"
        )
    if draft.providers:
        lines["Providers"] = listing(
            f"{provider.name} ({listing(model.name for model in provider.models)})"
            for provider in draft.providers
        )
    elif draft.cache_streams:
        lines["One cache"] = streams(draft.cache_streams)
    if facts["min_caches"]:
        lines["Caches"] = _counts_in_words(facts, options.max_per_site)
    return lines | {
        "Gateways": listing(nodes[number].label for number in draft.gateways) or "none",
        "Rules": ", ".join((options.metric, options.paths, options.assignment, options.objective)),
    }


def _counts_in_words(facts: dict[str, Any], max_per_site: int) -> str:
    """Say how many caches a plan may have. With gateways, that can be too few for the demand."""
    fewest = facts["fewest_caches"]
    most = facts["max_caches"]
    enough = facts["min_caches"]
    room = f"({facts['existing_caches']} existing, up to {max_per_site} per site)"
    if fewest >= enough:
        return f"at least {fewest:,}, at most {most:,} {room}"
    return f"{fewest:,} to {most:,} {room}; it takes {enough:,} to serve all that caches can"
