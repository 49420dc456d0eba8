"""Prices, and the ports that a link needs."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.common.units import exact
from solver.scenario.scenario import Scenario

AT_THE_LIMIT = 1e-9  # Of a port. A load that is over by no more than rounding needs none.


class Tariff(NamedTuple):
    cache_cost: float
    site_cost: Floats  # [node]: 0 where there are caches already.
    port_cost: Floats  # [link]
    port_streams: Floats  # [link]: what a port adds to each direction.
    limits: Floats  # Intact, and after a failure.

    @classmethod
    def of(cls, scenario: Scenario) -> "Tariff":
        def prices(items: tuple[object, ...], name: str) -> Floats:
            own = (getattr(item, name) for item in items)
            return np.array([getattr(scenario, name) if v is None else v for v in own], float)

        is_new = np.array([not node.existing for node in scenario.nodes])
        return cls(
            float(scenario.cache_cost),
            np.nan_to_num(prices(scenario.nodes, "site_cost")) * is_new,
            prices(scenario.links, "port_cost"),
            prices(scenario.links, "port_gbps") * (1000 / scenario.stream_mbps),
            limits_of(scenario),
        )

    def ports_for(self, short: Floats) -> Ints:
        """For each link that is short of so many streams."""
        return np.ceil(short / self.port_streams - AT_THE_LIMIT).clip(0).astype(np.int64)

    def added(self, ports: Ints) -> Floats:
        """Capacity, as [link, direction]."""
        return np.asarray(np.repeat(ports * self.port_streams, 2).reshape(-1, 2))

    def price_of(self, ports: Ints) -> Fraction:
        prices = zip(ports.tolist(), self.port_cost.tolist(), strict=True)
        return sum((count * exact(price) for count, price in prices if count), Fraction())


def limits_of(scenario: Scenario) -> Floats:
    return np.array([scenario.utilisation_limit, scenario.failure_limit], float)


FREE = Tariff(0.0, np.empty(0), np.empty(0), np.empty(0), np.ones(2))
"""Stands in for no tariff in compiled code, which would be compiled again for None."""
