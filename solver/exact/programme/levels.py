"""The units in which the programmes count traffic.

A *channel* is what a gauge gives one reading for: a link or a direction. Its *width* is its
capacity as a multiple of the narrowest channel's. At the *level* t, a channel may carry width × t
streams, so a programme that minimises the level minimises the highest reading.
"""

import math

import numpy as np

from solver.common.arrays import Floats
from solver.model.case_view import Channels

# Widths are rounded, so that the unit of the capacities cannot change an answer.
_WIDTH_DECIMALS = 11
_MOST_UNITS = 100_000  # With more demand than this, a programme counts several streams as one.
# HiGHS may overshoot a level by so many streams, and by this share of it.
_OVERSHOOT_STREAMS = 1e-5
OVERSHOOT_SHARE = 1e-7
NEGLIGIBLE_LEVEL = 1e-3  # In a programme's unit. A lower level is within HiGHS's tolerance of 0.


def reading_per_stream(channels: Channels) -> float:
    """Give the reading of one stream on the narrowest channel. Times a level, it is a reading."""
    return float(channels.scale.max())


def widths(channels: Channels) -> Floats:
    """Give the width of each channel."""
    return np.round(reading_per_stream(channels) / channels.scale, _WIDTH_DECIMALS)


def widths_of_capacities(capacity: Floats, per_stream: float) -> Floats:
    """Give the widths of directions with these capacities, at a given `reading_per_stream`."""
    return np.round(capacity * per_stream, _WIDTH_DECIMALS)


def stream_unit(total_streams: float) -> float:
    """Give the streams to count as one, so that absolute tolerances stay sensible.

    The unit is a power of two.
    """
    doublings = math.ceil(math.log2(max(1, total_streams) / _MOST_UNITS))
    return float(2 ** max(0, doublings))


def is_whole(channels: Channels, ecmp: bool) -> bool:
    """Say whether every assignment in whole streams has a whole number as its level."""
    return not ecmp and bool((channels.scale == 1).all() and (channels.base % 1 == 0).all())


def round_up(level: float) -> int:
    """Round a level up, but not past a whole number that HiGHS may have overshot."""
    return math.ceil(level - _OVERSHOOT_STREAMS - OVERSHOOT_SHARE * level)
