"""This module makes a draft from keys: the files, the part to plan, and who serves that."""

from collections.abc import Mapping
from dataclasses import replace

from solver.common.errors import InputError, listing
from solver.input.loading.assemble import assemble
from solver.input.loading.draft import Draft
from solver.input.loading.faults import faults_of
from solver.input.loading.gateways import gateways_among, may_be_degrees
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.providers import providers_of
from solver.input.loading.traffic import Rates
from solver.input.readers.reading import Reading
from solver.input.scenario.network import Link, Node, Traffic, connected_parts
from solver.input.scenario.providers import Provider


def read_draft(
    options: ScenarioKeys, warnings: list[str], in_memory: Mapping[str, object]
) -> Draft:
    """Read what the files say. Measured loads are not yet explained."""
    notes: list[str] = []
    reading = Reading(
        encoding=options.encoding,
        decimal=options.decimal,
        headers=options.own_headers(),
        needs_weights=options.metric == "weight",
        percentile=options.percentile,
        notes=warnings,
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
    main = set(parts[0])
    traffic = _numbered_traffic(rates, nodes, warnings)

    gateways = gateways_among(nodes, options.gateways, main, notes)
    providers: list[Provider] = []
    if options.providers:
        providers, nodes = providers_of(options, nodes, rows, main, notes)
    if not gateways:
        gateways = _gateways_of_providers(providers, notes)

    if options.metric == "km" and may_be_degrees(nodes):
        warnings.append("x and y were read as metres. If they are degrees, name them lon and lat.")
    draft = Draft(
        options=options,
        nodes=nodes,
        links=links,
        gateways=gateways,
        traffic=traffic,
        providers=providers,
        parts=parts,
        notes=notes,
        warnings=warnings,
        currencies=reading.currencies,
    )
    fault = next(faults_of(draft), None)
    if fault:
        raise InputError(f"{draft.name}: {fault}")
    return draft


def _numbered_traffic(rates: Rates, nodes: list[Node], warnings: list[str]) -> list[Traffic]:
    """List the traffic between these nodes by their numbers, and warn of any that is left out."""
    numbers = {node.id: number for number, node in enumerate(nodes)}
    traffic = sorted(
        Traffic(numbers[source], numbers[target], gbps)
        for (source, target), gbps in rates.items()
        if source in numbers and target in numbers
    )
    if len(traffic) < len(rates):
        warnings.append(
            f"{len(rates) - len(traffic):,} entries of the traffic matrix were left out with their "
            "nodes."
        )
    return traffic


def _gateways_of_providers(providers: list[Provider], notes: list[str]) -> tuple[int, ...]:
    """Give all the providers' gateways, for a scenario that names none of its own."""
    gateways = {gateway for provider in providers for gateway in provider.gateways}
    if gateways:
        notes.append(
            "`gateways` is not set, so demand that is no provider's comes from any of theirs."
        )
    return tuple(sorted(gateways))


def _describe(parts: list[list[int]], nodes: list[Node]) -> str:
    """Word the nodes and the demand of these parts, in all and for each."""
    demands = [sum(nodes[number].streams for number in part) for part in parts]
    descriptions = []
    for part, demand in zip(parts, demands, strict=True):
        ids = (nodes[number].id for number in part)
        descriptions.append(f"[{listing(ids, 4)}] {demand:,} streams")
    node_count = sum(map(len, parts))
    return f"{node_count} nodes and {sum(demands):,} streams, as {listing(descriptions)}"


def _only(part: list[int], nodes: list[Node], links: list[Link]) -> tuple[list[Node], list[Link]]:
    """Give the nodes and the links of one connected part, numbered afresh."""
    new_numbers = {old: new for new, old in enumerate(part)}
    kept = [
        replace(link, source=new_numbers[link.source], target=new_numbers[link.target])
        for link in links
        if link.source in new_numbers
    ]
    return [nodes[number] for number in part], kept


def _close_outlying(
    parts: list[list[int]], nodes: list[Node], options: ScenarioKeys, notes: list[str]
) -> list[Node]:
    """Give the nodes, with those outside the main part closed to caches.

    Parts without demand stay in the network, but a cache there would serve nobody.
    """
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
    return [
        replace(node, candidate=False) if number in outlying else node
        for number, node in enumerate(nodes)
    ]
