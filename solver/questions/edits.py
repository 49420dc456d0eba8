"""A scenario with other demand or other links, as a planner tries them out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from solver.common.errors import InputError
from solver.common.units import MAX_STREAMS, exact, round_half_up
from solver.input.scenario.network import Circuit, Direction, Link, Node, metres_between
from solver.input.scenario.scenario import Scenario
from solver.planning.assignments import assignment_of
from solver.planning.objectives import objective_of


@dataclass(frozen=True)
class LinkEdit:
    """A change to the link between two nodes, or a new link if they have none."""

    source: str
    target: str
    weight: float | None = None
    capacity_gbps: float | None = None
    ports: int = 0  # They come on top of the capacity.


def with_demand(scenario: Scenario, scale: float, node_scales: Mapping[str, float]) -> Scenario:
    """Multiply all demand by the `scale`, and that of some nodes by their own as well."""
    factors = [exact(scale)] * len(scenario.nodes)
    for node, own in node_scales.items():
        factors[scenario.number_of(node)] *= exact(own)
    if all(factor == 1 for factor in factors):
        return scenario

    def scaled(node: Node, at: int) -> Node:
        amounts = [exact(each) * factors[at] for each in node.amounts]
        streams, *further = map(round_half_up, amounts)
        unrounded = tuple(map(float, amounts)) if node.exact_demands else ()
        return replace(
            node, streams=streams, period_streams=tuple(further), exact_demands=unrounded
        )

    nodes = [scaled(node, at) for at, node in enumerate(scenario.nodes)]
    if sum(max(node.demands) for node in nodes) > MAX_STREAMS:
        raise InputError(f"The demand would be past the limit of {MAX_STREAMS:,} streams.")
    # A provider keeps its share of each node, so that the parts still add up after rounding.
    ratios = [
        a.amounts[0] / (b.amounts[0] or 1) for a, b in zip(nodes, scenario.nodes, strict=True)
    ]
    providers = [
        replace(each, streams=tuple(s * ratios[at] for at, s in enumerate(each.streams)))
        for each in scenario.providers
    ]
    return replace(scenario, nodes=tuple(nodes), providers=tuple(providers))


def with_links(scenario: Scenario, edits: Sequence[LinkEdit]) -> Scenario:
    if not edits:
        return scenario
    if any(edit.weight is not None for edit in edits) and scenario.metric != "weight":
        weighted = (_with_weight(k, weight_of(scenario, k), True) for k in scenario.links)
        scenario = replace(scenario, links=tuple(weighted), metric="weight")
    links = {(link.source, link.target): link for link in scenario.links}
    for edit in edits:
        source, target = sorted(map(scenario.number_of, (edit.source, edit.target)))
        link = links.get((source, target)) or _new_link(scenario, source, target, edit)
        if edit.weight is not None:
            link = _with_weight(link, edit.weight, False)
        if edit.capacity_gbps is not None:
            link = _with_capacity(scenario, link, edit.capacity_gbps)
        links[source, target] = _with_ports(scenario, link, edit.ports)
    scenario = replace(scenario, links=tuple(links[ends] for ends in sorted(links)))
    for fault in (*assignment_of(scenario).faults(scenario), *objective_of(scenario).faults()):
        raise InputError(fault)
    return scenario


def weight_of(scenario: Scenario, link: Link) -> float:
    """Give what the link adds to a path: its weight, its length in km, or 1 hop."""
    if scenario.metric == "km":
        metres = metres_between(scenario.nodes[link.source], scenario.nodes[link.target])
        return max(1, round(metres or 0)) / 1000
    return (link.weight or 1) if scenario.metric == "weight" else 1


def _new_link(scenario: Scenario, source: int, target: int, edit: LinkEdit) -> Link:
    if source == target:
        raise InputError("A link needs two different nodes.")
    if scenario.has_capacities and edit.capacity_gbps is None:
        raise InputError("A new link needs a capacity, as the others have.")
    if scenario.metric == "weight" and edit.weight is None:
        usual = sorted(link.weight or 1 for link in scenario.links)
        return Link(source, target, usual[len(usual) // 2])
    return Link(source, target)


def _with_weight(link: Link, weight: float, is_flat: bool) -> Link:
    """Circuits that are on standby stay so, unless all are to be `flat`, as they are by hops."""

    def changed(way: Direction, side: int) -> Direction:
        lowest = link.directions[side].weight
        is_standby = not is_flat and way.weight and lowest and way.weight > lowest
        return way._replace(weight=max(weight + 1, way.weight or 0) if is_standby else weight)

    circuits = (Circuit(changed(a, 0), changed(b, 1), groups) for a, b, groups in link.circuits)
    ways = (changed(way, side) for side, way in enumerate(link.directions))
    return replace(link.with_directions(*ways), circuits=tuple(circuits))


def _with_capacity(scenario: Scenario, link: Link, gbps: float) -> Link:
    """Its circuits keep their shares of it, and take over that of any earlier ports."""
    ports_gbps = link.ports * (link.port_gbps or scenario.port_gbps or 0)

    def resized(way: Direction, side: int) -> Direction:
        whole = link.directions[side].capacity_gbps
        share = 1 / len(link.circuits)
        if whole and way.capacity_gbps:
            share = way.capacity_gbps / (whole - ports_gbps)
        return way._replace(capacity_gbps=round(gbps * share, 9))

    circuits = (Circuit(resized(a, 0), resized(b, 1), groups) for a, b, groups in link.circuits)
    ways = (way._replace(capacity_gbps=gbps) for way in link.directions)
    return replace(link.with_directions(*ways), circuits=tuple(circuits), ports=0)


def _with_ports(scenario: Scenario, link: Link, ports: int) -> Link:
    if not ports:
        return link
    size = link.port_gbps or scenario.port_gbps
    if not size or not link.capacity_gbps:
        raise InputError("A port needs `port_gbps` and a capacity to add to. Change the capacity.")
    ways = (way.widened(ports * size) for way in link.directions)
    return replace(link.with_directions(*ways), ports=link.ports + ports, port_gbps=size)
