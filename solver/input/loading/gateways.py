"""Finding the gateways that a key names, by id, by label or by position."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from solver.common.errors import InputError
from solver.input.readers.topology import canonical_id
from solver.input.scenario.network import Node, closest_node, metres_between

Named = tuple[str | tuple[float, float], ...]


def gateways_among(
    nodes: list[Node], named: Named, main: set[int], notes: list[str]
) -> tuple[int, ...]:
    """Sorted node numbers, which must be in the `main` part of the network."""
    return tuple(sorted(set(_numbers(nodes, named, main, notes))))


def _numbers(nodes: list[Node], named: Named, main: set[int], notes: list[str]) -> Iterator[int]:
    numbers = {node.id: number for number, node in enumerate(nodes)}
    labels = Counter(node.name for node in nodes)
    numbers = {n.name: at for at, n in enumerate(nodes) if n.name and labels[n.name] == 1} | numbers
    for given in named:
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
    """The node that is nearest to a position."""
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
    if may_be_degrees(nodes.values()) and min(m for m in turned if m is not None) < metres / 10:
        raise InputError(
            f"gateways: {first:g}, {second:g} looks like latitude and longitude, and the nodes' x "
            "and y like degrees, but those are metres. Name the columns lon and lat."
        )
    notes.append(
        f"The gateway at {first:g}, {second:g} is node {nodes[number].label}, "
        f"{metres / 1000:,.1f} km away."
    )
    return number


def may_be_degrees(nodes: Iterable[Node]) -> bool:
    planar = [(n.x, n.y) for n in nodes if n.x is not None and n.y is not None and n.lat is None]
    return bool(planar) and all(abs(x) <= 180 and abs(y) <= 90 for x, y in planar)
