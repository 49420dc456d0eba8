"""A plan's shopping list, year by year, with exact sums of money."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.common.arrays import Ints
from solver.common.units import exact
from solver.input.scenario.cases import Case
from solver.input.scenario.failures import PORT
from solver.input.scenario.placements import new_among
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import CompiledScenario
from solver.model.flows import CACHED
from solver.model.outcome import outcome_of
from solver.model.survey import by_draw
from solver.model.tariff import AT_THE_LIMIT, Tariff, ports_for, prices_of, tariff_of
from solver.planning.plan import Purchase
from solver.search.problem import Assessment

Item = tuple[Purchase, int, int]
"""Something to buy, not yet priced: with the number of what it is a price of, and of its year."""


def cache_purchases(scenario: Scenario, caches: list[Cache]) -> Iterator[Item]:
    """The new caches, and each site in the year of its first."""
    opened = {at for at, node in enumerate(scenario.nodes) if node.existing}
    for cache, count in sorted(
        Counter(new_among(scenario, caches)).items(), key=lambda pair: (pair[0].year, pair[0])
    ):
        site, year = scenario.nodes[cache.node].id, _year(scenario, cache.year)
        provider = scenario.all_providers[scenario.provider_of[cache.model]]
        model = scenario.models[cache.model]
        row = Purchase(
            "cache", count, None, site, provider=provider.name, model=model.name, year=year
        )
        yield row, cache.model, cache.year
        if cache.node not in opened:
            opened.add(cache.node)
            yield Purchase("site", 1, None, site, year=year), cache.node, cache.year


def priced_purchases(
    compiled: CompiledScenario, caches: list[Cache], found: Assessment
) -> tuple[list[Purchase], Ints]:
    """All the rows of a plan's cost, and its ports as [year, link]."""
    scenario, tariff, prices = (
        compiled.scenario,
        tariff_of(compiled.scenario),
        prices_of(compiled.scenario),
    )
    ports, rows = ports_for(tariff, found.envelope), list[Purchase]()

    def add(row: Purchase, spent: Fraction, year: int) -> None:
        cost = float(spent * prices.discounts[year])
        rows.append(replace(row, cost=cost, spent=float(spent), year=_year(scenario, year)))

    for row, number, bought in (
        *cache_purchases(scenario, caches),
        *_port_purchases(compiled, ports, found),
    ):
        price, yearly = prices.items[row.item][number]
        add(row, row.quantity * exact(price), bought)
        for year in range(bought, len(ports) if yearly else 0):
            running = replace(row, item=f"{row.item}_running", case=None, for_error=None)
            add(running, row.quantity * exact(yearly), year)
    for year in range(len(ports) if compiled.demand.transit_cost.any() else 0):
        flows = (every := outcome_of(compiled, caches, Case(year=year)).flows)[
            every["kind"] != CACHED
        ]
        costs = (
            np.bincount(flows["provider"], flows["streams"], len(scenario.all_providers))
            * compiled.demand.transit_cost
        )
        for at in np.flatnonzero(costs):
            row = Purchase("transit", 1, None, provider=scenario.all_providers[at].name)
            add(row, Fraction(f"{costs[at]:.13g}"), year)
    return sorted(rows, key=lambda row: row.year or 0), ports


def _port_purchases(compiled: CompiledScenario, ports: Ints, found: Assessment) -> Iterator[Item]:
    """Each link's in the first year that needs them, with the case that does."""
    scenario, tariff = compiled.scenario, tariff_of(compiled.scenario)
    per_limit = np.array([tariff.per_intact, tariff.per_failed])[: found.envelope.shape[1], None]
    short = (found.envelope * per_limit - 1) * tariff.capacity
    for_forecast = ports_for(tariff, by_draw(compiled, found.survey.envelope)[0].astype(float))
    new = np.diff(ports, axis=0, prepend=0)
    for year, link in np.argwhere(new).tolist():
        arcs = (year, slice(None), slice(2 * link, 2 * link + 2))
        case = found.survey.case(found.culprits[arcs].flat[short[arcs].argmax()])
        if _is_last_a_spare(tariff, short[arcs].max(), link, ports[year, link]):
            intact = found.culprits[year, 0, arcs[2]][short[year, 0, arcs[2]].argmax()]
            case = found.survey.case(intact)._replace(kind=PORT, failed=link)
        row = Purchase("port", int(new[year, link]), None, None, *scenario.ends(link))
        extra = min(row.quantity, int(ports[year, link] - for_forecast[year, link]))
        row = replace(
            row,
            port_gbps=prices_of(scenario).port_gbps[link],
            case=case.name(scenario),
            for_error=extra if scenario.has_forecast_error else None,
        )
        yield row, link, year


def _is_last_a_spare(tariff: Tariff, short: float, link: int, ports: int) -> bool:
    """Say whether one port fewer would make up what a link is `short` of in its other cases."""
    return bool(short / tariff.port_streams[link] - AT_THE_LIMIT <= ports - 1)


def _year(scenario: Scenario, number: int) -> int | None:
    return scenario.years[number] if scenario.years else None
