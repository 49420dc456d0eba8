"""This module works out an outage, which is several things that fail at once.

The cases of a scenario have one failure each. So the circuits that an outage takes become one more
group of the scenario, the caches that it takes are left out, and a dark node loses its demand.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solver.common.errors import InputError, suggestion
from solver.input.scenario.cases import ANY_MODEL, Case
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
_DASHES = ("–", "-", "--", " – ")  # Any of these may stand between the ends of a link.


class Outage(NamedTuple):
    """This holds what an outage leaves of a plan, and the case that shows that."""

    built: Built
    case: Case
    failures: list[Case]

    @property
    def outcome(self) -> Outcome:
        """Work out the loads and the flows during the outage."""
        return self.built.outcome(self.case)


def failure_named(scenario: Scenario, text: str) -> Case:
    """Read A–B, or a kind and its subject, as in site:C or group:north."""
    text = text.strip()
    kinds = "|".join(KINDS)
    match = re.fullmatch(rf"({kinds})[: ]\s*(.+)", text, re.IGNORECASE | re.DOTALL)
    # A link's name may happen to begin like a kind.
    if not match or _spellings(scenario, "link").get(text) is not None:
        return Case("link", _subject(scenario, "link", text))
    kind = match[1].lower()
    subject = match[2]
    if kind == "cache" and subject not in subjects_of(scenario, kind):
        site, _, model = subject.rpartition(":")
        pin = read_pin(scenario, (site, model) if site else model)
        return Case(kind, pin.node, model=pin.model or 0)
    return Case(kind, _subject(scenario, kind, subject))


def outage_of(
    scenario: Scenario,
    entries: Iterable[Entry],
    purchases: Iterable[Mapping[str, Any]],
    failures: list[Case],
    when: Case,
) -> Outage:
    """Build a plan, and take from it all that these failures take, in a year and a period."""
    lost = {circuit for failure in failures for circuit in _circuits_of(scenario, failure)}
    caches = [cache for cache in read_entries(scenario, entries) if cache.year <= when.year]
    left = [entry_of(scenario, cache) for cache in _caches_left(scenario, caches, failures)]
    case = when
    if lost:
        links = (_marked(link, number, lost) for number, link in enumerate(scenario.links))
        scenario = replace(scenario, links=tuple(links))
        case = when._replace(kind="group", failed=subjects_of(scenario, "group").index(_GROUP))
    built = Built.of(scenario, left, purchases)
    dark_nodes = [failure.failed for failure in failures if KINDS[failure.kind].loses_demand]
    if dark_nodes:
        streams = built.quick.demand.streams.copy()
        streams[:, :, dark_nodes] = 0
        built = built.with_demand(streams=streams)
    return Outage(built, case, failures)


def plan_after(scenario: Scenario, plan: Plan, texts: Iterable[str]) -> Plan:
    """Give a plan's loads in an outage. What it buys, and what that costs, stay as planned."""
    failures = [failure_named(scenario, text) for text in texts]
    last_year = len(scenario.elapsed) - 1
    purchases = map(vars, plan.purchases)
    outage = outage_of(scenario, plan.caches, purchases, failures, Case(year=last_year))
    built = outage.built.at_availability(plan.availability)
    outcome = built.outcome(outage.case)
    loads = plan_in(built.compiled, built.caches, outcome)
    name = _name_of(scenario, failures)
    unserved = to_whole_streams(outcome.unserved)
    demand = built.quick.demand
    total_streams = float((demand.streams[:, 0] * demand.growth[:, last_year]).sum())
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
        unserved_share=outcome.unserved / (total_streams or 1),
        lost_gbps=scenario.gbps(outcome.lost),
        lost_case=name if outcome.lost else None,
    )


def _name_of(scenario: Scenario, failures: list[Case]) -> str:
    """Name an outage by each of its failures once, without their period or year."""
    names = [failure.name(scenario).removesuffix(failure.when(scenario)) for failure in failures]
    return " and ".join(dict.fromkeys(names))


def _spellings(scenario: Scenario, kind: str) -> dict[str, int | None]:
    """Give the subject of this kind that each text names, or None for a text that names two."""
    if kind == "link":
        texts = [_link_spellings(scenario, link) for link in range(len(scenario.links))]
    elif kind == "circuit":
        texts = [
            {f"{text} #{circuit + 1}" for text in _link_spellings(scenario, link)}
            for link, circuit in scenario.circuits
        ]
    else:
        return {name: subject for subject, name in enumerate(subjects_of(scenario, kind))}
    spellings: dict[str, int | None] = {}
    for subject, own_texts in enumerate(texts):
        for text in own_texts:
            spellings[text] = None if text in spellings else subject
    return spellings


def _link_spellings(scenario: Scenario, link: int) -> set[str]:
    """Give the ways to name a link: from either end, with any dash."""
    ends = scenario.ends(link)
    return {dash.join(order) for order in (ends, ends[::-1]) for dash in _DASHES}


def _subject(scenario: Scenario, kind: str, text: str) -> int:
    """Give the number of the one subject of this kind that a text names."""
    spellings = _spellings(scenario, kind)
    number = spellings.get(text)
    if number is not None:
        return number
    is_ambiguous = text in spellings
    fault = f"{text!r} could be two links" if is_ambiguous else f"there is no {kind} {text!r}"
    raise InputError(
        f"{scenario.name}: {fault}.{suggestion(text, subjects_of(scenario, kind))} Write a "
        "failure as A–B, site:C, node:C, cache:C, group:NAME or 'circuit:A–B #2'."
    )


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
    """Put the link of this number, and its `lost` circuits, in the outage's group if it has any."""
    if not any((number, position) in lost for position in range(len(link.all_circuits))):
        return link
    circuits = list(link.circuits)
    for position, circuit in enumerate(link.circuits):
        if (number, position) in lost:
            circuits[position] = circuit._replace(groups=(*circuit.groups, _GROUP))
    return replace(link, groups=(*link.groups, _GROUP), circuits=tuple(circuits))


def _caches_left(scenario: Scenario, caches: list[Cache], failures: list[Case]) -> list[Cache]:
    """List the caches that these failures leave. A failure of caches must be at a site."""
    sites = {cache.node for cache in caches}
    left = sorted(caches)
    for failure in failures:
        lost_count = KINDS[failure.kind].lost_caches
        if not lost_count:
            continue
        if failure.failed not in sites:
            node = scenario.nodes[failure.failed].label
            raise InputError(f"{scenario.name}: the plan has no cache at {node} that could fail.")
        exposed = [
            cache
            for cache in left
            if cache.node == failure.failed and failure.model in (ANY_MODEL, cache.model)
        ]
        for cache in exposed[:lost_count]:
            left.remove(cache)
    return left
