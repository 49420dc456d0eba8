"""A scenario as keys and tables: as it is, or once some of a plan's years are built."""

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
from solver.input.scenario.placements import entry_of
from solver.input.scenario.scenario import Scenario
from solver.model.demand import growth_after
from solver.planning.built import Built

Row = dict[str, Any]
_TRACE = 1e-9  # Of a stream.
_IN_TABLES = {"nodes", "links", "traffic", "providers", "gateways", "years", "pinned"}


def next_year(built: Built, year: int) -> tuple[Row, dict[str, list[Row]]]:
    """With what is bought up to the year of that number in place, and the next year's traffic."""
    years = built.scenario.years
    later = years[year + 1 :] or (years[-1] + 1,)
    keys, tables = _job(built, year, later, later[0] - years[0])
    return keys | {"whole_streams": False}, tables  # Rounding could change what a link needs.


def job_of(scenario: Scenario) -> tuple[Row, dict[str, list[Row]]]:
    """Give keys and tables that read back as a scenario with the same loads and costs."""
    today = Built.of(scenario, (entry_of(scenario, cache) for cache in scenario.existing))
    keys, tables = _job(today, 0, scenario.years, 0)
    has_fractions = scenario.providers or any(node.exact_demands for node in scenario.nodes)
    return keys | {"whole_streams": not has_fractions}, tables


def _job(
    built: Built, year: int, years: tuple[int, ...], elapsed: int
) -> tuple[Row, dict[str, list[Row]]]:
    scenario = built.scenario
    ids = [node.id for node in scenario.nodes]
    growth = growth_after(scenario, np.array([elapsed], float))
    demand, other = built.quick.demand.streams * growth["growth"], float(growth["other_growth"][0])
    held = Counter((cache.node, cache.model) for cache in built.caches if cache.year <= year)
    keys = {key: getattr(scenario, key) for key in field_names(Scenario) if key not in _IN_TABLES}
    keys |= {
        "network": "links.csv",
        "nodes": "nodes.csv",
        "link_rows": "directions",
        "decimal": "point",
    }
    keys |= {"years": years, "gateways": [ids[at] for at in scenario.gateways]}
    keys |= {key: _share(keys[key]) for key in ("growth", "background_growth")}
    unmet = unmet_pins(scenario, (cache for cache in built.caches if cache.year <= year))
    keys["forbidden"] = tuple(ids[at] for at in scenario.forbidden)
    keys["pinned"] = tuple(pin_in_words(scenario, pin) for pin in unmet)
    nodes = [
        _node(scenario, at, demand[:, :, at], held[at, 0])
        for at in range(len(ids))
        if scenario.links_at[at]
    ]
    if scenario.providers:
        keys |= {"providers": dict(_providers(scenario, held)), "cache_streams": None}
    tables = {"nodes": nodes, "links": list(_links(built, year, other))}
    if scenario.traffic:
        keys["traffic"] = "traffic.csv"
        tables["traffic"] = [
            {"source": ids[a], "target": ids[b], "gbps": gbps * other}
            for a, b, gbps in scenario.traffic
        ]
    return {key: value for key, value in keys.items() if value not in (None, ())}, tables


def _node(scenario: Scenario, at: int, demand: Floats, caches: int) -> Row:
    """Make a node's row from its `demand` by provider and period."""
    row = asdict(scenario.nodes[at])
    del row["period_streams"], row["exact_demands"]
    row["existing"] = None if scenario.providers else caches
    row["growth"] = row["growth"] and _share(row["growth"])
    main = demand[:, 0]
    if scenario.providers and demand.any() and not main.any():
        # Providers share every period as they do the main one, so that must show their parts.
        main = _TRACE * demand.sum(axis=1) / demand.sum()
    row["streams"] = _plainly(main.sum())
    for period, streams in zip(scenario.periods, demand.sum(axis=0)[1:], strict=True):
        has_unit = unit_in_header(period)[1] is not None
        row[period] = f"{_plainly(scenario.gbps(streams))} Gb/s" if has_unit else _plainly(streams)
    return row | {f"streams {n + 1}": _plainly(main[n]) for n in range(len(scenario.providers))}


def _plainly(amount: float) -> str:
    return np.format_float_positional(amount, precision=14, fractional=False, trim="-")


def _share(growth: float) -> float | str:
    """A growth of 1 or more must be written with its %, or it looks like a factor."""
    return growth if growth < 1 else f"{_plainly(100 * growth)}%"


def _providers(
    scenario: Scenario, held: Counter[tuple[int, int]]
) -> Iterator[tuple[str | None, Row]]:
    ids = [node.id for node in scenario.nodes]
    for number, provider in enumerate(scenario.providers):
        models = [
            model._asdict()
            | {"existing": {ids[at]: n for (at, of), n in held.items() if of == index}}
            for index, model in enumerate(scenario.models)
            if scenario.provider_of[index] == number
        ]
        keys = {
            key: getattr(provider, key) for key in ("hit_ratio", "misses", "growth", "transit_cost")
        }
        keys["growth"] = _share(provider.growth)
        gateways = [ids[at] for at in provider.gateways]
        yield (
            provider.name,
            keys | {"demand": f"streams {number + 1}", "gateways": gateways, "caches": models},
        )


def _links(built: Built, year: int, other_growth: float) -> Iterator[Row]:
    """Make a row for each direction of each circuit."""
    scenario = built.scenario
    for at, link in enumerate(scenario.links):
        size = scenario.port_size(at)
        added = scenario.gbps(built.quick.added[year, 2 * at])
        ports = link.ports + (round(added / size) if added else 0)
        forward, backward = (way.widened(-link.ports * size) for way in link.directions)
        circuits = link.circuits or [Circuit(forward, backward, link.groups)]
        for number, circuit in enumerate(circuits):
            for side, way in enumerate(circuit[:2]):
                source, target = scenario.ends(at)[:: -1 if side else 1]
                background = link.directions[side].background_gbps * other_growth * (number == 0)
                yield (
                    {"source": source, "target": target}
                    | way._asdict()
                    | {
                        "background_gbps": float(f"{background:.12g}"),
                        "groups": ";".join(circuit.groups),
                        "added_ports": ports or None,
                        "port_gbps": size if ports else link.port_gbps,
                        "port_cost": link.port_cost,
                    }
                )
