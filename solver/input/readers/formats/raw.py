"""A graph file, reduced to the attributes of its nodes and links."""

from dataclasses import dataclass, field
from typing import Any

from solver.input.readers.topology import LinkRows

Attributes = dict[str, Any]
"""Named as a table's columns may be, units included. `pos` is two coordinates, east first."""


@dataclass(frozen=True)
class RawGraph:
    """Each node's id and each link's two ends, with their attributes."""

    nodes: list[tuple[Any, Attributes]]
    links: list[tuple[Any, Any, Attributes]]
    is_directed: bool = False
    rows: LinkRows = "auto"  # If the format settles it.
    notes: list[str] = field(default_factory=list)
    # Source, target and Gb/s. An end is an id, or else a position among the network's nodes.
    demands: list[tuple[str | int, str | int, float]] = field(default_factory=list)
    demand_notes: list[str] = field(default_factory=list)
