"""Provide what the report and the explorer share: their templates, and the map's network."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.colors import to_hex

from solver import Scenario
from solver.api.drawing import LOADS, positions


def template(name: str) -> Template:
    """Load a file of `templates`. It escapes all text, and refuses a name that it is not given."""
    environment = Environment(
        loader=PackageLoader("runner.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["load_colours"] = [to_hex(LOADS(index)) for index in range(LOADS.N)]
    return environment.get_template(name)


def network_data(scenario: Scenario) -> dict[str, Any]:
    """Give the network for the map. Nodes go by number, and links by their position."""
    points, is_geographic = positions(scenario)
    gateways = {node for provider in scenario.all_providers for node in provider.gateways}
    return {
        "geographic": is_geographic,
        "nodes": [
            {"id": node.id, "label": node.label, "streams": node.streams, "x": x, "y": y}
            for node, (x, y) in zip(scenario.nodes, points.round(5).tolist(), strict=True)
        ],
        "links": [[link.source, link.target] for link in scenario.links],
        "gateways": sorted(gateways),
        "providers": [each.name for each in scenario.providers],
        "years": scenario.years,
    }
