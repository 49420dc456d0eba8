"""This module holds a graph file, reduced to the attributes of its nodes and links."""

from dataclasses import dataclass, field
from typing import Any

from solver.input.readers.topology import LinkRows

# These are named as a table's columns may be, units included. `pos` is two coordinates, east first.
Attributes = dict[str, Any]
RawNode = tuple[Any, Attributes]  # Its id, and its attributes.
RawLink = tuple[Any, Any, Attributes]  # Its two ends, and its attributes.
# Source, target and Gb/s. An end is an id, or else a position among the network's nodes.
RawDemand = tuple[str | int, str | int, float]


@dataclass(frozen=True)
class RawGraph:
    """A raw graph holds a file's nodes, links and demands, before any of them is checked."""

    nodes: list[RawNode]
    links: list[RawLink]
    is_directed: bool = False
    rows: LinkRows = "auto"  # If the format settles it.
    notes: list[str] = field(default_factory=list)  # For a user who reads it as the network.
    demands: list[RawDemand] = field(default_factory=list)
    demand_notes: list[str] = field(default_factory=list)  # For one who reads it as the traffic.
