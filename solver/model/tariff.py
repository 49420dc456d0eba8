"""Every price comes from here, for the search, the programmes and the tables.

This also says how many ports a link needs. It goes by the envelope of the `NEED` gauge, which has a
*side* for the intact cases and, if the scenario is protected, a second for the failures.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from solver.common.arrays import Floats, Ints
from solver.common.kernels import inline_kernel, kernel
from solver.common.structs import Struct
from solver.common.units import exact
from solver.input.scenario.scenario import Scenario

AT_THE_LIMIT = 1e-9  # Of a port. A load that is over by no more than rounding needs none.


class Prices:
    """This holds the price and the yearly cost of each item, as the scenario states them.

    `items` has a list for "cache", "site" and "port", which goes by model, node and link.
    """

    def __init__(self, scenario: Scenario) -> None:
        def price_of(item: object, key: str) -> float:
            """Give a node's or a link's own price, or else the scenario's."""
            price = getattr(item, key)
            if price is None:
                price = getattr(scenario, key)
            return float(price or 0)

        caches = [(model.cost, model.yearly_cost) for model in scenario.models]
        sites = [
            (0, 0) if node.existing else (price_of(node, "site_cost"), scenario.site_yearly_cost)
            for node in scenario.nodes
        ]
        ports = [
            (price_of(link, "port_cost"), scenario.port_yearly_cost) for link in scenario.links
        ]
        self.items: dict[str, list[tuple[float, float]]] = {
            "cache": caches,
            "site": sites,
            "port": ports,
        }
        dearest = max(max(pair) for pair in caches + sites + ports)
        # Searches and programmes count in this, so that the currency cannot change a plan.
        self.unit = exact(dearest or 1)
        self.port_gbps = [scenario.port_size(link) for link in range(len(scenario.links))]
        self.discounts: list[Fraction] = [
            (1 + exact(scenario.discount_rate)) ** -years for years in scenario.elapsed
        ]

    def over_the_years(self, item: str) -> Floats:
        """Give what it costs today to buy an item in some year, and to run it to the end.

        The result goes by [year, number], and is in the `unit`.
        """
        pairs = self.items[item]
        in_units = {}
        for pair in set(pairs):  # Exact arithmetic is slow, and most items cost the same.
            in_units[pair] = [exact(amount) / self.unit for amount in pair]
        price, yearly = np.array([in_units[pair] for pair in pairs], float).T
        discounts = np.array(self.discounts, float)
        years_to_come = discounts[::-1].cumsum()[::-1]
        return np.asarray(np.outer(discounts, price) + np.outer(years_to_come, yearly))


class Tariff(Struct):
    """A tariff holds the prices for kernels, as `Prices.over_the_years` gives them."""

    unit: float
    cache: Floats  # [year, model]
    site: Floats  # [year, node]
    port: Floats  # [year, link]
    discounts: Floats  # [year]
    port_streams: Floats  # [link]: what a port adds to each direction.
    capacity: Floats  # [arc]: today's.
    per_intact: float  # 1 over the limit on utilisation in an intact case.
    per_failed: float  # The same after a failure.
    ports_can_fail: bool


prices_of = lru_cache(maxsize=4)(Prices)


@lru_cache(maxsize=4)
def tariff_of(scenario: Scenario) -> Tariff:
    prices = prices_of(scenario)
    per_gbps = 1000 / scenario.stream_mbps
    gbps = [direction.capacity_gbps for link in scenario.links for direction in link.directions]
    failure_limit = scenario.failure_limit if scenario.protect else scenario.utilisation_limit
    return Tariff(
        unit=float(prices.unit),
        cache=prices.over_the_years("cache"),
        site=prices.over_the_years("site"),
        port=prices.over_the_years("port"),
        discounts=np.array(prices.discounts, float),
        port_streams=per_gbps * np.array(prices.port_gbps),
        capacity=per_gbps * np.array(gbps, float),
        per_intact=1 / scenario.utilisation_limit,
        per_failed=1 / failure_limit,
        ports_can_fail="circuit" in scenario.protect,
    )


@inline_kernel
def ports_wanted(tariff: Tariff, need: Floats, link: int) -> float:
    """Count the ports that a link lacks, with a fraction. The result is below 0 if it lacks none.

    `need` is the envelope of that gauge, as [side, arc].
    """
    failed = len(need) - 1  # The side of the failures, or the only one.
    short = -np.inf  # In streams, in the direction that lacks more.
    for arc in (2 * link, 2 * link + 1):
        highest = max(need[0, arc] * tariff.per_intact, need[failed, arc] * tariff.per_failed)
        short = max(short, (highest - 1) * tariff.capacity[arc])
    wanted = short / tariff.port_streams[link]
    if wanted > AT_THE_LIMIT and tariff.ports_can_fail:
        wanted = max(wanted, ports_with_a_spare(tariff, need, link))
    return float(wanted if short > 0 else -1.0)


@inline_kernel
def ports_with_a_spare(tariff: Tariff, need: Floats, link: int) -> float:
    """Count the ports with which a link still carries its intact load when one of them fails."""
    short = -np.inf
    for arc in (2 * link, 2 * link + 1):
        short = max(short, (need[0, arc] * tariff.per_failed - 1) * tariff.capacity[arc])
    return float(short / tariff.port_streams[link] + 1)


def ports_for(tariff: Tariff, envelopes: Floats) -> Ints:
    """Count the ports that must have been bought by each year, as [..., year, link].

    `envelopes` are those of the need, as [..., year, side, arc].
    """
    needs = np.ascontiguousarray(envelopes).reshape(-1, *envelopes.shape[-2:])
    wanted = np.zeros((len(needs), len(tariff.port_streams)))
    _fill_wanted(tariff, needs, wanted)
    ports = np.ceil(wanted - AT_THE_LIMIT).clip(0).reshape(*envelopes.shape[:-2], -1)
    # A port stays once it has been bought.
    return np.maximum.accumulate(ports.astype(np.int64), axis=-2)


def added_by(tariff: Tariff, ports: Ints) -> Floats:
    """Turn ports by [..., link] into the capacity that they add, by [..., arc]."""
    return np.asarray(np.repeat(ports * tariff.port_streams, 2, axis=-1))


@kernel
def _fill_wanted(tariff: Tariff, needs: Floats, wanted: Floats) -> None:
    for layer in range(len(needs)):
        for link in range(wanted.shape[1]):
            wanted[layer, link] = ports_wanted(tariff, needs[layer], link)
