"""This module gives a scenario other demand or other links, as a planner tries them out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from solver.common.errors import InputError
from solver.common.units import MAX_STREAMS, exact, round_half_up
from solver.input.scenario.network import Circuit, Direction, Link, Node, metres_between
from solver.input.scenario.providers import Provider
from solver.input.scenario.scenario import Scenario
from solver.planning.assignments import assignment_of
from solver.planning.objectives import objective_of


@dataclass(frozen=True)
class LinkEdit:
    """An edit changes the link between two nodes, or makes a new link if they have none."""

    source: str
    target: str
    weight: float | None = None
    capacity_gbps: float | None = None
    ports: int = 0  # They come on top of the capacity.


def with_demand(scenario: Scenario, scale: float, node_scales: Mapping[str, float]) -> Scenario:
    """Multiply all demand by the `scale`, and that of some nodes by their own as well."""
    factors = [exact(scale)] * len(scenario.nodes)
    for node_id, node_scale in node_scales.items():
        factors[scenario.number_of(node_id)] *= exact(node_scale)
    if all(factor == 1 for factor in factors):
        return scenario

    nodes = tuple(map(_scaled_node, scenario.nodes, factors))
    if sum(max(node.demands) for node in nodes) > MAX_STREAMS:
        raise InputError(f"The demand would be past the limit of {MAX_STREAMS:,} streams.")
    # A provider keeps its share of each node, so that the parts still add up after rounding.
    ratios = [
        after.amounts[0] / (before.amounts[0] or 1)
        for after, before in zip(nodes, scenario.nodes, strict=True)
    ]
    providers = tuple(_scaled_provider(provider, ratios) for provider in scenario.providers)
    return replace(scenario, nodes=nodes, providers=providers)


def _scaled_node(node: Node, factor: Fraction) -> Node:
    """Multiply a node's demand in every period."""
    amounts = [exact(amount) * factor for amount in node.amounts]
    streams, *period_streams = map(round_half_up, amounts)
    unrounded = tuple(map(float, amounts)) if node.exact_demands else ()
    return replace(
        node, streams=streams, period_streams=tuple(period_streams), exact_demands=unrounded
    )


def _scaled_provider(provider: Provider, ratios: list[float]) -> Provider:
    """Multiply a provider's demand at each node by that node's ratio."""
    streams = tuple(amount * ratios[node] for node, amount in enumerate(provider.streams))
    return replace(provider, streams=streams)


def with_links(scenario: Scenario, edits: Sequence[LinkEdit]) -> Scenario:
    """Make these edits, and check that the assignment and the objective can work with them."""
    if not edits:
        return scenario
    if any(edit.weight is not None for edit in edits) and scenario.metric != "weight":
        scenario = _routed_by_weight(scenario)
    links = {(link.source, link.target): link for link in scenario.links}
    for edit in edits:
        source, target = sorted(map(scenario.number_of, (edit.source, edit.target)))
        link = links.get((source, target)) or _new_link(scenario, source, target, edit)
        if edit.weight is not None:
            link = _with_weight(link, edit.weight, keeps_standby=True)
        if edit.capacity_gbps is not None:
            link = _with_capacity(scenario, link, edit.capacity_gbps)
        links[source, target] = _with_ports(scenario, link, edit.ports)
    scenario = replace(scenario, links=tuple(links[ends] for ends in sorted(links)))
    faults = (*assignment_of(scenario).faults(scenario), *objective_of(scenario).faults())
    if faults:
        raise InputError(faults[0])
    return scenario


def weight_of(scenario: Scenario, link: Link) -> float:
    """Give what the link adds to a path: its weight, its length in km, or 1 hop."""
    if scenario.metric == "km":
        metres = metres_between(scenario.nodes[link.source], scenario.nodes[link.target])
        return max(1, round(metres or 0)) / 1000
    if scenario.metric == "weight":
        return link.weight or 1
    return 1


def _routed_by_weight(scenario: Scenario) -> Scenario:
    """Turn each link's length or hop into a weight, so that paths stay as they are.

    By those metrics no circuit is on standby, so all of a link's circuits get the same weight.
    """
    links = tuple(
        _with_weight(link, weight_of(scenario, link), keeps_standby=False)
        for link in scenario.links
    )
    return replace(scenario, links=links, metric="weight")


def _new_link(scenario: Scenario, source: int, target: int, edit: LinkEdit) -> Link:
    """Make a link between two nodes. If it needs a weight and has none, it gets the median."""
    if source == target:
        raise InputError("A link needs two different nodes.")
    if scenario.has_capacities and edit.capacity_gbps is None:
        raise InputError("A new link needs a capacity, as the others have.")
    if scenario.metric == "weight" and edit.weight is None:
        weights = sorted(link.weight or 1 for link in scenario.links)
        return Link(source, target, weight=weights[len(weights) // 2])
    return Link(source, target)


def _with_weight(link: Link, weight: float, keeps_standby: bool) -> Link:
    """Give a link a new weight. If it `keeps_standby`, circuits on standby keep a higher one."""

    def reweighted(direction: Direction, whole: Direction) -> Direction:
        """Change one direction of a circuit, given the same direction of the `whole` link."""
        if keeps_standby and direction.weight and whole.weight and direction.weight > whole.weight:
            return direction._replace(weight=max(weight + 1, direction.weight))
        return direction._replace(weight=weight)

    circuits = _changed_circuits(link, reweighted)
    forward = link.forward._replace(weight=weight)
    backward = link.backward._replace(weight=weight)
    return replace(link.with_directions(forward, backward), circuits=circuits)


def _with_capacity(scenario: Scenario, link: Link, gbps: float) -> Link:
    """Give a link a new capacity.

    Its circuits keep their shares of it, and take over that of any earlier ports.
    """
    ports_gbps = link.ports * (link.port_gbps or scenario.port_gbps or 0)

    def resized(direction: Direction, whole: Direction) -> Direction:
        """Change one direction of a circuit, given the same direction of the `whole` link."""
        if whole.capacity_gbps and direction.capacity_gbps:
            share = direction.capacity_gbps / (whole.capacity_gbps - ports_gbps)
        else:
            share = 1 / len(link.circuits)
        return direction._replace(capacity_gbps=round(gbps * share, 9))  # That is to 1 bit/s.

    circuits = _changed_circuits(link, resized)
    forward = link.forward._replace(capacity_gbps=gbps)
    backward = link.backward._replace(capacity_gbps=gbps)
    return replace(link.with_directions(forward, backward), circuits=circuits, ports=0)


def _changed_circuits(
    link: Link, change: Callable[[Direction, Direction], Direction]
) -> tuple[Circuit, ...]:
    """Change each direction of each circuit. `change` gets it, and that direction of the link."""
    return tuple(
        Circuit(change(forward, link.forward), change(backward, link.backward), groups)
        for forward, backward, groups in link.circuits
    )


def _with_ports(scenario: Scenario, link: Link, ports: int) -> Link:
    """Add so many ports to a link, in both directions."""
    if not ports:
        return link
    port_gbps = link.port_gbps or scenario.port_gbps
    if not port_gbps or not link.capacity_gbps:
        raise InputError("A port needs `port_gbps` and a capacity to add to. Change the capacity.")
    forward = link.forward.widened(ports * port_gbps)
    backward = link.backward.widened(ports * port_gbps)
    widened = link.with_directions(forward, backward)
    return replace(widened, ports=link.ports + ports, port_gbps=port_gbps)
