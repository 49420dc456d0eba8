"""This gives each provider's demand, in any period, year and draw."""

import math

import numpy as np

from solver.common.arrays import Flags, Floats, Ints
from solver.common.kernels import inline_kernel, kernel, view_kernel
from solver.common.structs import Struct
from solver.input.scenario.draws import factors, planning_draws
from solver.input.scenario.scenario import Scenario

_NUDGE = 1 + 5e-16  # It lifts a product over a half that it missed by rounding alone.


class Demand(Struct):
    """This holds what the nodes want from each provider, and where that provider's gateways are.

    A node's demand is the product of its entries in `streams`, `growth` and `factors`.
    """

    streams: Floats  # [provider, period, node]
    growth: Floats  # [provider, year, node]
    factors: Floats  # [draw, node]
    other_growth: Floats  # [year]: that of the traffic that is not video.
    hit_ratio: Floats  # [provider]
    fetches_misses: Flags  # [provider]: whether its caches do, or else its clients.
    transit_cost: Floats  # [provider], per stream.
    first_gateway: Ints  # [provider]: where its own start in `gateways`.
    gateways: Ints


def demand_of(scenario: Scenario) -> Demand:
    """Compile a scenario's demand, with the draws that a plan is fitted to."""
    providers = scenario.all_providers
    periods = range(1 + len(scenario.periods))
    by_period = np.array([scenario.demand_of(period) for period in periods], float)
    draws = planning_draws(scenario)
    exact_forecast = np.ones((1, len(scenario.nodes)))
    gateways = [gateway for provider in providers for gateway in sorted(provider.gateways)]
    return Demand(
        streams=np.ascontiguousarray(by_period.swapaxes(0, 1)),
        factors=factors(scenario, "planning", draws) if draws else exact_forecast,
        hit_ratio=np.array([provider.hit_ratio for provider in providers], float),
        fetches_misses=np.array([provider.misses == "cache" for provider in providers]),
        transit_cost=np.array([scenario.gbps(provider.transit_cost) for provider in providers]),
        first_gateway=np.cumsum([0, *(len(provider.gateways) for provider in providers)]),
        gateways=np.array(gateways, np.int64),
        **growth_after(scenario, np.array(scenario.elapsed, float)),
    )


def growth_after(scenario: Scenario, elapsed: Floats) -> dict[str, Floats]:
    """Give the growth fields of `Demand` for years that begin so long after the first."""
    rates = np.array([scenario.growth_of(each) for each in scenario.all_providers], float)
    return {
        "growth": (1 + rates[:, None, :]) ** elapsed[:, None],
        "other_growth": (1 + scenario.background_growth) ** elapsed,
    }


@view_kernel
def gateways_of(demand: Demand, provider: int) -> Ints:
    """List a provider's gateways, in the order of their numbers."""
    return demand.gateways[demand.first_gateway[provider] : demand.first_gateway[provider + 1]]


@inline_kernel
def wanted_at(demand: Demand, case: np.record, provider: int, node: int) -> float:
    """Give a node's demand for a provider in a case's period, year and draw."""
    streams = demand.streams[provider, case["period"], node]
    growth = demand.growth[provider, case["year"], node]
    return float(streams * growth * demand.factors[case["draw"], node])


@inline_kernel
def asked_share(demand: Demand, provider: int) -> float:
    """Give the share of a provider's demand that its caches are asked for."""
    return 1.0 if demand.fetches_misses[provider] else float(demand.hit_ratio[provider])


@kernel
def split_demand(
    demand: Demand, case: np.record, is_whole: bool, asked: Floats, missed: Floats
) -> None:
    """Split the first provider's demand into what its caches are asked for, and the rest."""
    for node in range(len(asked)):
        streams = demand.streams[0, case["period"], node] * demand.growth[0, case["year"], node]
        wanted = 0.0 if node == case["dark_node"] else streams * demand.factors[case["draw"], node]
        if is_whole:
            wanted = half_up(wanted)
        asked[node] = wanted * asked_share(demand, 0)
        if is_whole:
            asked[node] = half_up(asked[node])
        missed[node] = wanted - asked[node]


@inline_kernel
def half_up(amount: float) -> float:
    """Round half up, with a nudge, since 0.35 × 10 must count as the half that it is on paper."""
    return float(math.floor(amount * _NUDGE + 0.5))
