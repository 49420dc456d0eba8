"""A network as its file has it."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from solver.readers.table import Table
from solver.scenario.network import Node

LinkRows = Literal["auto", "circuits", "directions"]


@dataclass(frozen=True, slots=True)
class LinkRecord:
    source: str
    target: str
    where: str = ""
    weight: float | None = None
    capacity_gbps: float | None = None
    background_gbps: float | None = None
    background_share: float | None = None  # Of the capacity.
    groups: tuple[str, ...] = ()
    port_gbps: float | None = None
    port_cost: float | None = None


@dataclass(frozen=True)
class Topology:
    nodes: list[Node]
    records: list[LinkRecord]
    rows: LinkRows = "auto"  # As far as the format settles it.
    is_directed: bool = False  # As the file says. Drawing tools say so of any graph.
    declares_nodes: bool = True  # In a link table, any new id makes a node.
    attributes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # By node id.
    demand: Table | None = None  # The nodes as a table, if they give a demand.
    unsuitable: dict[str, list[str]] = field(default_factory=dict)  # Kind of node → ids.


def canonical_id(text: str, known: Container[str] = ()) -> str:
    """A spreadsheet's 7.0 is node 7, unless the network really has a node 7.0."""
    whole = text.endswith("0") and re.fullmatch(r"(0|[1-9]\d*)[.,]0+", text)
    return whole[1] if whole and text not in known else text
