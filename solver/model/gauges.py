"""Gauges: how hard a case's loads are on each *channel*, which is a link or one direction of it."""

from collections.abc import Callable
from typing import NamedTuple

from solver.common.arrays import Floats
from solver.common.compiled import kernel
from solver.common.structs import Struct
from solver.model.evaluator import Loads


class Dial(Struct):
    """What a gauge's kernel reads and writes."""

    loads: Loads
    intact_capacity: Floats  # [arc]
    limits: Floats  # After a failure, and intact.
    readings: Floats  # [channel]


class Gauge(NamedTuple):
    """A kernel that reads a case's loads, and the channels that it reads them for."""

    read: Callable[[Dial], None]
    fold: int  # An arc's channel is arc >> fold.


@kernel
def _read_load(dial: Dial) -> None:
    video, other = dial.loads.video, dial.loads.other
    for link in range(len(dial.readings)):
        both_ways = video[2 * link] + video[2 * link + 1]
        dial.readings[link] = both_ways + max(other[2 * link], other[2 * link + 1])


@kernel
def _read_utilisation(dial: Dial) -> None:
    loads = dial.loads
    for arc in range(len(dial.readings)):
        dial.readings[arc] = (loads.video[arc] + loads.other[arc]) / (
            loads.capacity[arc] + loads.added[arc]
        )


@kernel
def _read_need(dial: Dial) -> None:
    loads, limit = dial.loads, dial.limits[int(dial.loads.is_intact)]
    for arc, capacity in enumerate(dial.intact_capacity):
        lost = limit * (capacity - loads.capacity[arc])
        dial.readings[arc] = (loads.video[arc] + loads.other[arc] + lost) / capacity


LOAD = Gauge(_read_load, 1)
"""A link's streams: both directions' video, and the higher of their other traffic."""

UTILISATION = Gauge(_read_utilisation, 0)
"""A direction's load over its capacity, with any ports that have been bought."""

NEED = Gauge(_read_need, 0)
"""The same over today's capacity. Lost circuits count as load, so that cases compare in ports."""
