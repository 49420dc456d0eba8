"""This module answers a click: who loads a link, who serves a node, and why a site is there."""

from collections import Counter

from runner.analysis.sentences.base import Wording
from runner.analysis.wording import counted, labels_of, only_if
from runner.explorer.answers import Answer, Port, failed_plan
from runner.explorer.state import Edited
from solver import Plan
from solver.api import exploring, work

_LINKS_NAMED = 4  # A sentence names at most this many links.
_TOLERANCE = 1e-9  # Two objectives that differ by no more than this share are the same.


def users(edited: Edited, ports: list[Port], ends: list[str]) -> Answer:
    """List who loads the link between these nodes."""
    state = failed_plan(edited, ports)
    users_by_link = exploring.users_of(state.built, state.outcome)
    return {"users": users_by_link[edited.link_between(ends)]}


def sources(edited: Edited, ports: list[Port], node: str) -> Answer:
    """List who serves a node, in the form of a link's users, and say how full its caches are."""
    scenario = edited.scenario
    number = scenario.number_of(node)
    state = failed_plan(edited, ports)
    flows = state.outcome.flows
    received = Counter[tuple[int, bool, int]]()
    for _, source, kind, provider, streams in flows[flows["node"] == number].tolist():
        if kind != exploring.FETCHED:
            received[source, kind == exploring.CACHED, provider] += streams
    is_its_own = (flows["source"] == number) & (flows["kind"] == exploring.CACHED)
    caches = [cache for cache in state.built.caches if cache.node == number]
    room = sum(scenario.models[cache.model].streams for cache in caches)
    return {
        "users": [
            [number, source, is_cache, scenario.gbps(streams), provider]
            for (source, is_cache, provider), streams in received.items()
        ],
        "fill": float(flows["streams"][is_its_own].sum()) / room if room else None,
    }


def why(edited: Edited, node: str) -> Answer:
    """Say what happens without a site's new caches, and where else they would do best."""
    scenario = edited.scenario
    number = scenario.number_of(node)
    own = [cache for cache in exploring.new_among(scenario, edited.caches) if cache.node == number]
    if not own:
        return {"lines": ["Its caches are there already, and the plan buys none for it."]}
    words = Wording(scenario, 0)
    plan, _ = edited.planned()
    elsewhere = Counter(edited.caches) - Counter(own)
    without, built = edited.planned(sorted(elsewhere.elements()))
    lines = [
        f"Without its new {'cache' if len(own) == 1 else 'caches'}, the "
        f"{words.objective.subject} is {_beside(without, plan, words)}.",
        _consequence(without, plan, built, words),
        only_if(
            without.unserved_streams > plan.unserved_streams,
            f"Up to {without.unserved_streams:,} streams then go unserved, "
            f"and now {plan.unserved_streams:,}.",
        ),
    ]
    problem = exploring.problem_of(edited.with_bans_that_hold())
    lines = [line for line in lines if line]
    [alternative] = exploring.alternatives(problem, edited.caches, number)
    if alternative.other is None:
        return {"lines": [*lines, "No other node has room for them."]}
    place = scenario.number_of(alternative.other)
    after_move = elsewhere + Counter(cache._replace(node=place) for cache in own)
    moved, _ = edited.planned(sorted(after_move.elements()))
    label = labels_of(scenario)[alternative.other]
    lines.append(f"The best other place found is {label}: {_beside(moved, plan, words)}.")
    return {"lines": lines, "other": alternative.other}


def _beside(other: Plan, plan: Plan, words: Wording) -> str:
    """Word another plan's objective beside that of the present one."""
    amount = words.objective.amount
    change = other.objective - plan.objective
    if abs(change) <= _TOLERANCE * plan.objective:
        return f"{amount(other.objective)}, as now"
    return f"{amount(other.objective)}, against {amount(plan.objective)} now"


def _consequence(without: Plan, plan: Plan, built: work.Built, words: Wording) -> str:
    """Name the ports that must then be bought, or else the link that then sets the level."""
    if not words.objective.buys_ports:
        day = work.Day(*built.survey_worst(built.cases()).worst())
        link = exploring.highest_link(built, day.case)
        exact = only_if(words.scenario.has_forecast_error, " with the exact forecast")
        return only_if(
            day.value, f"The hardest planned day{exact} then has {words.on_link(day, link)}."
        )
    further = _ports_of(without) - _ports_of(plan)
    if not further:
        return "No link then needs more ports."
    links = [link for link, _ in further.most_common()]
    rest = only_if(links[_LINKS_NAMED:], f" and {len(links) - _LINKS_NAMED} more")
    named = ", ".join(links[:_LINKS_NAMED])
    return f"That needs {counted(further.total(), 'further port')}, on {named}{rest}."


def _ports_of(plan: Plan) -> Counter[str]:
    """Count the ports that a plan buys, by the name of their link."""
    ports = Counter[str]()
    for each in plan.purchases:
        if each.item == "port":
            ports[f"{each.source}–{each.target}"] += each.quantity
    return ports
