"""Several things that fail at once.

The cases of a scenario have one failure each. So the circuits that an outage takes become one more
group of the scenario, the caches that it takes are left out, and a dark node loses its demand.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solver.common.errors import InputError, suggestion
from solver.input.scenario.cases import Case
from solver.input.scenario.failures import KINDS, subjects_of
from solver.input.scenario.network import Link
from solver.input.scenario.placements import Entry, entry_of, read_entries, read_pin
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.outcome import Outcome, to_whole_streams
from solver.planning.built import Built
from solver.planning.evaluation import plan_in
from solver.planning.plan import Plan

_GROUP = "\0outage"  # No file can name a group so.


class Failed(NamedTuple):
    """A plan with what an outage leaves of it, and the case that shows that."""

    built: Built
    case: Case
    failures: list[Case]

    @property
    def outcome(self) -> Outcome:
        return self.built.outcome(self.case)


def failure_named(scenario: Scenario, text: str) -> Case:
    """Read A–B, or a kind and its subject, as in site:C or group:north."""
    match = re.fullmatch(rf"(?is)({'|'.join(KINDS)})[: ]\s*(.+)", text.strip())
    if not match or _spellings(scenario, "link").get(text.strip()) is not None:
        return Case("link", _subject(scenario, "link", text.strip()))
    kind = match[1].lower()
    if kind == "cache" and match[2] not in subjects_of(scenario, kind):
        site, _, model = match[2].rpartition(":")
        pin = read_pin(scenario, (site, model) if site else model)
        return Case(kind, pin.node, model=pin.model or 0)
    return Case(kind, _subject(scenario, kind, match[2]))


def failed(
    scenario: Scenario,
    entries: Iterable[Entry],
    purchases: Iterable[Mapping[str, Any]],
    failures: list[Case],
    when: Case,
) -> Failed:
    """Build a plan, and take from it all that these failures take, in a year and a period."""
    lost = {each for failure in failures for each in _circuits_of(scenario, failure)}
    case = when
    caches = [cache for cache in read_entries(scenario, entries) if cache.year <= when.year]
    left = [entry_of(scenario, cache) for cache in _caches_left(scenario, caches, failures)]
    if lost:
        links = (_marked(link, at, lost) for at, link in enumerate(scenario.links))
        scenario = replace(scenario, links=tuple(links))
        case = when._replace(kind="group", failed=subjects_of(scenario, "group").index(_GROUP))
    built = Built.of(scenario, left, purchases)
    dark = [each.failed for each in failures if KINDS[each.kind].loses_demand]
    if dark:
        streams = built.quick.demand.streams.copy()
        streams[:, :, dark] = 0
        built = built.with_demand(streams=streams)
    return Failed(built, case, failures)


def plan_after(scenario: Scenario, plan: Plan, texts: Iterable[str]) -> Plan:
    """Give a plan's loads in an outage. What it buys, and what that costs, stay as planned."""
    failures = [failure_named(scenario, text) for text in texts]
    last_year = len(scenario.elapsed) - 1
    state = failed(scenario, plan.caches, map(vars, plan.purchases), failures, Case(year=last_year))
    built = Built(state.built.quick.at_availability(plan.availability), state.built.caches)
    outcome = built.outcome(state.case)
    loads = plan_in(built.compiled, built.caches, outcome)
    name = " and ".join(
        dict.fromkeys(each.name(scenario).removesuffix(each.when(scenario)) for each in failures)
    )
    unserved = to_whole_streams(outcome.unserved)
    demand = built.quick.demand
    total = float((demand.streams[:, 0] * demand.growth[:, last_year]).sum())
    return replace(
        loads,
        sites=plan.sites,
        caches=plan.caches,
        objective=loads.objective if plan.total_cost is None else plan.objective,
        intact_objective=plan.intact_objective,
        total_cost=plan.total_cost,
        purchases=plan.purchases,
        worst_case=name,
        unserved_streams=unserved,
        unserved_case=name if unserved else None,
        unserved_share=outcome.unserved / (total or 1),
        lost_gbps=scenario.gbps(outcome.lost),
        lost_case=name if outcome.lost else None,
    )


def _spellings(scenario: Scenario, kind: str) -> dict[str, int | None]:
    """A link may be named from either end, with any dash. None marks a text that names two."""
    if kind not in ("link", "circuit"):
        return {name: at for at, name in enumerate(subjects_of(scenario, kind))}
    subjects = (
        scenario.circuits if kind == "circuit" else [(at, -1) for at in range(len(scenario.links))]
    )
    found: dict[str, int | None] = {}
    for at, (link, circuit) in enumerate(subjects):
        ends = scenario.ends(link)
        number = f" #{circuit + 1}" if kind == "circuit" else ""
        for text in {
            dash.join(each) + number
            for each in (ends, ends[::-1])
            for dash in ("–", "-", "--", " – ")
        }:
            found[text] = None if text in found else at
    return found


def _subject(scenario: Scenario, kind: str, text: str) -> int:
    spellings = _spellings(scenario, kind)
    number = spellings.get(text)
    if number is None:
        fault = (
            f"{text!r} could be two links" if text in spellings else f"there is no {kind} {text!r}"
        )
        raise InputError(
            f"{scenario.name}: {fault}.{suggestion(text, subjects_of(scenario, kind))} Write a "
            "failure as A–B, site:C, node:C, cache:C, group:NAME or 'circuit:A–B #2'."
        )
    return number


def _circuits_of(scenario: Scenario, failure: Case) -> list[tuple[int, int]]:
    """List the circuits that a failure takes, each as its link and its number in that."""
    if failure.kind == "circuit":
        return [scenario.circuits[failure.failed]]
    group = failure.subject(scenario) if failure.kind == "group" else None
    return [
        (link, number)
        for link in failure.damage(scenario)
        for number, circuit in enumerate(scenario.links[link].all_circuits)
        if group is None or group in circuit.groups
    ]


def _marked(link: Link, number: int, lost: set[tuple[int, int]]) -> Link:
    if not any((number, at) in lost for at in range(len(link.all_circuits))):
        return link
    circuits = (
        each._replace(groups=(*each.groups, _GROUP)) if (number, at) in lost else each
        for at, each in enumerate(link.circuits)
    )
    return replace(link, groups=(*link.groups, _GROUP), circuits=tuple(circuits))


def _caches_left(scenario: Scenario, caches: list[Cache], failures: list[Case]) -> list[Cache]:
    left = sorted(caches)
    for failure in failures:
        if KINDS[failure.kind].lost_caches and all(each.node != failure.failed for each in caches):
            node = scenario.nodes[failure.failed].label
            raise InputError(f"{scenario.name}: the plan has no cache at {node} that could fail.")
        there = [c for c in left if c.node == failure.failed and failure.model in (-1, c.model)]
        for cache in there[: KINDS[failure.kind].lost_caches]:
            left.remove(cache)
    return left
