"""The largest link load, in streams: both directions and the higher background, added."""

from solver.model.gauges import LOAD
from solver.planning.objectives.level import Level


class Load(Level):
    """Keeps the busiest link low."""

    name = "load"
    unit = "Gb/s"
    subject = "busiest link"
    gauge = LOAD

    @property
    def per_unit(self) -> float:
        return self.scenario.gbps(1)

    def least_streams(self, bound: float) -> float | None:
        return bound
