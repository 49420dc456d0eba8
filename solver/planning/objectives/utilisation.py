"""The `utilisation` objective is the largest ratio of a direction's traffic to its capacity.

That traffic is the direction's load and its background.
"""

from solver.model.gauges import UTILISATION
from solver.planning.objectives.level import Level


class Utilisation(Level):
    """This objective keeps the fullest link low."""

    name = "utilisation"
    unit = "% of capacity"
    subject = "fullest link"
    gauge = UTILISATION
    needs_capacities = True

    @property
    def per_unit(self) -> float:
        return 100.0

    def least_streams(self, bound: float) -> float | None:
        # The fullest link carries at least the bound times the smallest capacity.
        narrowest_gbps = min(link.capacity_gbps or 0 for link in self.scenario.links)
        narrowest_streams = narrowest_gbps * 1000 / self.scenario.stream_mbps
        return bound * narrowest_streams
