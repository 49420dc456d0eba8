"""Which runs of a release before format 4 its mistakes may have touched."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from runner.store.records import BaselinesRecord, RunRecord, entries_of
from runner.store.scenario_store import RunKey, ScenarioStore
from solver import Scenario
from solver.api import work

_COLLIDING_FAILURES = 16


class Doubt(NamedTuple):
    """A run whose stored figures may be wrong."""

    run: RunKey
    counts: list[int]  # Those of its plans.
    reason: str  # What that release did.


def doubts_in(store: ScenarioStore, is_read_right: bool = False) -> list[Doubt]:
    """Check each run. Only the scenario's files can tell whether it `is_read_right`."""
    corrections = _CORRECTIONS if is_read_right else _MISREADINGS | _CORRECTIONS
    doubts = []
    for run in store.runs():
        records = store.final_plans_of(*run)
        for reason, applies in corrections.items():
            if any(applies(store, record) for record in records):
                doubts.append(Doubt(run, [len(each.plan["sites"]) for each in records], reason))
                break
    return doubts


def counts_by_reason(doubts: list[Doubt]) -> dict[str, list[int]]:
    counts: dict[str, set[int]] = {}
    for doubt in doubts:
        counts.setdefault(doubt.reason, set()).update(doubt.counts)
    return {reason: sorted(each) for reason, each in counts.items()}


def is_corrected_reading(stored: Scenario, now: Scenario) -> bool:
    """Say whether two scenarios differ only in the background of links with one measured figure."""
    suspects = _measured_once(stored)

    def without_backgrounds(scenario: Scenario) -> Scenario:
        links = list(scenario.links)
        for at in suspects:
            bare = (way._replace(background_gbps=0.0) for way in links[at].directions)
            figure = links[at].measured_gbps or 0.0
            links[at] = replace(links[at].with_directions(*bare), measured=(figure, figure))
        return replace(scenario, links=tuple(links), failed_background="reroute")

    if not suspects or len(stored.links) != len(now.links):
        return False
    is_same_rule = stored.failed_background == now.failed_background or not stored.has_background
    return is_same_rule and without_backgrounds(stored) == without_backgrounds(now)


def _measured_once(scenario: Scenario) -> list[int]:
    """List the links whose one figure may have been taken for the load of each direction."""
    return [
        at
        for at, link in enumerate(scenario.links)
        if link.measured and link.measured[0] == link.measured[1] and link.unequal
    ]


def _doubles_a_measurement(store: ScenarioStore, record: RunRecord) -> bool:
    links = (store.scenario.links[at] for at in _measured_once(store.scenario))
    return any(link.forward.background_gbps != link.backward.background_gbps for link in links)


def _has_other_objective(scenario: Scenario, record: RunRecord) -> bool:
    now = work.plan_of(scenario, entries_of(record.plan)).objective
    return abs(now - record.plan["objective"]) > 1e-9 * now


def _lets_no_port_fail(store: ScenarioStore, record: RunRecord) -> bool:
    has_ports = "port" in record.purchases.get("item", ())
    return has_ports and "circuit" in store.scenario.protect


def _mixes_up_cases(store: ScenarioStore, record: RunRecord) -> bool:
    """The plan's own figures can be checked, but not a proof that tried every other plan."""
    scenario = store.scenario
    if len(scenario.years) < 2 or not scenario.protect:
        return False
    failures = len(scenario.links) + len(scenario.nodes) + len(scenario.circuits)
    if record.stop_reason == "enumerated" and failures >= _COLLIDING_FAILURES:
        return True
    return _has_other_objective(scenario, record)


def _postpones_past_a_limit(store: ScenarioStore, record: RunRecord) -> bool:
    return bool(record.shortfalls) and bool(set(record.plan["years"]) & {*store.scenario.years[1:]})


def _may_prefer_a_blackout(store: ScenarioStore, record: RunRecord) -> bool:
    return bool(record.plan["unserved_streams"])


def _overprices_a_normal_day(store: ScenarioStore, record: RunRecord) -> bool:
    baselines = store.read(BaselinesRecord, len(record.plan["sites"]))
    rival = baselines.plans.get("unprotected") if baselines else None
    if not rival or rival["objective"] <= record.plan["objective"]:
        return False
    ours = work.normal_day_cost(store.scenario, entries_of(record.plan))
    theirs = work.normal_day_cost(store.scenario, entries_of(rival))
    return ours is not None and theirs is not None and ours <= theirs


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
