"""This module builds the networks 'ring' and 'double-ring' over the nodes of a node table."""

from solver.common.errors import InputError
from solver.input.readers.topology import LinkRecord, Topology
from solver.input.scenario.network import Node


def build_rings(kind: str, ids: list[str]) -> Topology:
    """Join the nodes in their order.

    A double ring has a ring for each half of them, and joins each node to its like in the other.
    """
    if not ids:
        raise InputError(f"network = {kind!r} is built over a node table. Give `nodes` (--nodes).")
    if kind == "double-ring" and len(ids) % 2:
        raise InputError(
            f"A double ring needs an even number of nodes, and the table has {len(ids)}. "
            "Add a node with no demand, or give a link table."
        )
    if kind == "ring":
        pairs = _neighbours(ids)
    else:
        half = len(ids) // 2
        first = ids[:half]
        second = ids[half:]
        pairs = [*_neighbours(first), *_neighbours(second), *zip(first, second, strict=True)]
    # A ring of one node would have a loop, and a ring of two would have its link twice.
    distinct = {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}
    return Topology([Node(node) for node in ids], [LinkRecord(*pair) for pair in distinct])


def _neighbours(ring: list[str]) -> list[tuple[str, str]]:
    """Pair each node with the one before it, and the first with the last."""
    return [(ring[position - 1], node) for position, node in enumerate(ring)]
