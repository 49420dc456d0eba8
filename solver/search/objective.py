"""What a search asks of an objective."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints
from solver.common.calls import Call, bind
from solver.common.kernels import inline_kernel, inner_kernel
from solver.common.structs import Struct
from solver.input.scenario.scenario import Scenario
from solver.model.caches import Installed
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.tariff import Tariff
from solver.search.bound import Bound


class Scoresheet(Struct):
    """What an objective's `rating` reads, and the four figures that it fills in.

    Most moves leave the value as it is. The *guide* is a smoother figure, which tells a search
    that it is getting warmer. Plans are still ranked by value, and then by tie.
    """

    installed: Installed
    existing: int  # So many of those come first, and were there before.
    envelope: Floats  # [year, intact or failed, channel]. With no failures the two are one.
    transit_cost: Floats  # [year]
    smoothing: float  # From 0, where the guide is the value, to 1.
    emphasis: Floats  # [channel]: its weight in the guide.
    value: float = 0.0
    tie: float = 0.0
    guide: float = 0.0
    tie_guide: float = 0.0


@dataclass(frozen=True)
class SearchObjective:
    """As it stands here, it minimises the highest reading of its gauge, and pays for nothing.

    A new objective derives from `Objective` in `solver.planning`, which adds what a plan asks.
    """

    scenario: Scenario

    gauge: ClassVar[Gauge]
    style: ClassVar[tuning.Style] = tuning.LEVEL_STYLE
    every_link_counts: ClassVar[bool] = False  # Whether each link adds to the value.
    buys_ports: ClassVar[bool] = False  # Whether ports keep every link within its limits.

    @property
    def level(self) -> "SearchObjective":
        """The objective whose gauge suits a single case."""
        return self

    @property
    def is_level(self) -> bool:
        """Say whether its value is the highest reading of its gauge."""
        return type(self).rating is SearchObjective.rating

    @property
    def ranks_ties(self) -> bool:
        """Whether so many plans tie that it pays to search among them."""
        return bool(self.scenario.protect)

    @property
    def tariff(self) -> Tariff | None:
        """The prices of caches and sites, if the value counts them."""
        return None

    def least_with(self, caches: int) -> float:
        """Give the part of the value that so many new caches make by themselves, at the least."""
        return 0.0

    def budget_for(self, value: float) -> float:
        """Give the most that a plan of this value can spend, in the unit of the `tariff`."""
        return math.inf

    def rating(self, sheet: Scoresheet) -> Call[None]:
        """Bind the kernel that fills in the sheet."""
        return bind(_rate_by_level, sheet)

    def draws_to_hold(self, envelopes: Floats, misses: int) -> Ints:
        """Which draws count, if so many may fail. Their envelopes begin with the exact forecast."""
        levels = envelopes[1:].reshape(len(envelopes) - 1, -1).max(axis=1)
        return 1 + np.argsort(levels, kind="stable")[: len(levels) - misses]

    def decisive(self, envelope: Floats) -> Flags:
        """The entries of an envelope that decide the value."""
        return np.asarray(np.arange(envelope.size).reshape(envelope.shape) == envelope.argmax())

    def bound(self, compiled: CompiledScenario, caches: int | None) -> Bound | None:
        """Give a value that no plan with so many caches is below, if there is a way to one."""
        return None


@inner_kernel
def _rate_by_level(sheet: Scoresheet) -> None:
    """The guide adds the 4-norm of all readings. Of plans that tie, the lower intact is better."""
    envelope, failed = sheet.envelope, sheet.envelope.shape[1] - 1
    peak = highest = intact = powers = intact_powers = 0.0
    for year in range(len(envelope)):
        for channel in range(len(sheet.emphasis)):
            normal = envelope[year, 0, channel]
            worst = max(normal, envelope[year, failed, channel])
            peak, worst = max(peak, worst), worst * sheet.emphasis[channel]
            highest, powers = max(highest, worst), powers + (worst * worst) * (worst * worst)
            intact = max(intact, normal)
            intact_powers += (normal * normal) * (normal * normal)
    sheet.tie_guide = intact + sheet.smoothing * math.sqrt(math.sqrt(intact_powers))
    sheet.guide = highest + sheet.smoothing * math.sqrt(math.sqrt(powers))
    sheet.guide += tuning.INTACT_WEIGHT * failed * sheet.tie_guide
    sheet.value, sheet.tie = peak, intact if failed else sheet.tie_guide


@inline_kernel
def rounded(value: float) -> float:
    """To twelve digits, so that sums which differ only in their order tie."""
    spread = value * 4097.0
    return spread - (spread - value)
