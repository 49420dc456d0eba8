"""What things cost. Every price comes from here, for the search, the programmes and the tables."""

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
    """As the scenario states them: the price and the yearly cost of each thing, by its number."""

    def __init__(self, scenario: Scenario) -> None:
        def own(item: object, key: str) -> float:
            value = getattr(item, key)
            return float((getattr(scenario, key) if value is None else value) or 0)

        self.items: dict[str, list[tuple[float, float]]] = {
            "cache": [(model.cost, model.yearly_cost) for model in scenario.models],
            "site": [
                (0, 0) if node.existing else (own(node, "site_cost"), scenario.site_yearly_cost)
                for node in scenario.nodes
            ],
            "port": [
                (own(link, "port_cost"), scenario.port_yearly_cost) for link in scenario.links
            ],
        }
        # Searches and programmes count in this, so that the currency cannot change a plan.
        self.unit = exact(max(max(pair) for each in self.items.values() for pair in each) or 1)
        self.port_gbps = [scenario.port_size(link) for link in range(len(scenario.links))]
        self.discounts: list[Fraction] = [
            (1 + exact(scenario.discount_rate)) ** -years for years in scenario.elapsed
        ]

    def over_the_years(self, item: str) -> Floats:
        """As [year, number]: what it costs today to buy in that year and run to the end."""
        in_units = {
            pair: [exact(each) / self.unit for each in pair] for pair in {*self.items[item]}
        }
        price, yearly = np.array([in_units[pair] for pair in self.items[item]], float).T
        discounts = np.array(self.discounts, float)
        years_to_come = discounts[::-1].cumsum()[::-1]
        return np.asarray(np.outer(discounts, price) + np.outer(years_to_come, yearly))


class Tariff(Struct):
    """The prices for compiled code. The first three are `over_the_years`, in the `unit`."""

    unit: float
    cache: Floats
    site: Floats
    port: Floats
    discounts: Floats  # [year]
    port_streams: Floats  # [link]: what a port adds to each direction.
    capacity: Floats  # [arc]: today's.
    per_intact: float  # 1 over each limit.
    per_failed: float
    ports_can_fail: bool


prices_of = lru_cache(maxsize=4)(Prices)


@lru_cache(maxsize=4)
def tariff_of(scenario: Scenario) -> Tariff:
    prices, per_gbps = prices_of(scenario), 1000 / scenario.stream_mbps
    gbps = [way.capacity_gbps for link in scenario.links for way in link.directions]
    return Tariff(
        unit=float(prices.unit),
        cache=prices.over_the_years("cache"),
        site=prices.over_the_years("site"),
        port=prices.over_the_years("port"),
        discounts=np.array(prices.discounts, float),
        port_streams=per_gbps * np.array(prices.port_gbps),
        capacity=per_gbps * np.array(gbps, float),
        per_intact=1 / scenario.utilisation_limit,
        per_failed=1 / (scenario.failure_limit if scenario.protect else scenario.utilisation_limit),
        ports_can_fail="circuit" in scenario.protect,
    )


@inline_kernel
def ports_wanted(tariff: Tariff, need: Floats, link: int) -> float:
    """With a fraction, or below 0. `need` is the envelope of that gauge, as [side, arc]."""
    short, failed = -np.inf, len(need) - 1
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
    """From the need as [..., year, side, arc], the ports bought by then as [..., year, link]."""
    needs = np.ascontiguousarray(envelopes).reshape(-1, *envelopes.shape[-2:])
    wanted = np.zeros((len(needs), len(tariff.port_streams)))
    _fill_wanted(tariff, needs, wanted)
    ports = np.ceil(wanted - AT_THE_LIMIT).clip(0).reshape(*envelopes.shape[:-2], -1)
    return np.maximum.accumulate(ports.astype(np.int64), axis=-2)


def added_by(tariff: Tariff, ports: Ints) -> Floats:
    """From ports by [..., link], their capacity by [..., arc]."""
    return np.asarray(np.repeat(ports * tariff.port_streams, 2, axis=-1))


@kernel
def _fill_wanted(tariff: Tariff, needs: Floats, wanted: Floats) -> None:
    for layer in range(len(needs)):
        for link in range(wanted.shape[1]):
            wanted[layer, link] = ports_wanted(tariff, needs[layer], link)
