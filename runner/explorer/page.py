"""This module makes the explorer's page, with all that it needs inside."""

from dataclasses import replace

from runner.explorer.state import Entry
from runner.report.front_end import network_data, template
from solver import Scenario
from solver.api.inputs import entry_of, objective_of


def page_of(scenario: Scenario, caches: list[Entry], nonce: str) -> str:
    """Render the page, starting from these caches. Only scripts with the `nonce` may run on it."""
    objective = objective_of(scenario)
    forbidden = [scenario.nodes[node].id for node in scenario.forbidden]
    data = network_data(scenario) | {
        "key": scenario.fingerprint,
        "start": {"caches": caches, "pinned": _pins_of(scenario), "forbidden": forbidden},
        "existing": [entry_of(scenario, cache) for cache in scenario.existing],
        "vacancies": replace(scenario, forbidden=()).vacancies(),
        "models": [model.name for model in scenario.models],
        "portSize": scenario.port_gbps or any(link.port_gbps for link in scenario.links),
        "buysPorts": objective.buys_ports,
        "choosesCount": objective.chooses_count,
        "gbpsPerStream": scenario.gbps(1),
    }
    subject = objective.subject.capitalize()
    has_cases = scenario.protect or scenario.periods or len(scenario.years) > 1
    if has_cases and objective.is_level:
        subject += ", as planned for"
    return template("explorer.html").render(
        scenario=scenario, data=data, nonce=nonce, subject=subject
    )


def _pins_of(scenario: Scenario) -> list[Entry]:
    """List the pinned caches as the page names them, with None for what a pin leaves open."""
    pins = []
    for pin in scenario.pinned:
        model = None if pin.model is None else scenario.models[pin.model].name
        year = None if pin.year is None or not scenario.years else scenario.years[pin.year]
        pins.append((scenario.nodes[pin.node].id, model, year))
    return pins
