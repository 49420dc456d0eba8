"""One plan in detail: its links in each case, who loads them, and where demand goes instead."""

from typing import Any, NamedTuple

import numpy as np

from solver.assignments import assignment_of
from solver.common.compiled import Floats, Ints
from solver.model.model import Model
from solver.model.outcomes import Outcome, outcomes_of
from solver.model.rules import nearest_flows, received
from solver.objectives import objective_of
from solver.scenario.cases import Case, cases_of
from solver.scenario.scenario import Scenario

_MOST_CASES = 1_500
_STEERED_WORK, _FEWEST_STEERED = 20_000, 30  # Nodes × cases; and cases.


class Examination(NamedTuple):
    """Nodes and links go by their numbers. Loads are in Gb/s, both directions added."""

    # The intact network first. `links` are [link, load, utilisation], where those differ from it.
    cases: list[dict[str, Any]]
    left_out: int  # The mildest cases of a large network.
    users: list[list[Any]]  # For each link, with nothing failed: [node, source, is a cache, load].
    fallbacks: list[list[int]]  # [node, source, is a cache, streams], once its main site is lost.


def examine(scenario: Scenario, placement: list[int]) -> Examination:
    model, caches = objective_of(scenario).model(placement), np.array(placement, np.int32)
    every = cases_of(scenario, placement, ("link", "site", *scenario.protect))
    chosen = _most_telling(model, caches, every)
    outcomes = outcomes_of(model, caches, chosen, assignment_of(scenario).flows)
    intact = next(outcomes)
    normal, main_site = _figures(model, intact), np.full(len(scenario.nodes), -1)
    for node, site, _ in sorted(intact.flows.tolist(), key=lambda flow: (flow[2], -flow[1])):
        main_site[node] = site
    cases, fallbacks = [_described(model, intact, None)], []
    for outcome in outcomes:
        cases.append(_described(model, outcome, normal))
        if outcome.case.kind == "site" and not outcome.case.period:
            fallbacks += [
                f for f in _all_flows(model, outcome) if main_site[f[0]] == outcome.case.failed
            ]
    return Examination(cases, len(every) - len(chosen), _users(model, intact), sorted(fallbacks))


def _most_telling(model: Model, caches: Ints, cases: list[Case]) -> list[Case]:
    most = _MOST_CASES
    if assignment_of(model.scenario).is_steered:
        most = max(_FEWEST_STEERED, _STEERED_WORK // len(model.demand))
    if len(cases) <= most:
        return cases
    levels = {each.case: each.level for each in outcomes_of(model, caches, cases, nearest_flows)}
    worst = set(sorted(cases, key=lambda case: -levels[case])[:most])
    return [c for c in cases if c in worst or c.is_intact or (c.kind == "site" and not c.period)]


def _figures(model: Model, outcome: Outcome) -> Floats:
    """Each link's load and its utilisation, which is -1 if it has no capacity."""
    video = (outcome.from_caches + outcome.from_gateways).sum(axis=1)
    gbps = (video + outcome.background.max(axis=1)) * model.scenario.gbps(1)
    used = np.nan_to_num((outcome.loads / model.capacity).max(axis=1), nan=-1)
    return np.column_stack([gbps, used]).round(4)


def _described(model: Model, outcome: Outcome, normal: Floats | None) -> dict[str, Any]:
    figures, case, scenario = _figures(model, outcome), outcome.case, model.scenario
    changed = np.flatnonzero((figures != (np.nan if normal is None else normal)).any(axis=1))
    return case._asdict() | {
        "name": case.name(scenario),
        "level": outcome.level,
        "unserved": outcome.unserved_streams,
        "lost": case.lost_links(scenario),
        "links": [[at, *figures[at].tolist()] for at in changed.tolist()],
    }


def _all_flows(model: Model, outcome: Outcome) -> list[list[int]]:
    """Of a case that leaves the links and the demand as they are."""
    fetched = model.gateway_flows(model.streams - received(outcome.flows, len(model.streams)))
    parts = enumerate((fetched, outcome.flows))
    return [
        [n, source, is_cache, s] for is_cache, flows in parts for n, source, s in flows.tolist()
    ]


def _users(model: Model, intact: Outcome) -> list[list[Any]]:
    users: list[list[Any]] = [[] for _ in model.scenario.links]
    for node, source, is_cache, streams in _all_flows(model, intact):
        loads = model.arc_loads(np.array([[node, source, streams]])).sum(axis=1)
        for link in np.flatnonzero(loads).tolist():
            users[link].append([node, source, is_cache, round(model.scenario.gbps(loads[link]), 4)])
    return users
