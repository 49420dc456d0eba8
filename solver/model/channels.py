"""Channels: what an objective is the maximum over."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats


class Channels(NamedTuple):
    """A channel's value is (base + streams from caches) × scale."""

    fold: int  # An arc's channel is arc >> fold.
    base: Floats
    scale: Floats


ChannelMaker = Callable[[Floats, Floats, Floats], Channels]
"""Takes the fixed video, the background and the capacity: streams, as [link, direction]."""


def link_loads(video: Floats, background: Floats, capacity: Floats) -> Channels:
    return Channels(1, video.sum(axis=1) + background.max(axis=1), np.ones(len(video)))


def direction_ratios(video: Floats, background: Floats, capacity: Floats) -> Channels:
    return Channels(0, (video + background).reshape(-1), (1 / capacity).reshape(-1))
