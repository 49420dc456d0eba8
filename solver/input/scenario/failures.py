"""These are the kinds of failure. To add one that damages links, list it in `KINDS`."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from solver.input.scenario.network import Circuit, Direction, merged
from solver.input.scenario.scenario import Scenario

Damage = dict[int, tuple[Direction, Direction] | None]
"""Damage gives, by link, the directions that are left of it, or None if it is lost."""


class FailureKind(NamedTuple):
    """A kind of failure says what can fail, and what each such failure takes away.

    A thing that can fail is a *subject*. Its number is its position among the names in `subjects`.
    """

    subjects: Callable[[Scenario], list[str]]
    damage: Callable[[Scenario, int], Damage] | None = None  # It is None where only caches fail.
    lost_caches: int = 0  # So many are lost at the node that is the subject.
    loses_demand: bool = False


def _nodes(scenario: Scenario) -> list[str]:
    return [node.id for node in scenario.nodes]


def _links(scenario: Scenario) -> list[str]:
    return ["–".join(scenario.ends(link)) for link in range(len(scenario.links))]


def _groups(scenario: Scenario) -> list[str]:
    return list(scenario.groups)


def _circuits(scenario: Scenario) -> list[str]:
    links = _links(scenario)
    return [f"{links[link]} #{number + 1}" for link, number in scenario.circuits]


def _without_link(scenario: Scenario, link: int) -> Damage:
    return {link: None}


def _without_node(scenario: Scenario, node: int) -> Damage:
    return dict.fromkeys(scenario.links_at[node], None)


def _left(
    scenario: Scenario, link: int, circuits: list[Circuit]
) -> tuple[Direction, Direction] | None:
    """Merge a link afresh from these circuits. Its ports last for as long as any of them does."""
    if not circuits:
        return None
    is_by_weight = scenario.metric == "weight"
    ports_gbps = scenario.links[link].ports * scenario.port_size(link)
    forward = merged([circuit.forward for circuit in circuits], is_by_weight)
    backward = merged([circuit.backward for circuit in circuits], is_by_weight)
    return forward.widened(ports_gbps), backward.widened(ports_gbps)


def _without_group(scenario: Scenario, group: int) -> Damage:
    name = subjects_of(scenario, "group")[group]
    damage = {}
    for link in scenario.groups[name]:
        spared = [each for each in scenario.links[link].circuits if name not in each.groups]
        damage[link] = _left(scenario, link, spared)
    return damage


def _without_circuit(scenario: Scenario, circuit: int) -> Damage:
    link, number = scenario.circuits[circuit]
    circuits = scenario.links[link].circuits
    spared = [*circuits[:number], *circuits[number + 1 :]]
    return {link: _left(scenario, link, spared)}


def _links_that_take_ports(scenario: Scenario) -> list[str]:
    """Name all the links if any has a size of port, and otherwise none."""
    has_ports = any(map(scenario.port_size, range(len(scenario.links))))
    return _links(scenario) if has_ports else []


def _without_port(scenario: Scenario, link: int) -> Damage:
    """Take one port's capacity off today's. Until a plan's are added, that may be negative."""
    forward, backward = scenario.links[link].directions
    size = scenario.port_size(link)
    return {link: (forward.widened(-size), backward.widened(-size))}


ALL_CACHES = 2**30  # This is more than any site holds.
KINDS = {
    "link": FailureKind(_links, _without_link),
    "cache": FailureKind(_nodes, lost_caches=1),
    "site": FailureKind(_nodes, lost_caches=ALL_CACHES),
    "node": FailureKind(_nodes, _without_node, loses_demand=True),
    "group": FailureKind(_groups, _without_group),
    "circuit": FailureKind(_circuits, _without_circuit),
}
# A port is a circuit, so `protect` does not name this kind. Only a link with ports can lose one.
PORT = "port"
ALL_KINDS = KINDS | {PORT: FailureKind(_links_that_take_ports, _without_port)}


@lru_cache(maxsize=32)
def subjects_of(scenario: Scenario, kind: str) -> list[str]:
    """Name all that can fail in this way, in the order of their numbers."""
    return ALL_KINDS[kind].subjects(scenario)
