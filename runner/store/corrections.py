"""This module finds the runs that the mistakes of a release before format 4 may have touched."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from runner.store.records import BaselinesRecord, RunRecord, entries_of
from runner.store.scenario_store import RunKey, ScenarioStore
from solver import Scenario
from solver.api import work

# From this many failures on, those releases could confuse the cases of two years.
_COLLIDING_FAILURES = 16
_TOLERANCE = 1e-9  # Two objectives that differ by no more than this share are the same.


class Doubt(NamedTuple):
    """A doubt names a run whose stored figures may be wrong, and says why."""

    run: RunKey
    counts: list[int]  # The counts of its plans.
    reason: str  # What that release did.


def doubts_in(store: ScenarioStore, is_read_right: bool = False) -> list[Doubt]:
    """List the runs that may be wrong, each with the first reason that applies to it.

    Only the scenario's files can tell whether it `is_read_right`, so the caller must say.
    """
    corrections = _CORRECTIONS if is_read_right else _MISREADINGS | _CORRECTIONS
    doubts = []
    for run in store.runs():
        records = store.final_plans_of(*run)
        for reason, applies in corrections.items():
            if any(applies(store, record) for record in records):
                counts = [len(record.plan["sites"]) for record in records]
                doubts.append(Doubt(run, counts, reason))
                break
    return doubts


def counts_by_reason(doubts: list[Doubt]) -> dict[str, list[int]]:
    """Give the sorted counts that each reason casts doubt on."""
    counts: dict[str, set[int]] = {}
    for doubt in doubts:
        counts.setdefault(doubt.reason, set()).update(doubt.counts)
    return {reason: sorted(each) for reason, each in counts.items()}


def is_corrected_reading(stored: Scenario, now: Scenario) -> bool:
    """Say whether two scenarios differ only in the background of links with one measured figure."""
    suspects = _measured_once(stored)
    if not suspects or len(stored.links) != len(now.links):
        return False
    if stored.has_background and stored.failed_background != now.failed_background:
        return False
    return _without_backgrounds(stored, suspects) == _without_backgrounds(now, suspects)


def _without_backgrounds(scenario: Scenario, link_numbers: list[int]) -> Scenario:
    """Give the scenario without all that depends on how these links' measurements are read."""
    links = list(scenario.links)
    for number in link_numbers:
        link = links[number]
        directions = [direction._replace(background_gbps=0.0) for direction in link.directions]
        figure = link.measured_gbps or 0.0
        links[number] = replace(link.with_directions(*directions), measured=(figure, figure))
    return replace(scenario, links=tuple(links), failed_background="reroute")


def _measured_once(scenario: Scenario) -> list[int]:
    """List the links whose one figure may have been taken for the load of each direction."""
    return [
        number
        for number, link in enumerate(scenario.links)
        if link.measured and link.measured[0] == link.measured[1] and link.unequal
    ]


def _doubles_a_measurement(store: ScenarioStore, record: RunRecord) -> bool:
    """Say whether a link with one measured figure has a different background in each direction."""
    links = (store.scenario.links[number] for number in _measured_once(store.scenario))
    return any(link.forward.background_gbps != link.backward.background_gbps for link in links)


def _has_other_objective(scenario: Scenario, record: RunRecord) -> bool:
    """Say whether the plan's objective, worked out today, differs from the stored one."""
    now = work.plan_of(scenario, entries_of(record.plan)).objective
    return abs(now - record.plan["objective"]) > _TOLERANCE * now


def _lets_no_port_fail(store: ScenarioStore, record: RunRecord) -> bool:
    """Say whether the plan buys ports in a scenario that protects against a circuit's failure."""
    has_ports = "port" in record.purchases.get("item", ())
    return has_ports and "circuit" in store.scenario.protect


def _mixes_up_cases(store: ScenarioStore, record: RunRecord) -> bool:
    """Say whether a failure may have been given the loads of another year.

    The plan's own figures can be checked, but not a proof that tried every other plan.
    """
    scenario = store.scenario
    if len(scenario.years) < 2 or not scenario.protect:
        return False
    failures = len(scenario.links) + len(scenario.nodes) + len(scenario.circuits)
    if record.stop_reason == "enumerated" and failures >= _COLLIDING_FAILURES:
        return True
    return _has_other_objective(scenario, record)


def _postpones_past_a_limit(store: ScenarioStore, record: RunRecord) -> bool:
    """Say whether the plan has a shortfall, and also buys a cache after the first year."""
    if not record.shortfalls:
        return False
    later_years = store.scenario.years[1:]
    return any(year in later_years for year in record.plan["years"])


def _may_prefer_a_blackout(store: ScenarioStore, record: RunRecord) -> bool:
    """Say whether the plan leaves streams unserved, which another plan might serve."""
    return bool(record.plan["unserved_streams"])


def _overprices_a_normal_day(store: ScenarioStore, record: RunRecord) -> bool:
    """Say whether the baseline for a normal day is no cheaper on such a day than the run's plan."""
    baselines = store.read(BaselinesRecord, len(record.plan["sites"]))
    rival = baselines.plans.get("unprotected") if baselines else None
    if not rival or rival["objective"] <= record.plan["objective"]:
        return False
    ours = work.normal_day_cost(store.scenario, entries_of(record.plan))
    theirs = work.normal_day_cost(store.scenario, entries_of(rival))
    return ours is not None and theirs is not None and ours <= theirs


# Each mistake is given in words, with a test of whether it may have touched a record.
_Tests = dict[str, Callable[[ScenarioStore, RunRecord], bool]]
_MISREADINGS: _Tests = {
    "took a link's one measured figure for the load of both directions": _doubles_a_measurement,
}
_CORRECTIONS: _Tests = {
    "did not let a new port fail as a circuit": _lets_no_port_fail,
    "could give a failure the loads of another year": _mixes_up_cases,
    "could put off a cache although a link then passed its limit": _postpones_past_a_limit,
    "did not prefer a plan that cuts off fewer viewers": _may_prefer_a_blackout,
    "overstated what a plan for a normal day needs": _overprices_a_normal_day,
}
