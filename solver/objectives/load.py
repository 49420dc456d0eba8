"""The largest link load, in streams: both directions and the higher background, added."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from solver.objectives.base import Objective

if TYPE_CHECKING:
    from solver.model.model import Model


class Load(Objective):
    name = "load"
    unit = "Gb/s"
    subject = "busiest link"

    @property
    def per_unit(self) -> float:
        return self.scenario.gbps(1)

    def model(self, sites: Iterable[int] | None = None) -> "Model":
        from solver.model import channels, model

        return model.Model(self.scenario, channels.link_loads, sites)

    def value(self, max_link_streams: float, max_utilisation: float | None) -> float:
        return max_link_streams

    def least_streams(self, bound: float) -> float | None:
        return bound
