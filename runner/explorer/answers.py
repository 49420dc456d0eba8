"""This module answers what the page asks after each edit, from the quickest to the slowest."""

from collections.abc import Callable
from typing import Any

from pydantic import Field

from runner.analysis import claiming, claims
from runner.analysis.listings import shopping_list
from runner.analysis.sentences import in_words
from runner.analysis.sentences.base import Wording
from runner.analysis.sentences.risks import share_in_words
from runner.analysis.sentences.verdict import status_of
from runner.analysis.wording import caches_in_words, counted, only_if
from runner.explorer.state import Checked, Edited
from solver import Plan
from solver.api import exploring, work
from solver.api.inputs import entry_of, exact_sum, objective_of

Answer = dict[str, Any]
_IN_BRIEF = {"fails": "Does not hold", "at-risk": "At risk", "holds": "Holds"}


class Port(Checked):
    """These are ports that the objective `cost` buys, as `price` has given them to the page."""

    source: str
    target: str
    quantity: int = Field(ge=1, le=10**9)
    port_gbps: float = Field(gt=0, le=1e9)
    year: int | None


def failed_plan(edited: Edited, ports: list[Port]) -> exploring.Outage:
    """Take the state's failures from its plan. Ports of links that are gone are passed over."""
    scenario = edited.scenario
    links = {scenario.ends(at) for at in range(len(scenario.links))}
    years = scenario.years or (None,)
    usable = [port for port in ports if (port.source, port.target) in links and port.year in years]
    purchases = [{"item": "port"} | port.model_dump() for port in usable]
    entries = [entry_of(scenario, cache) for cache in edited.caches]
    return exploring.outage_of(scenario, entries, purchases, edited.failures, edited.when)


def loads(edited: Edited, ports: list[Port]) -> Answer:
    """Give the map: each link in the one case that the state shows."""
    scenario = edited.scenario
    state = failed_plan(edited, ports)
    outcome = state.outcome
    lost = {link for failure in state.failures for link in failure.lost_links(scenario)}
    return {
        "links": [[link.source, link.target] for link in scenario.links],
        "figures": exploring.link_figures(state.built, outcome).tolist(),
        "weights": [exploring.weight_of(scenario, link) for link in scenario.links],
        "capacities": [link.capacity_gbps for link in scenario.links],
        "streams": [node.streams for node in scenario.nodes],
        "lost": sorted(lost),
        "limit": scenario.failure_limit if state.failures else scenario.utilisation_limit,
        "unserved": work.to_whole_streams(outcome.unserved),
        "lost_gbps": scenario.gbps(outcome.lost),
    }


def price(edited: Edited) -> Answer:
    """Give what the plan buys and costs, and its worst single failure."""
    scenario = edited.scenario
    plan, built = edited.planned()
    words = Wording(scenario, 0)
    cases = built.cases((*work.USUAL_FAILURES, *scenario.protect))
    day = work.Day(*built.survey_worst(cases).worst())
    ports = [vars(each) for each in plan.purchases if each.item == "port"]
    return {
        "plan": _plan_in_words(edited, plan),
        "result": objective_of(scenario).amount(plan.objective) + _ports_by_hand(edited, words),
        "worst_day": words.on_link(day, exploring.highest_link(built, day.case)),
        "worst_level": words.level.amount(day.value),
        "worst_case": _as_edit(edited, day),
        "ports": [{name: each[name] for name in Port.model_fields} for each in ports],
        "purchases": shopping_list(scenario, [vars(each) for each in plan.purchases])._asdict(),
    }


def verdict(edited: Edited, is_wanted: Callable[[], bool] | None) -> Answer:
    """Say whether the plan holds. Try the forecasts too, for as long as that `is_wanted`."""
    scenario = edited.scenario
    _, built = edited.planned()
    risk = work.assess_risk(built)
    forecast = None
    if is_wanted:
        tried = []
        for draws in work.testing_parts(scenario):
            if not is_wanted():
                return {}
            tried += work.try_draws(built, [draws])
        forecast = work.try_forecasts(built, tried)
    claim = claiming.verdict_on(scenario, risk, forecast)
    said = [claim, claims.Holds(forecast, risk.cut_off)] if forecast else [claim]
    status = status_of(claim, scenario)
    words = Wording(scenario, 0)
    brief = _IN_BRIEF.get(status) or words.level.amount(risk.normal.value)
    return {
        "status": status,
        "lines": dict(in_words(scenario, said)),
        "brief": brief + only_if(risk.cut_off.value, f"; {risk.cut_off.value:.1%} can be cut off"),
        "forecast": forecast and _forecast_in_brief(forecast, words),
    }


def _forecast_in_brief(forecast: work.Forecast, words: Wording) -> str:
    if forecast.holds_in is not None:
        return share_in_words(forecast.holds_in)
    low, _, high = map(words.short, forecast.levels)
    return f"{low} to {high}"


def _plan_in_words(edited: Edited, plan: Plan) -> str:
    scenario = edited.scenario
    text = f"{caches_in_words(len(plan.sites))} at {counted(len(set(plan.sites)), 'site')}"
    ports = sum(each.quantity for each in plan.purchases if each.item == "port")
    text += only_if(ports, f", and {counted(ports, 'port')}")
    is_short = len(plan.sites) < work.fewest_caches(scenario)
    rest = "comes from the gateways" if scenario.gateways else "goes unserved"
    return text + only_if(is_short, f". Too few for the demand: the rest {rest}")


def _ports_by_hand(edited: Edited, words: Wording) -> str:
    """Word the cost of the ports that the user has added, if there is any.

    They are part of the network as edited, so the plan's own cost leaves them out.
    """
    scenario = edited.scenario
    prices = []
    for edit in edited.state.links:
        if not edit.ports:
            continue
        port_cost = scenario.links[edited.link_between([edit.source, edit.target])].port_cost
        if port_cost is None:
            port_cost = scenario.port_cost or 0
        prices.append(edit.ports * port_cost)
    total = exact_sum(prices)
    return only_if(
        total and words.objective.buys_ports, f", and {words.money(total)} for your ports"
    )


def _as_edit(edited: Edited, day: work.Day) -> Answer | None:
    """Give a failure as the page would ask for it, if the map can show it."""
    scenario = edited.scenario
    case = day.case
    if case.kind not in ("link", "site", "node"):
        return None
    ends = scenario.ends(case.failed) if case.kind == "link" else [scenario.nodes[case.failed].id]
    year = scenario.years[case.year] if scenario.years else None
    return {"failed": [{"kind": case.kind, "ends": ends}], "year": year, "period": case.period}
