"""The network once a priced plan's ports are in, which is what questions about it must go by."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from solver.common.units import exact
from solver.objectives import objective_of
from solver.scenario.scenario import Scenario


def as_built(scenario: Scenario, purchases: Iterable[dict[str, Any]]) -> Scenario:
    """`purchases` have the fields of `Purchase`. An unpriced scenario stays as it is."""
    if not objective_of(scenario).is_priced:
        return scenario
    ports = (row for row in purchases if row["item"] == "port")
    added = {(p["source"], p["target"]): p["quantity"] * exact(p["port_gbps"]) for p in ports}
    nodes, links = scenario.nodes, list(scenario.links)
    for at, link in enumerate(links):
        if gbps := added.get((nodes[link.source].id, nodes[link.target].id)):
            wider = (
                w._replace(capacity_gbps=float(exact(w.capacity_gbps or 0) + gbps))
                for w in link.directions
            )
            links[at] = link.with_directions(*wider)
    return replace(scenario, links=tuple(links), objective=objective_of(scenario).level.name)
