"""This module finds the gateways that a key names, by id, by label or by position."""

import math
from collections import Counter
from collections.abc import Iterable

from solver.common.errors import InputError
from solver.input.readers.topology import canonical_id
from solver.input.scenario.network import Node, closest_node, metres_between

Place = str | tuple[float, float]  # It names one or more nodes, or gives a position.

# A position seems to have x and y the wrong way round if swapping them brings a node so many times
# nearer.
_NEARER_IF_SWAPPED = 10


def gateways_among(
    nodes: list[Node], named: tuple[Place, ...], main: set[int], notes: list[str]
) -> tuple[int, ...]:
    """Give the gateways' node numbers, sorted. They must be in the `main` part of the network."""
    numbers = _numbers_by_name(nodes)
    found = set()
    for given in named:
        if isinstance(given, str) and given in numbers:  # A name may hold a comma or an @.
            found.add(_node_named(given, nodes, numbers, main))
        elif isinstance(given, str) and not given.startswith("@"):
            found.update(_node_named(name, nodes, numbers, main) for name in given.split(","))
        else:
            found.add(_nearest_to(given, {number: nodes[number] for number in main}, notes))
    return tuple(sorted(found))


def _numbers_by_name(nodes: list[Node]) -> dict[str, int]:
    """Give each node's number by its id, and by its label if no other node has that."""
    labels = Counter(node.name for node in nodes)
    by_label = {
        node.name: number
        for number, node in enumerate(nodes)
        if node.name and labels[node.name] == 1
    }
    by_id = {node.id: number for number, node in enumerate(nodes)}
    return by_label | by_id


def _node_named(name: str, nodes: list[Node], numbers: dict[str, int], main: set[int]) -> int:
    number = numbers.get(canonical_id(name.strip(), numbers))
    if number is None:
        raise InputError(f"gateways: there is no node {name!r}.{closest_node(name, nodes)}")
    if number not in main:
        raise InputError(f"gateways: {name!r} has no path to the demand. Pick another.")
    return number


def _nearest_to(given: Place, nodes: dict[int, Node], notes: list[str]) -> int:
    """Give the number of the node that is nearest to a position."""
    first, second = _coordinates(given)
    # The point has both kinds of position, so that it can be compared with either kind of node.
    is_on_earth = _are_degrees(lat=first, lon=second)
    point = Node("", lat=first if is_on_earth else None, lon=second, x=first, y=second)
    distances = _distances(point, nodes)
    if not distances:
        raise InputError(
            f"gateways: no node has coordinates to compare with {first:g}, {second:g}. Give "
            "latitude then longitude, add `lat` and `lon` to the node table, or name a node."
        )
    metres, number = min(distances)
    if may_be_degrees(nodes.values()):
        swapped = Node("", x=second, y=first)
        metres_if_swapped, _ = min(_distances(swapped, nodes))
        if metres_if_swapped < metres / _NEARER_IF_SWAPPED:
            raise InputError(
                f"gateways: {first:g}, {second:g} looks like latitude and longitude, and the "
                "nodes' x and y like degrees, but those are metres. Name the columns lon and lat."
            )
    notes.append(
        f"The gateway at {first:g}, {second:g} is node {nodes[number].label}, "
        f"{metres / 1000:,.1f} km away."
    )
    return number


def _coordinates(given: Place) -> tuple[float, float]:
    """Read a position, which is a pair of numbers or text such as @55.1,14.7."""
    try:
        if isinstance(given, str):
            first, second = map(float, given.removeprefix("@").split(","))
        else:
            first, second = given
        if not math.isfinite(first + second):
            raise ValueError
    except ValueError:
        raise InputError(f"gateways: {given!r} is no position. Write it as @55.1,14.7.") from None
    return first, second


def _distances(point: Node, nodes: dict[int, Node]) -> list[tuple[float, int]]:
    """List (metres, number) for each node whose position can be compared with the point's."""
    distances = []
    for number, node in nodes.items():
        metres = metres_between(point, node)
        if metres is not None:
            distances.append((metres, number))
    return distances


def may_be_degrees(nodes: Iterable[Node]) -> bool:
    """Say whether some nodes have only x and y, and all those could be longitude and latitude."""
    planar = [
        (node.x, node.y)
        for node in nodes
        if node.x is not None and node.y is not None and node.lat is None
    ]
    return bool(planar) and all(_are_degrees(lat=y, lon=x) for x, y in planar)


def _are_degrees(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180
