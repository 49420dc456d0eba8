"""This module holds a network as its file has it."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from solver.input.readers.table import Table
from solver.input.scenario.network import Node

# This says what each row of links is. Under "auto", that is worked out from the rows.
LinkRows = Literal["auto", "circuits", "directions"]


class Load(NamedTuple):
    """A load is traffic on a link, as a file gives it."""

    size: float  # In Gb/s, or as a share of the capacity.
    is_share: bool


@dataclass(frozen=True, slots=True)
class LinkRecord:
    """A link record is one row of a file: a circuit, or one direction of one."""

    source: str
    target: str
    where: str = ""
    weight: float | None = None
    capacity_gbps: float | None = None
    loads: Mapping[str, Load] = field(default_factory=dict)  # By column.
    groups: tuple[str, ...] = ()
    port_gbps: float | None = None
    port_cost: float | None = None
    added_ports: int = 0

    def gbps(self, column: str) -> float:
        """Give a column's rate, or 0 where the row gives none or gives a share."""
        load = self.loads.get(column)
        if load is not None:
            return 0.0 if load.is_share else load.size
        return getattr(self, column, None) or 0


@dataclass(frozen=True)
class Topology:
    """A topology holds the nodes and the rows of links, and what the format says about them."""

    nodes: list[Node]
    records: list[LinkRecord]
    rows: LinkRows = "auto"  # As far as the format settles it.
    is_directed: bool = False  # As the file says. Drawing tools say so of any graph.
    declares_nodes: bool = True  # In a link table, any new id makes a node.
    attributes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # By node id.
    demand: Table | None = None  # The nodes as a table, if they give a demand.
    unsuitable: dict[str, list[str]] = field(default_factory=dict)  # Kind of node → ids.
    demands: int = 0  # How many the file has between pairs of nodes.


def canonical_id(text: str, known: Container[str] = ()) -> str:
    """Give an id without a spreadsheet's decimals: 7.0 is 7, unless `known` really has a 7.0."""
    if not text.endswith("0"):
        return text
    whole = re.fullmatch(r"(0|[1-9]\d*)[.,]0+", text)
    return whole[1] if whole and text not in known else text
