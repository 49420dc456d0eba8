"""This module words how the input or settings of a sweep differ from those that are stored."""

from typing import Any

from runner.store.files import digest
from solver import Scenario


def differences_between(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """List each key whose value has changed, with both of its values."""
    return [
        f"{key} was {before.get(key)} and is now {now.get(key)}"
        for key in before | now
        if before.get(key) != now.get(key)
    ]


def scenario_differences(before: Scenario, now: Scenario) -> list[str]:
    """List what has changed in a scenario. If no named value has, its demand has."""
    if before == now:
        return []
    return differences_between(_named_values(before), _named_values(now)) or ["its demand"]


def _named_values(scenario: Scenario) -> dict[str, Any]:
    """Give each of a scenario's values under a name that a message can use."""
    values = scenario.to_dict()
    ids = [node.id for node in scenario.nodes]
    nodes = values.pop("nodes")
    links = values.pop("links")
    values.pop("currency", None)
    values["failed_background"] = scenario.failed_background
    traffic = values.get("traffic")
    values["traffic"] = f"matrix {digest(traffic)}" if traffic else traffic
    for provider in values.pop("providers", ()):
        for key, value in provider.items():
            values[f"{key} of provider {provider['name']}"] = f"{value!s:.60}"
    values["gateways"] = [ids[number] for number in scenario.gateways]
    values["the number of nodes"] = len(nodes)
    values["the number of links"] = len(links)
    for number, node in enumerate(nodes):
        for key, value in (node | {"number": number}).items():
            values[f"{key} of node {node['id']}"] = value
    for link in links:
        source = ids[link.pop("source")]
        target = ids[link.pop("target")]
        name = f"link {source}–{target}"
        values[name] = "present"
        for key, value in link.items():
            values[f"{key} of {name}"] = value
    return values
