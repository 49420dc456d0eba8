"""The largest ratio of a direction's load and background to its capacity."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from solver.objectives.base import Objective

if TYPE_CHECKING:
    from solver.model.model import Model


class Utilisation(Objective):
    name = "utilisation"
    unit = "% of capacity"
    subject = "fullest link"
    needs_capacities = True

    @property
    def per_unit(self) -> float:
        return 100.0

    def model(self, sites: Iterable[int] | None = None) -> "Model":
        from solver.model import channels, model

        return model.Model(self.scenario, channels.direction_ratios, sites)

    def value(self, max_link_streams: float, max_utilisation: float | None) -> float:
        return max_utilisation or 0.0

    def least_streams(self, bound: float) -> float | None:
        # The fullest link carries at least the bound times the smallest capacity.
        narrowest = min(link.capacity_gbps or 0 for link in self.scenario.links)
        return bound * (narrowest * 1000 / self.scenario.stream_mbps)
