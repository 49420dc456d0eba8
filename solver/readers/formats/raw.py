"""A graph file, reduced to the attributes of its nodes and links."""

from dataclasses import dataclass, field
from typing import Any

from solver.readers.topology import LinkRows

Attributes = dict[str, Any]
"""Named as a table's columns may be, units included. `pos` is two coordinates, east first."""


@dataclass(frozen=True)
class RawGraph:
    nodes: list[tuple[Any, Attributes]]
    links: list[tuple[Any, Any, Attributes]]
    is_directed: bool = False
    rows: LinkRows = "auto"  # If the format settles it.
    notes: list[str] = field(default_factory=list)
