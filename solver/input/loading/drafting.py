"""From keys to a draft: the files, the part of the network to plan, and who serves it."""

from collections.abc import Mapping
from dataclasses import replace

from solver.common.errors import InputError, listing
from solver.input.loading.assemble import assemble
from solver.input.loading.draft import Draft
from solver.input.loading.faults import faults_of
from solver.input.loading.gateways import gateways_among, may_be_degrees
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.providers import providers_of
from solver.input.readers.reading import Reading
from solver.input.scenario.network import Link, Node, Traffic, connected_parts
from solver.input.scenario.providers import Provider


def read_draft(
    options: ScenarioKeys, warnings: list[str], in_memory: Mapping[str, object]
) -> Draft:
    """Read what the files say. Measured loads are not yet explained."""
    notes: list[str] = []
    reading = Reading(
        options.encoding,
        options.decimal,
        options.own_headers(),
        options.metric == "weight",
        options.percentile,
        warnings,
        in_memory=in_memory,
    )
    nodes, links, rates, rows = assemble(options, reading, notes)
    parts = connected_parts(nodes, links)
    if len(parts) > 1 and options.largest_component:
        warnings.append(f"Left out, with --largest-component: {_describe(parts[1:], nodes)}.")
        nodes, links = _only(parts[0], nodes, links)
        parts = [list(range(len(nodes)))]
    elif len(parts) > 1:
        nodes = _close_outlying(parts, nodes, options, notes)
    numbers, main = {node.id: at for at, node in enumerate(nodes)}, set(parts[0])
    traffic = sorted(
        Traffic(numbers[a], numbers[b], gbps)
        for (a, b), gbps in rates.items()
        if a in numbers and b in numbers
    )
    if len(traffic) < len(rates):
        warnings.append(
            f"{len(rates) - len(traffic):,} entries of the traffic matrix were left out with their "
            "nodes."
        )
    gateways = gateways_among(nodes, options.gateways, main, notes)
    providers: list[Provider] = []
    if options.providers:
        providers, nodes = providers_of(options, nodes, rows, main, notes)
    if not gateways and (
        gateways := tuple(sorted({at for each in providers for at in each.gateways}))
    ):
        notes.append(
            "`gateways` is not set, so demand that is no provider's comes from any of theirs."
        )
    if options.metric == "km" and may_be_degrees(nodes):
        warnings.append("x and y were read as metres. If they are degrees, name them lon and lat.")
    draft = Draft(
        options,
        nodes,
        links,
        gateways,
        traffic,
        providers,
        parts,
        notes,
        warnings,
        reading.currencies,
    )
    if fault := next(faults_of(draft), None):
        raise InputError(f"{draft.name}: {fault}")
    return draft


def _describe(parts: list[list[int]], nodes: list[Node]) -> str:
    demands = [sum(nodes[number].streams for number in part) for part in parts]
    each = (
        f"[{listing((nodes[number].id for number in part), 4)}] {demand:,} streams"
        for part, demand in zip(parts, demands, strict=True)
    )
    return f"{sum(map(len, parts))} nodes and {sum(demands):,} streams, as {listing(each)}"


def _only(part: list[int], nodes: list[Node], links: list[Link]) -> tuple[list[Node], list[Link]]:
    new = {old: number for number, old in enumerate(part)}
    kept = [
        replace(k, source=new[k.source], target=new[k.target]) for k in links if k.source in new
    ]
    return [nodes[number] for number in part], kept


def _close_outlying(
    parts: list[list[int]], nodes: list[Node], options: ScenarioKeys, notes: list[str]
) -> list[Node]:
    """Parts without demand stay in the network, but a cache there would serve nobody."""
    outlying = {number for part in parts[1:] for number in part}
    if any(any(nodes[number].demands) or nodes[number].existing for number in outlying):
        raise InputError(
            f"{options.network}: the network is in {len(parts)} parts, and several have demand "
            f"or caches: {_describe(parts, nodes)}. Add the missing links, or plan the first part "
            "alone with --largest-component."
        )
    notes.append(
        f"The network is in {len(parts)} parts. The {len(outlying)} nodes outside the main one "
        f"get no caches: {listing(nodes[number].id for number in sorted(outlying))}."
    )
    return [replace(n, candidate=False) if at in outlying else n for at, n in enumerate(nodes)]
