"""Pinned caches: reading them, and telling whether a plan has them."""

from collections import Counter
from collections.abc import Iterable

from solver.common.errors import InputError
from solver.input.scenario.placements import Entry, new_among, read_pin
from solver.input.scenario.providers import Cache, Pin
from solver.input.scenario.scenario import Scenario


def pins_of(scenario: Scenario, entries: Iterable[Entry]) -> tuple[Pin, ...]:
    """Check the pins, and put the most specific first, which is how caches are matched to them."""
    pins = [read_pin(scenario, entry) for entry in entries]
    vacancies = scenario.vacancies()
    for at, count in Counter(pin.node for pin in pins).items():
        node = scenario.nodes[at]
        if count > vacancies[at]:
            remedy = "Raise max_per_site" if node.candidate else "Allow caches there"
            raise InputError(
                f"pinned: node {node.label} has room for {vacancies[at]} new caches, and is pinned "
                f"{count} times. {remedy}, or pin fewer. Existing caches need no pin."
            )
        open_parts = {(pin.model is None, pin.year is None) for pin in pins if pin.node == at}
        if {(True, False), (False, True)} <= open_parts:
            raise InputError(
                f"pinned: at node {node.label}, one entry has only a model and another only a "
                "year. Give one of them both."
            )
    return tuple(sorted(pins, key=lambda pin: (pin.count(None), repr(pin))))


def unmet_pins(scenario: Scenario, caches: Iterable[Cache]) -> list[Pin]:
    """List those that the new ones among these caches leave."""
    free = new_among(scenario, caches)
    unmet = []
    for pin in scenario.pinned:
        match = next(filter(pin.admits, free), None)
        if match is None:
            unmet.append(pin)
        else:
            free.remove(match)
    return unmet


def pin_in_words(scenario: Scenario, pin: Pin) -> str:
    """Write it as `pinned` takes it."""
    model = None if pin.model is None else scenario.models[pin.model].name
    year = None if pin.year is None or not scenario.years else str(scenario.years[pin.year])
    return ":".join(filter(None, (scenario.nodes[pin.node].id, model, year)))
