"""This module turns a scenario's fields into the plain data of a results folder, and back."""

from dataclasses import fields
from functools import cache
from typing import Any

from solver.common.fields import without_defaults
from solver.input.scenario.network import Circuit, Direction, Link, Node, Traffic
from solver.input.scenario.providers import CacheModel, Pin, Provider

# The fields that format 1 stored. Any later one is stored only where it is not at its default, so
# that a scenario which uses nothing new keeps its fingerprint, and with it its results folder.
_FIRST_FIELDS = {
    "Node": "id name streams lat lon x y existing candidate",
    "Link": "source target weight capacity_gbps background_gbps",
    "Scenario": "name nodes links cache_streams gateways stream_mbps max_per_site metric paths "
    "assignment objective chunk_fraction plan_availability cache_cost",
}


def stored_fields(item: Any) -> dict[str, Any]:
    """Give the fields that are stored of a node, a link or a scenario."""
    kind: type = type(item)
    values = {each.name: getattr(item, each.name) for each in fields(item)}
    return without_defaults(values, _later_defaults(kind))


@cache
def _later_defaults(kind: type) -> dict[str, Any]:
    """Give the defaults of the fields that a class has gained since format 1."""
    first = _FIRST_FIELDS[kind.__name__].split()
    return {each.name: each.default for each in fields(kind) if each.name not in first}


def restored_fields(data: dict[str, Any]) -> dict[str, Any]:
    """Give a scenario's fields from its stored data, also after a trip through JSON."""
    values: dict[str, Any] = _with_tuples(data)
    values["links"] = tuple(map(_link_from, values["links"]))
    values["nodes"] = tuple(Node(**node) for node in values["nodes"])
    values["pinned"] = tuple(Pin(*pin) for pin in values.get("pinned", ()))
    values["traffic"] = tuple(Traffic(*entry) for entry in values.get("traffic", ()))
    values["providers"] = tuple(map(_provider_from, values.get("providers", ())))
    has_background = any(link.background_gbps for link in values["links"])
    values.setdefault("failed_background", "drop" if has_background else "reroute")
    return values


def _with_tuples(data: Any) -> Any:
    """Copy nested data with a tuple in place of each list, since JSON has only lists."""
    if isinstance(data, dict):
        return {key: _with_tuples(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return tuple(map(_with_tuples, data))
    return data


def _link_from(data: dict[str, Any]) -> Link:
    values = dict(data)
    values["unequal"] = tuple(Direction(*way) for way in data.get("unequal", ())) or None
    values["circuits"] = tuple(
        Circuit(Direction(*forward), Direction(*backward), groups)
        for forward, backward, groups in data.get("circuits", ())
    )
    return Link(**values)


def _provider_from(data: dict[str, Any]) -> Provider:
    values = dict(data)
    values["models"] = tuple(CacheModel(*model) for model in data["models"])
    return Provider(**values)
