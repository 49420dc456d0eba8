"""This module reads pinned caches, and tells whether a plan has them."""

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
    for number, count in Counter(pin.node for pin in pins).items():
        node = scenario.nodes[number]
        if count > vacancies[number]:
            remedy = "Raise max_per_site" if node.candidate else "Allow caches there"
            raise InputError(
                f"pinned: node {node.label} has room for {vacancies[number]} new caches, and is "
                f"pinned {count} times. {remedy}, or pin fewer. Existing caches need no pin."
            )
        own = [pin for pin in pins if pin.node == number]
        has_only_model = any(pin.model is not None and pin.year is None for pin in own)
        has_only_year = any(pin.model is None and pin.year is not None for pin in own)
        if has_only_model and has_only_year:
            raise InputError(
                f"pinned: at node {node.label}, one entry has only a model and another only a "
                "year. Give one of them both."
            )
    # A pin is the more specific, the fewer of its fields are None.
    return tuple(sorted(pins, key=lambda pin: (pin.count(None), repr(pin))))


def unmet_pins(scenario: Scenario, caches: Iterable[Cache]) -> list[Pin]:
    """List the pins that the new ones among these caches do not meet. A cache meets one at most."""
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
    """Write a pin as `pinned` takes it."""
    parts: list[str | None] = [scenario.nodes[pin.node].id]
    if pin.model is not None:
        parts.append(scenario.models[pin.model].name)
    if pin.year is not None and scenario.years:
        parts.append(str(scenario.years[pin.year]))
    return ":".join(part for part in parts if part)
