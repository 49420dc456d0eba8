"""The `load` objective is the largest load on a link, in streams.

A link's load adds up both its directions and the higher of their backgrounds.
"""

from solver.model.gauges import LOAD
from solver.planning.objectives.level import Level


class Load(Level):
    """This objective keeps the busiest link low."""

    name = "load"
    unit = "Gb/s"
    subject = "busiest link"
    gauge = LOAD

    @property
    def per_unit(self) -> float:
        return self.scenario.gbps(1)

    def least_streams(self, bound: float) -> float | None:
        return bound
