"""This module works out a link's background and measured loads from the rows of its circuits."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from solver.common.errors import InputError
from solver.common.units import exact, exact_sum
from solver.input.readers.link_table import BY_DIRECTION
from solver.input.readers.topology import LinkRecord
from solver.input.scenario.network import Direction

_FORWARD = 0
_BACKWARD = 1
# A circuit's measured Gb/s go by their side. A figure that names no direction is under None.
_Figures = dict[int | None, float]


class CircuitRows(NamedTuple):
    """These are a circuit's rows for its two directions, as seen from one of them.

    A circuit that is listed once has that row twice.
    """

    own: LinkRecord
    opposite: LinkRecord

    def given(self, name: str) -> float | None:
        """Give a value of this direction. One that only the other gives holds for both."""
        value: float | None = getattr(self.own, name)
        return getattr(self.opposite, name) if value is None else value

    @property
    def turned(self) -> "CircuitRows":
        """This is the same circuit, as seen from its other direction."""
        return CircuitRows(self.opposite, self.own)


def background_of(circuits: list[CircuitRows], ways: list[Direction]) -> float:
    """Add up one direction's background over all the circuits. `ways` has their capacities."""
    column = "background_gbps"
    loads = []
    for rows, way in zip(circuits, ways, strict=True):
        row = rows.own if column in rows.own.loads else rows.opposite
        loads.append(_in_gbps(row, column, way))
    return exact_sum(loads)


def measured_of(
    source: int,
    circuits: list[CircuitRows],
    forwards: list[Direction],
    backwards: list[Direction],
    numbers: Mapping[str, int],
) -> tuple[float, ...] | None:
    """Add up the measured loads of a link's circuits, or give None if they have none.

    The result is one figure for the busier direction, or else one for each, with NaN if unknown.
    The link runs forward from node `source`, and `numbers` gives each id of the file its node.
    """
    known = []
    for rows, forward, backward in zip(circuits, forwards, backwards, strict=True):
        figures = _measured_on(source, rows, (forward, backward), numbers)
        if figures:
            known.append(figures)
    if not known:
        return None
    if all(None in figures for figures in known):
        return (exact_sum(figures[None] for figures in known),)
    return _total_on(_FORWARD, known), _total_on(_BACKWARD, known)


def _total_on(side: int, known: list[_Figures]) -> float:
    """Add up the circuits' figures for one side, or give NaN if none can be of that side."""
    if not any(side in figures or None in figures for figures in known):
        return math.nan
    # Where other circuits give a direction, one that does not counts the figure that it has.
    return exact_sum(figures.get(side, max(figures.values())) for figures in known)


def _measured_on(
    source: int, rows: CircuitRows, ways: tuple[Direction, Direction], numbers: Mapping[str, int]
) -> _Figures:
    """Give the figures that were measured on one circuit."""
    figures: _Figures = {}
    for row in rows:
        starts_at_source = numbers[row.source] == source
        sides = _sides_by_column(row, starts_at_source, is_only_row=rows.own is rows.opposite)
        for column, side in sides.items():
            if column in row.loads:
                way = ways[_FORWARD if side is None else side]
                gbps = _in_gbps(row, column, way)
                # Both ends may have measured one direction.
                figures[side] = max(gbps, figures.get(side, 0.0))
    return figures


def _sides_by_column(
    row: LinkRecord, starts_at_source: bool, is_only_row: bool
) -> dict[str, int | None]:
    """Say which side of the link each of a row's columns of measured load is about."""
    outward = _FORWARD if starts_at_source else _BACKWARD
    inward = _BACKWARD if starts_at_source else _FORWARD
    in_column, out_column = BY_DIRECTION
    if in_column in row.loads or out_column in row.loads:
        return {in_column: inward, out_column: outward}
    return {"measured_gbps": None if is_only_row else outward}


def _in_gbps(row: LinkRecord, column: str, way: Direction) -> float:
    """Give a row's load in Gb/s. The file may give it as a share of the direction's capacity."""
    size, is_share = row.loads.get(column, (0.0, False))
    if not is_share:
        return size
    if size and way.capacity_gbps is None:
        kind, _, _ = column.partition("_")
        raise InputError(
            f"{row.where}: the {kind} load is a percentage, but there "
            "is no capacity. Give it, or set link_gbps."
        )
    return float(exact(size) * exact(way.capacity_gbps or 0))
