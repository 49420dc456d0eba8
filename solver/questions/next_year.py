"""This module writes a scenario as keys and tables: as it is, or with some of a plan built."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from solver.common.arrays import Floats
from solver.common.fields import field_names
from solver.common.quantities import unit_in_header
from solver.input.scenario.network import Circuit
from solver.input.scenario.pins import pin_in_words, unmet_pins
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.demand import growth_after
from solver.planning.built import Built

Row = dict[str, Any]
Held = Counter[tuple[int, int]]  # The caches in place, by node and model.

_TRACE = 1e-9  # This much of a stream is too little to matter, but can still be shared out.
# These fields of `Scenario` cannot be copied to keys as they are.
_NOT_COPIED = {"nodes", "links", "traffic", "providers", "gateways", "years", "pinned"}


def next_year(built: Built, year: int) -> tuple[Row, dict[str, list[Row]]]:
    """Give the keys and tables with which to plan on from the year of that number.

    They have what is bought up to that year in place, and the next year's traffic.
    """
    years = built.scenario.years
    later = years[year + 1 :] or (years[-1] + 1,)
    keys, tables = _job(built, year, later, elapsed=later[0] - years[0])
    keys["whole_streams"] = False  # Rounding could change what a link needs.
    return keys, tables


def job_of(scenario: Scenario) -> tuple[Row, dict[str, list[Row]]]:
    """Give keys and tables that read back as a scenario with the same loads and costs."""
    keys, tables = _job(Built.today(scenario), 0, scenario.years, elapsed=0)
    has_fractions = scenario.providers or any(node.exact_demands for node in scenario.nodes)
    keys["whole_streams"] = not has_fractions
    return keys, tables


def _job(
    built: Built, year: int, years: tuple[int, ...], elapsed: int
) -> tuple[Row, dict[str, list[Row]]]:
    """Give keys and tables for planning these `years`.

    They have the plan's purchases up to the `year` of that number, and `elapsed` years of growth.
    """
    scenario = built.scenario
    growth = growth_after(scenario, np.array([elapsed], float))
    demand = built.quick.demand.streams * growth["growth"]
    other_growth = float(growth["other_growth"][0])
    caches = [cache for cache in built.caches if cache.year <= year]
    held = Counter((cache.node, cache.model) for cache in caches)
    keeps_shares = _keeps_shares(scenario, elapsed)
    node_rows = [
        _node_row(scenario, node, demand[:, :, node], held[node, 0], keeps_shares)
        for node in range(len(scenario.nodes))
        if scenario.links_at[node]
    ]
    tables = {"nodes": node_rows, "links": list(_link_rows(built, year, other_growth))}
    if scenario.traffic:
        tables["traffic"] = _traffic_rows(scenario, other_growth)
    return _keys(scenario, years, caches, held, keeps_shares), tables


def _keeps_shares(scenario: Scenario, elapsed: int) -> bool:
    """Say whether every provider has a `share`, and still the same one after so many years."""
    has_shares = all(provider.share is not None for provider in scenario.providers)
    growths = {provider.growth for provider in scenario.all_providers}
    return has_shares and (elapsed == 0 or len(growths) == 1)


def _keys(
    scenario: Scenario, years: tuple[int, ...], caches: list[Cache], held: Held, keeps_shares: bool
) -> Row:
    """Give the scenario's keys for these years, once these caches are in place."""
    ids = [node.id for node in scenario.nodes]
    keys = {key: getattr(scenario, key) for key in field_names(Scenario) if key not in _NOT_COPIED}
    keys |= {
        "network": "links.csv",
        "nodes": "nodes.csv",
        "link_rows": "directions",
        "decimal": "point",
        "years": years,
        "gateways": [ids[node] for node in scenario.gateways],
        "growth": _written_growth(keys["growth"]),
        "background_growth": _written_growth(keys["background_growth"]),
        "forbidden": tuple(ids[node] for node in scenario.forbidden),
        "pinned": tuple(pin_in_words(scenario, pin) for pin in unmet_pins(scenario, caches)),
    }
    if scenario.providers:
        keys["providers"] = {
            provider.name: _provider_keys(scenario, number, held, keeps_shares)
            for number, provider in enumerate(scenario.providers)
        }
        keys["cache_streams"] = None
    if scenario.traffic:
        keys["traffic"] = "traffic.csv"
    return {key: value for key, value in keys.items() if value not in (None, ())}


def _provider_keys(scenario: Scenario, number: int, held: Held, keeps_shares: bool) -> Row:
    """Give the keys of the provider of that number, with its models and where they are in place."""
    provider = scenario.providers[number]
    ids = [node.id for node in scenario.nodes]
    models = []
    for model_number, model in enumerate(scenario.models):
        if scenario.provider_of[model_number] != number:
            continue
        existing = {
            ids[node]: count
            for (node, held_model), count in held.items()
            if held_model == model_number
        }
        models.append(model._asdict() | {"existing": existing})
    demand = {"share": provider.share} if keeps_shares else {"demand": _demand_column(number)}
    return {
        **demand,
        "hit_ratio": provider.hit_ratio,
        "misses": provider.misses,
        "growth": _written_growth(provider.growth),
        "transit_cost": provider.transit_cost,
        "gateways": [ids[node] for node in provider.gateways],
        "caches": models,
    }


def _demand_column(provider: int) -> str:
    """Name the column of the node table that has a provider's demand."""
    return f"streams {provider + 1}"


def _node_row(
    scenario: Scenario, node: int, demand: Floats, caches: int, keeps_shares: bool
) -> Row:
    """Make a node's row from its `demand` by provider and period."""
    row = asdict(scenario.nodes[node])
    del row["period_streams"]
    del row["exact_demands"]
    row["existing"] = None if scenario.providers else caches
    if row["growth"]:
        row["growth"] = _written_growth(row["growth"])
    main = demand[:, 0]
    if not keeps_shares and demand.any() and not main.any():
        # Providers share every period as they do the main one, so that must show their parts.
        main = _TRACE * demand.sum(axis=1) / demand.sum()
    row["streams"] = _plainly(main.sum())
    for period, streams in zip(scenario.periods, demand.sum(axis=0)[1:], strict=True):
        has_unit = unit_in_header(period)[1] is not None
        row[period] = f"{_plainly(scenario.gbps(streams))} Gb/s" if has_unit else _plainly(streams)
    if not keeps_shares:
        for provider in range(len(scenario.providers)):
            row[_demand_column(provider)] = _plainly(main[provider])
    return row


def _link_rows(built: Built, year: int, other_growth: float) -> Iterator[Row]:
    """Make a row for each direction of each circuit, with the ports that are bought by a year."""
    scenario = built.scenario
    for number, link in enumerate(scenario.links):
        port_gbps = scenario.port_size(number)
        added_gbps = scenario.gbps(built.quick.added[year, 2 * number])
        ports = link.ports
        if added_gbps:
            ports += round(added_gbps / port_gbps)
        # A row gives the ports apart from the capacity, so take them out of a lone circuit's.
        forward = link.forward.widened(-link.ports * port_gbps)
        backward = link.backward.widened(-link.ports * port_gbps)
        circuits = link.circuits or [Circuit(forward, backward, link.groups)]
        first, second = scenario.ends(number)
        for position, circuit in enumerate(circuits):
            for source, target, direction, whole in (
                (first, second, circuit.forward, link.forward),
                (second, first, circuit.backward, link.backward),
            ):
                # The background is the whole link's, so only its first circuit has it.
                background = whole.background_gbps * other_growth if position == 0 else 0.0
                yield {
                    "source": source,
                    "target": target,
                    **direction._asdict(),
                    "background_gbps": float(f"{background:.12g}"),
                    "groups": ";".join(circuit.groups),
                    "added_ports": ports or None,
                    "port_gbps": port_gbps if ports else link.port_gbps,
                    "port_cost": link.port_cost,
                }


def _traffic_rows(scenario: Scenario, other_growth: float) -> list[Row]:
    """Make a row for each entry of the traffic matrix, grown by that factor."""
    nodes = scenario.nodes
    return [
        {"source": nodes[source].id, "target": nodes[target].id, "gbps": gbps * other_growth}
        for source, target, gbps in scenario.traffic
    ]


def _plainly(amount: float) -> str:
    """Write a number to fourteen digits, with no exponent and no trailing zeros."""
    return np.format_float_positional(amount, precision=14, fractional=False, trim="-")


def _written_growth(growth: float) -> float | str:
    """Write a growth of 1 or more with its %, since it would look like a factor without."""
    return growth if growth < 1 else f"{_plainly(100 * growth)}%"
