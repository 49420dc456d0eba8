"""This module brings a record of an older format up to date, one format at a time.

Each record states its own format, so a folder whose upgrade was cut short still opens. To change a
record, add a function here, and a folder of the format that it leaves behind to `tests/data`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from runner.store.records import (
    BaselinesRecord,
    CheckpointRecord,
    FreeRunRecord,
    Record,
    RunRecord,
    columns_from,
    entries_of,
    rows_from,
)
from solver import Scenario
from solver.api.inputs import assignment_of
from solver.api.work import Built, assess_risk, gateway_loads, link_headroom, shortfalls_of

Data = dict[str, Any]


def _from_format_1(kind: type[Record], data: Data, scenario: Scenario) -> Data:
    """Migrate a record from format 1, which knew one case and no prices."""
    if kind is BaselinesRecord:
        return {"plans": {name: _with_one_case(plan) for name, plan in data.items()}}
    if kind is CheckpointRecord:
        return {"code": data["code"], "run": None, "history": []}
    if kind is not RunRecord:
        return data
    keys = ("objective", "max_link_streams", "max_utilisation", "sites")
    plan = _with_one_case({key: data.pop(key) for key in keys})
    data["steered"] = data["steered"] and _with_one_case(data["steered"])
    # Format 1 ranked steered placements before it rounded them, so trying all proved nothing.
    if assignment_of(scenario).is_steered and data["stop_reason"] == "enumerated":
        data["proven_optimal"] = False
    built = Built.of(scenario, plan["sites"])
    headroom = link_headroom(built)
    return data | {
        "plan": plan,
        "link_headroom": headroom and headroom.share,
        "purchases": {},
        "shortfalls": columns_from(shortfalls_of(built)),
    }


def _with_one_case(plan: Data) -> Data:
    return plan | {
        "intact_objective": plan["objective"],
        "worst_case": "intact",
        "unserved_streams": 0,
    }


def _from_format_2(kind: type[Record], data: Data, scenario: Scenario) -> Data:
    """Migrate a record from format 2, which knew one provider, one year and no lost traffic."""
    if kind is BaselinesRecord:
        return {"plans": {name: _with_one_model(plan) for name, plan in data["plans"].items()}}
    if kind is not RunRecord:
        return data
    steered = data["steered"] and _with_one_model(data["steered"])
    return data | {
        "plan": _with_one_model(data["plan"]),
        "steered": steered,
        "providers": {},
        "exact_forecast": None,
    }


def _with_one_model(plan: Data) -> Data:
    unknown = [None] * len(plan["sites"])
    return plan | {
        "models": unknown,
        "years": unknown,
        "unserved_case": None,
        "lost_gbps": 0.0,
        "lost_case": None,
    }


def _from_format_3(kind: type[Record], data: Data, scenario: Scenario) -> Data:
    """Migrate a record from format 3.

    That had no loads of gateways, no unserved shares, and no word of a run still gaining.
    """
    if kind is FreeRunRecord:
        return {"plans": [_from_format_3(RunRecord, plan, scenario) for plan in data["plans"]]}
    if kind is BaselinesRecord:
        return {
            "plans": {
                name: _with_unserved_share(plan, scenario) for name, plan in data["plans"].items()
            }
        }
    if kind is not RunRecord:
        return data
    exact = data["exact_forecast"]
    built = Built.of(scenario, entries_of(data["plan"]), rows_from(data["purchases"]))
    return data | {
        "plan": _with_unserved_share(data["plan"], scenario),
        "steered": data["steered"] and _with_unserved_share(data["steered"], scenario),
        "exact_forecast": exact and (_with_unserved_share(exact[0], scenario), exact[1]),
        "is_gaining": False,
        "lower_bound": None,
        "gateways": columns_from(gateway_loads(built)),
    }


def _with_unserved_share(plan: Data, scenario: Scenario) -> Data:
    share = 0.0
    if plan["unserved_streams"]:
        share = assess_risk(Built.of(scenario, entries_of(plan))).planned_cut_off.value
    return plan | {"unserved_share": share, "normal_day_cost": None}


def as_before_format_3(scenario: Scenario) -> Scenario:
    """Give the scenario as the releases before format 3 read it.

    In those, a lost link's background vanished, and no bundle broke up into circuits.
    """
    links = tuple(replace(link, circuits=()) for link in scenario.links)
    return replace(
        scenario, links=links, failed_background="drop" if scenario.has_background else "reroute"
    )


_MIGRATIONS: dict[int, Callable[[type[Record], Data, Scenario], Data]] = {
    1: _from_format_1,
    2: _from_format_2,
    3: _from_format_3,
}
FORMAT_VERSION = len(_MIGRATIONS) + 1


def migrate(kind: type[Record], data: Data, scenario: Scenario) -> Data:
    """Bring a record's data from the format that it states to the present one."""
    for version in range(data.pop("format", 1), FORMAT_VERSION):
        data = _MIGRATIONS[version](kind, data, scenario)
    return data
