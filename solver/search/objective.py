"""What every objective knows. As it stands here, it minimises the highest reading of its gauge."""

import math
from collections.abc import Iterator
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
class Objective:
    """`docs/architecture.md` says which parts a new objective must give."""

    scenario: Scenario

    name: ClassVar[str]
    unit: ClassVar[str]  # As people read it. `per_unit` converts to it.
    subject: ClassVar[str]  # What the value is a figure of, after "the".
    gauge: ClassVar[Gauge]
    style: ClassVar[tuning.Style] = tuning.LEVEL_STYLE
    needs_capacities: ClassVar[bool] = False
    is_priced: ClassVar[bool] = False  # Whether it buys ports, and so can choose the count too.

    @property
    def per_unit(self) -> float:
        """How many of `unit` a value of 1 is."""
        return 1.0

    @property
    def level(self) -> "Objective":
        """The objective whose gauge, unit and wording suit a single case."""
        return self

    @property
    def is_level(self) -> bool:
        """Say whether its value is the highest reading of its gauge."""
        return type(self).rating is Objective.rating

    @property
    def ranks_ties(self) -> bool:
        """Whether so many plans tie that it pays to search among them."""
        return bool(self.scenario.protect)

    def faults(self) -> Iterator[str]:
        """What the scenario lacks for this objective."""
        return iter(())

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

    def least_streams(self, bound: float) -> float | None:
        """What a bound on the value says about the busiest link."""
        return None

    def value(self, max_link_streams: float, max_utilisation: float | None) -> float:
        """The level of one case, from the two figures that the tables have."""
        return max_link_streams if self.level.gauge.channel_shift else max_utilisation or 0.0

    def figure(self, value: float | None) -> str:
        if value is None:
            return ""
        shown = value * self.per_unit
        return f"{shown:.2g}" if 0 < abs(shown) < 0.1 else f"{shown:,.2f}"

    def amount(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit}".replace(" %", "%").strip()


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
