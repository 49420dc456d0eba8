"""This module lists what a plan buys, year by year, with exact sums of money."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints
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


class Item(NamedTuple):
    """An item is something to buy, which is not yet priced."""

    row: Purchase
    subject: int  # The number of the model, node or link whose price applies.
    year: int  # The number of the year in which it is bought.


def cache_purchases(scenario: Scenario, caches: list[Cache]) -> Iterator[Item]:
    """List the new caches, and each new site in the year of its first cache."""
    open_sites = {number for number, node in enumerate(scenario.nodes) if node.existing}
    quantities = Counter(new_among(scenario, caches))
    for cache in sorted(quantities, key=lambda cache: (cache.year, cache)):
        site = scenario.nodes[cache.node].id
        year = _calendar_year(scenario, cache.year)
        provider = scenario.all_providers[scenario.provider_of[cache.model]]
        cache_row = Purchase(
            item="cache",
            quantity=quantities[cache],
            cost=None,
            site=site,
            provider=provider.name,
            model=scenario.models[cache.model].name,
            year=year,
        )
        yield Item(cache_row, cache.model, cache.year)
        if cache.node not in open_sites:
            open_sites.add(cache.node)
            site_row = Purchase(item="site", quantity=1, cost=None, site=site, year=year)
            yield Item(site_row, cache.node, cache.year)


def priced_purchases(
    compiled: CompiledScenario, caches: list[Cache], found: Assessment
) -> tuple[list[Purchase], Ints]:
    """Give all the rows of a plan's cost, and the ports bought by each year as [year, link]."""
    scenario = compiled.scenario
    ports = ports_for(tariff_of(scenario), found.envelope)
    year_count = len(ports)
    items = [*cache_purchases(scenario, caches), *_port_purchases(compiled, ports, found)]
    rows: list[Purchase] = []
    for item in items:
        rows.extend(_rows_for(scenario, item, year_count))
    if compiled.demand.transit_cost.any():
        for year in range(year_count):
            rows.extend(_transit_rows(compiled, caches, year))
    rows.sort(key=lambda row: row.year or 0)
    return rows, ports


def _rows_for(scenario: Scenario, item: Item, year_count: int) -> Iterator[Purchase]:
    """List the row that buys an item, and one for each year in which it has a running cost."""
    row = item.row
    price, yearly_cost = prices_of(scenario).items[row.item][item.subject]
    yield _priced(scenario, row, row.quantity * exact(price), item.year)
    if yearly_cost:
        running = replace(row, item=f"{row.item}_running", case=None, for_error=None)
        for year in range(item.year, year_count):
            yield _priced(scenario, running, row.quantity * exact(yearly_cost), year)


def _transit_rows(compiled: CompiledScenario, caches: list[Cache], year: int) -> Iterator[Purchase]:
    """List what each provider's streams from the gateways cost in one year."""
    scenario = compiled.scenario
    flows = outcome_of(compiled, caches, Case(year=year)).flows
    transit = flows[flows["kind"] != CACHED]
    streams = np.bincount(transit["provider"], transit["streams"], len(scenario.all_providers))
    costs = streams * compiled.demand.transit_cost
    for provider in np.flatnonzero(costs):
        name = scenario.all_providers[provider].name
        row = Purchase(item="transit", quantity=1, cost=None, provider=name)
        spent = Fraction(f"{costs[provider]:.13g}")  # Further digits depend on the order of a sum.
        yield _priced(scenario, row, spent, year)


def _priced(scenario: Scenario, row: Purchase, spent: Fraction, year: int) -> Purchase:
    """Fill in a row's year, what is spent in it, and what that comes to once it is discounted."""
    cost = spent * prices_of(scenario).discounts[year]
    return replace(row, cost=float(cost), spent=float(spent), year=_calendar_year(scenario, year))


def _port_purchases(compiled: CompiledScenario, ports: Ints, found: Assessment) -> Iterator[Item]:
    """List each link's ports in the first year that needs them, with the case that does."""
    scenario = compiled.scenario
    tariff = tariff_of(scenario)
    sides = found.envelope.shape[1]  # One for the intact cases, and one for any failures.
    per_limit = np.array([tariff.per_intact, tariff.per_failed])[:sides, None]
    short = (found.envelope * per_limit - 1) * tariff.capacity
    exact_envelope = by_draw(compiled, found.survey.envelope)[0]
    exact_ports = ports_for(tariff, exact_envelope.astype(float))
    new_ports = np.diff(ports, axis=0, prepend=0)
    for year, link in np.argwhere(new_ports).tolist():
        quantity = int(new_ports[year, link])
        case = _case_that_needs(tariff, found, short, year, link, ports[year, link])
        for_error = None
        if scenario.has_forecast_error:
            for_error = min(quantity, int(ports[year, link] - exact_ports[year, link]))
        source, target = scenario.ends(link)
        row = Purchase(
            item="port",
            quantity=quantity,
            cost=None,
            source=source,
            target=target,
            port_gbps=prices_of(scenario).port_gbps[link],
            case=case.name(scenario),
            for_error=for_error,
        )
        yield Item(row, link, year)


def _case_that_needs(
    tariff: Tariff, found: Assessment, short: Floats, year: int, link: int, ports: int
) -> Case:
    """Find the case for which a link has so many new ports in a year.

    `short` is the capacity that today's links lack, in streams, as [year, intact or failed, arc].
    """
    directions = slice(2 * link, 2 * link + 2)
    link_short = short[year, :, directions]
    culprits = found.culprits[year, :, directions]
    ports_wanted = link_short.max() / tariff.port_streams[link]
    if ports_wanted - AT_THE_LIMIT <= ports - 1:
        # One port fewer would do in the surveyed cases, so the last is a spare for a failed port.
        intact_case = found.survey.case(culprits[0, link_short[0].argmax()])
        return intact_case._replace(kind=PORT, failed=link)
    return found.survey.case(int(culprits.flat[link_short.argmax()]))


def _calendar_year(scenario: Scenario, number: int) -> int | None:
    """Give the year of that number, or None if the scenario has no years."""
    return scenario.years[number] if scenario.years else None
