"""A scenario as far as its files go, with what it still needs before it can be planned."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.fields import field_names
from solver.common.units import MAX_STREAMS, streams_in
from solver.loading.assemble import assemble
from solver.loading.keys import ScenarioKeys
from solver.objectives import OBJECTIVES, objective_of
from solver.readers.reading import Reading
from solver.readers.topology import canonical_id
from solver.scenario.cases import MAX_CASES, count_cases
from solver.scenario.network import Link, Node, closest_node, connected_parts, metres_between
from solver.scenario.scenario import Scenario


@dataclass(frozen=True)
class Draft:
    options: ScenarioKeys
    nodes: list[Node]
    links: list[Link]
    gateways: list[int]
    parts: list[list[int]]
    notes: list[str]  # What the model's own rules did to the input.
    warnings: list[str]  # What was guessed or left out.

    @property
    def name(self) -> str:
        return self.options.name or Path(self.options.network or "").stem

    @property
    def remarks(self) -> list[str]:
        """All that was guessed, merged or dropped."""
        return [*self.warnings, *self.notes]

    @property
    def cache_streams(self) -> int | None:
        if self.options.cache_gbps is None:
            return self.options.cache_streams
        streams = math.floor(streams_in(self.options.cache_gbps, self.options.stream_mbps))
        return min(streams, 1000 * MAX_STREAMS)

    def needs(self) -> list[str]:
        """What a network on its own may well lack. `inspect` lists these; planning refuses."""
        needs = []
        if self.options.nodes is None and not any(node.streams for node in self.nodes):
            needs.append(
                "Demand: give a node table (--nodes) with `node`, and `streams` or `gbps`."
            )
        if self.cache_streams is None:
            needs.append("The size of a cache: give --cache-gbps or --cache-streams.")
        return needs

    def finish(self) -> Scenario:
        if needs := self.needs():
            raise InputError(f"{self.name} is not complete. {' '.join(needs)}")
        own = {"name", "nodes", "links", "gateways", "cache_streams"}
        scenario = Scenario(
            name=self.name,
            nodes=tuple(self.nodes),
            links=tuple(self.links),
            gateways=tuple(self.gateways),
            cache_streams=self.cache_streams or 0,
            **{key: getattr(self.options, key) for key in field_names(Scenario) if key not in own},
        )
        if (cases := count_cases(scenario, len(self.nodes))) > MAX_CASES:
            raise InputError(
                f"{self.name}: `protect` and `periods` make up to {cases:,} cases, and the limit "
                f"is {MAX_CASES:,}. Name fewer kinds of failure, or fewer periods."
            )
        if fault := next(objective_of(scenario).faults(), None):
            raise InputError(f"{self.name}: {fault}")
        return scenario


def read_draft(options: ScenarioKeys, warnings: list[str]) -> Draft:
    notes: list[str] = []
    nodes, links = assemble(
        options, Reading(options.encoding, options.decimal, options.own_headers(), warnings), notes
    )
    parts = connected_parts(nodes, links)
    if len(parts) > 1 and options.largest_component:
        warnings.append(f"Left out, with --largest-component: {_describe(parts[1:], nodes)}.")
        nodes, links = _only(parts[0], nodes, links)
        parts = [list(range(len(nodes)))]
    elif len(parts) > 1:
        nodes = _close_outlying(parts, nodes, options, notes)
    gateways = sorted(set(_gateways(options, nodes, set(parts[0]), notes)))
    if options.metric == "km" and _may_be_degrees(nodes):
        warnings.append("x and y were read as metres. If they are degrees, name them lon and lat.")
    draft = Draft(options, nodes, links, gateways, parts, notes, warnings)
    if fault := next(_faults(draft), None):
        raise InputError(f"{draft.name}: {fault}")
    return draft


def _may_be_degrees(nodes: Iterable[Node]) -> bool:
    planar = [(n.x, n.y) for n in nodes if n.x is not None and n.y is not None and n.lat is None]
    return bool(planar) and all(abs(x) <= 180 and abs(y) <= 90 for x, y in planar)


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


def _gateways(
    options: ScenarioKeys, nodes: list[Node], main: set[int], notes: list[str]
) -> Iterator[int]:
    numbers = {node.id: number for number, node in enumerate(nodes)}
    labels = Counter(node.name for node in nodes)
    numbers = {n.name: at for at, n in enumerate(nodes) if n.name and labels[n.name] == 1} | numbers
    for given in options.gateways:
        if isinstance(given, str) and (given in numbers or not given.startswith("@")):
            for text in [given] if given in numbers else given.split(","):
                number = numbers.get(canonical_id(text.strip(), numbers))
                if number is None:
                    raise InputError(
                        f"gateways: there is no node {text!r}.{closest_node(text, nodes)}"
                    )
                if number not in main:
                    raise InputError(f"gateways: {text!r} has no path to the demand. Pick another.")
                yield number
        else:
            yield _nearest_to(given, {number: nodes[number] for number in main}, notes)


def _nearest_to(given: str | tuple[float, float], nodes: dict[int, Node], notes: list[str]) -> int:
    try:
        first, second = map(float, given[1:].split(",")) if isinstance(given, str) else given
        if not math.isfinite(first + second):
            raise ValueError
    except ValueError:
        raise InputError(f"gateways: {given!r} is no position. Write it as @55.1,14.7.") from None
    on_earth = abs(first) <= 90 and abs(second) <= 180
    point = Node("", lat=first if on_earth else None, lon=second, x=first, y=second)
    away = [(m, at) for at, n in nodes.items() if (m := metres_between(point, n)) is not None]
    if not away:
        raise InputError(
            f"gateways: no node has coordinates to compare with {first:g}, {second:g}. Give "
            "latitude then longitude, add `lat` and `lon` to the node table, or name a node."
        )
    metres, number = min(away)
    turned = (metres_between(Node("", x=second, y=first), node) for node in nodes.values())
    if _may_be_degrees(nodes.values()) and min(m for m in turned if m is not None) < metres / 10:
        raise InputError(
            f"gateways: {first:g}, {second:g} looks like latitude and longitude, and the nodes' x "
            "and y like degrees, but those are metres. Name the columns lon and lat."
        )
    notes.append(
        f"The gateway at {first:g}, {second:g} is node {nodes[number].label}, "
        f"{metres / 1000:,.1f} km away."
    )
    return number


def _faults(draft: Draft) -> Iterator[str]:
    """Options that the data cannot support."""
    options, nodes = draft.options, draft.nodes

    def names(links: list[Link]) -> str:
        return listing(f"{nodes[link.source].id}–{nodes[link.target].id}" for link in links)

    if not draft.links:
        yield f"{options.network} has no links between two nodes, so there is nothing to plan."
    if options.nodes is not None and not any(node.streams for node in nodes):
        yield f"no node in {options.nodes} has any demand. Check its unit and demand_scale."
    if draft.cache_streams == 0:
        yield (
            f"a cache of {options.cache_gbps:g} Gb/s cannot serve one stream of "
            f"{options.stream_mbps:g} Mb/s. Raise cache_gbps."
        )
    if options.plan_availability < 1 and not draft.gateways:
        yield f"plan_availability = {options.plan_availability:g} needs `gateways` for the rest."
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
            f"{names(bare)}. Give each a `weight`, or use 'hops'."
        )
    if options.metric == "km":
        bare = [k for k in draft.links if metres_between(nodes[k.source], nodes[k.target]) is None]
        if bare:
            lost = [n.label for n in nodes if metres_between(n, n) is None]
            yield (
                f"metric = 'km', but coordinates are missing, or of two kinds, at "
                f"{listing(lost) or names(bare)}. Give `lat` and `lon` in the node table, or use "
                "'hops'."
            )
    if OBJECTIVES[options.objective].needs_capacities and (
        bare := [link for link in draft.links if link.capacity_gbps is None]
    ):
        yield (
            f"objective = {options.objective!r}, but {len(bare)} links in {options.network} "
            f"have no capacity: {names(bare)}. Give each a `capacity_gbps`, or set link_gbps for "
            "them all."
        )
