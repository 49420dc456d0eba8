"""The scenario that a plan leaves once some of its years are built, as keys and tables."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from solver.common.fields import field_names
from solver.model.demand import growth_after
from solver.scenario.network import Circuit
from solver.scenario.scenario import Scenario
from solver.whatif.built import Built

Row = dict[str, Any]
_IN_TABLES = {"nodes", "links", "traffic", "providers", "gateways", "years"}


def next_year(built: Built, year: int) -> tuple[Row, dict[str, list[Row]]]:
    """With what is bought up to the year of that number in place, and the next year's traffic."""
    scenario, ids = built.scenario, [node.id for node in built.scenario.nodes]
    years = scenario.years[year + 1 :] or (scenario.years[-1] + 1,)
    growth = growth_after(scenario, np.array([years[0] - scenario.years[0]], float))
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
    nodes = [asdict(node) for node in scenario.nodes]
    for at, row in enumerate(nodes):
        del row["period_streams"]
        own = {f"streams {n + 1}": round(demand[n, 0, at]) for n in range(len(scenario.providers))}
        main, *further = (round(each) for each in demand[:, :, at].sum(axis=0))
        row |= {
            "streams": max(main, sum(own.values())),
            **dict(zip(scenario.periods, further, strict=True)),
            **own,
        }
        row["existing"] = None if scenario.providers else held[at, 0]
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
        gateways = [ids[at] for at in provider.gateways]
        yield (
            provider.name,
            keys | {"demand": f"streams {number + 1}", "gateways": gateways, "caches": models},
        )


def _links(built: Built, year: int, other_growth: float) -> Iterator[Row]:
    """A row for each direction of each circuit. A bundle's new ports are a circuit of their own."""
    scenario = built.scenario
    for at, link in enumerate(scenario.links):
        circuits = list(link.all_circuits)
        added = float(f"{scenario.gbps(built.quick.added[year, 2 * at]):.12g}")
        if added:
            kept = [0.0 if link.circuits else way.capacity_gbps or 0 for way in link.directions]
            ways = (
                way._replace(capacity_gbps=own + added)
                for way, own in zip(link.directions, kept, strict=True)
            )
            shared = tuple(g for g in link.groups if all(g in each.groups for each in circuits))
            circuits = [*link.circuits, Circuit(next(ways), next(ways), shared)]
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
                        "port_gbps": link.port_gbps,
                        "port_cost": link.port_cost,
                    }
                )
