"""A gauge says how hard a case's loads are on each *channel*: a link, or one direction of it."""

from collections.abc import Callable
from typing import NamedTuple

from solver.common.arrays import Floats, Ints
from solver.common.kernels import inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.loads import Loads, other_growth, other_traffic


class Meter(Struct):
    """A meter holds what a gauge's kernel reads and writes."""

    loads: Loads
    utilisation_limit: float
    failure_limit: float
    readings: Floats  # [channel]


class Gauge(NamedTuple):
    """A gauge is a kernel that reads the loads of some links, and the kind of channel it reads."""

    read: Callable[[Meter, Ints], None]
    arcs_per_channel: int  # This is 2 or 1. An arc's channel is arc // arcs_per_channel.

    @property
    def reads_whole_links(self) -> bool:
        """This says whether a channel is both directions of a link."""
        return self.arcs_per_channel == 2


@inner_kernel
def _read_load(meter: Meter, links: Ints) -> None:
    video = meter.loads.video
    other = other_traffic(meter.loads)
    growth = other_growth(meter.loads)
    for link in links:
        forward = unsigned(2 * link)
        backward = unsigned(2 * link + 1)
        higher = max(other[forward], other[backward]) * growth
        meter.readings[unsigned(link)] = video[forward] + video[backward] + higher


@inner_kernel
def _read_utilisation(meter: Meter, links: Ints) -> None:
    loads = meter.loads
    other = other_traffic(loads)
    growth = other_growth(loads)
    added = loads.inputs.added[loads.year]
    for link in links:
        for direction in range(2):
            arc = unsigned(2 * link + direction)
            load = loads.video[arc] + other[arc] * growth
            meter.readings[arc] = load / (loads.capacity[arc] + added[arc])


@inner_kernel
def _read_need(meter: Meter, links: Ints) -> None:
    loads = meter.loads
    other = other_traffic(loads)
    growth = other_growth(loads)
    limit = meter.utilisation_limit if loads.is_intact else meter.failure_limit
    for link in links:
        for direction in range(2):
            arc = unsigned(2 * link + direction)
            capacity = loads.inputs.capacity[arc]
            lost = limit * (capacity - loads.capacity[arc])
            meter.readings[arc] = (loads.video[arc] + other[arc] * growth + lost) / capacity


LOAD = Gauge(_read_load, arcs_per_channel=2)
"""This reads a link's streams: both directions' video, and the higher of their other traffic."""

UTILISATION = Gauge(_read_utilisation, arcs_per_channel=1)
"""This reads a direction's load over its capacity, with any ports that have been bought."""

NEED = Gauge(_read_need, arcs_per_channel=1)
"""This reads a direction's load over today's capacity.

Lost circuits count as load, so that cases compare in ports.
"""
