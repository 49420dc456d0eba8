"""The kinds of failure. To add one that damages links, list it in `KINDS`."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from solver.scenario.network import Circuit, Direction, merged
from solver.scenario.scenario import Scenario

Damage = dict[int, tuple[Direction, Direction] | None]
"""By link: the directions that are left of it, or None if it is lost."""


class FailureKind(NamedTuple):
    """What can fail, and what each such failure takes away."""

    subjects: Callable[[Scenario], list[str]]  # Their names. A subject's number is its position.
    damage: Callable[[Scenario, int], Damage] | None = None  # None where only caches fail.
    lost_caches: int = 0  # At the node that is its subject.
    loses_demand: bool = False


def _nodes(scenario: Scenario) -> list[str]:
    return [node.id for node in scenario.nodes]


def _links(scenario: Scenario) -> list[str]:
    return ["–".join(scenario.ends(link)) for link in range(len(scenario.links))]


def _circuits(scenario: Scenario) -> list[str]:
    links = _links(scenario)
    return [f"{links[link]} #{number + 1}" for link, number in scenario.circuits]


def _left(scenario: Scenario, circuits: list[Circuit]) -> tuple[Direction, Direction] | None:
    is_by_weight = scenario.metric == "weight"
    forward, backward = [c.forward for c in circuits], [c.backward for c in circuits]
    return (merged(forward, is_by_weight), merged(backward, is_by_weight)) if circuits else None


def _without_group(scenario: Scenario, group: int) -> Damage:
    name = subjects_of(scenario, "group")[group]
    return {
        link: _left(scenario, [c for c in scenario.links[link].circuits if name not in c.groups])
        for link in scenario.groups[name]
    }


def _without_circuit(scenario: Scenario, circuit: int) -> Damage:
    link, number = scenario.circuits[circuit]
    circuits = scenario.links[link].circuits
    return {link: _left(scenario, [*circuits[:number], *circuits[number + 1 :]])}


ALL_CACHES = 1 << 30
KINDS = {
    "link": FailureKind(_links, lambda scenario, link: {link: None}),
    "cache": FailureKind(_nodes, lost_caches=1),
    "site": FailureKind(_nodes, lost_caches=ALL_CACHES),
    "node": FailureKind(
        _nodes, lambda scenario, node: dict.fromkeys(scenario.links_at[node]), loses_demand=True
    ),
    "group": FailureKind(lambda scenario: list(scenario.groups), _without_group),
    "circuit": FailureKind(_circuits, _without_circuit),
}


@lru_cache(maxsize=32)
def subjects_of(scenario: Scenario, kind: str) -> list[str]:
    return KINDS[kind].subjects(scenario)
