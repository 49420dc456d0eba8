"""A search knows an objective only through `SearchObjective` and its `Scoresheet`."""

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

_SPLITTER = 4097.0  # This is 2**12 + 1, with which Veltkamp's splitting rounds off twelve bits.


class Scoresheet(Struct):
    """A sheet holds what an objective's `rating` reads, and the four figures that it fills in.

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
    tie_guide: float = 0.0  # The guide among plans of one value.


@dataclass(frozen=True)
class SearchObjective:
    """This is the part of an objective that a search uses.

    As it stands here, it minimises the highest reading of its gauge, and pays for nothing. A new
    objective derives from `Objective` in `solver.planning`, which adds what a plan asks.
    """

    scenario: Scenario

    gauge: ClassVar[Gauge]
    style: ClassVar[tuning.Style] = tuning.LEVEL_STYLE
    every_link_counts: ClassVar[bool] = False  # Whether each link adds to the value.
    buys_ports: ClassVar[bool] = False  # Whether ports keep every link within its limits.

    @property
    def level_objective(self) -> "SearchObjective":
        """Give the objective whose gauge suits a single case."""
        return self

    @property
    def is_level(self) -> bool:
        """Say whether its value is the highest reading of its gauge."""
        return type(self).rating is SearchObjective.rating

    @property
    def ranks_ties(self) -> bool:
        """Say whether so many plans tie that it pays to search among them."""
        return bool(self.scenario.protect)

    @property
    def tariff(self) -> Tariff | None:
        """Give the prices of caches and sites, if the value counts them."""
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
        """List the draws that count, if so many may fail.

        The first of the envelopes is that of the exact forecast, which is draw 0.
        """
        levels = envelopes[1:].reshape(len(envelopes) - 1, -1).max(axis=1)
        lowest_first = 1 + np.argsort(levels, kind="stable")
        return lowest_first[: len(levels) - misses]

    def decisive(self, envelope: Floats) -> Flags:
        """Flag the entries of an envelope that decide the value."""
        entries = np.arange(envelope.size).reshape(envelope.shape)
        return np.asarray(entries == envelope.argmax())

    def bound(self, compiled: CompiledScenario, caches: int | None) -> Bound | None:
        """Give a value that no plan with so many caches is below, if there is a way to one."""
        return None


@inner_kernel
def _rate_by_level(sheet: Scoresheet) -> None:
    """Fill in a sheet whose value is the highest reading.

    The guide adds the 4-norm of all readings. Of plans that tie, the one whose highest intact
    reading is lower is better.
    """
    envelope = sheet.envelope
    failed_side = envelope.shape[1] - 1
    highest = 0.0
    highest_weighted = 0.0
    highest_intact = 0.0
    weighted_powers = 0.0
    intact_powers = 0.0
    for year in range(len(envelope)):
        for channel in range(len(sheet.emphasis)):
            intact = envelope[year, 0, channel]
            worst = max(intact, envelope[year, failed_side, channel])
            weighted = worst * sheet.emphasis[channel]
            highest = max(highest, worst)
            highest_weighted = max(highest_weighted, weighted)
            highest_intact = max(highest_intact, intact)
            weighted_powers += (weighted * weighted) * (weighted * weighted)
            intact_powers += (intact * intact) * (intact * intact)

    sheet.value = highest
    sheet.guide = highest_weighted + sheet.smoothing * math.sqrt(math.sqrt(weighted_powers))
    sheet.tie_guide = highest_intact + sheet.smoothing * math.sqrt(math.sqrt(intact_powers))
    has_failures = failed_side > 0
    if has_failures:
        sheet.guide += tuning.INTACT_WEIGHT * sheet.tie_guide
        sheet.tie = highest_intact
    else:
        sheet.tie = sheet.tie_guide


@inline_kernel
def rounded(value: float) -> float:
    """Round to twelve digits, so that sums which differ only in their order tie."""
    spread = value * _SPLITTER
    return spread - (spread - value)
