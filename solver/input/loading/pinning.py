"""This module applies the keys `pinned` and `forbidden` to a scenario."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from solver.common.errors import InputError
from solver.input.loading.plans import listed_caches
from solver.input.loading.provider_keys import about
from solver.input.scenario.pins import pins_of
from solver.input.scenario.placements import Entry, read_pin
from solver.input.scenario.scenario import Scenario


def with_pins(scenario: Scenario, pinned: Iterable[Entry], forbidden: Iterable[Entry]) -> Scenario:
    """Give the scenario with these pins and forbidden nodes in place of any that it had."""
    with about("forbidden"):
        closed = {read_pin(scenario, entry).node for entry in _entries(scenario, forbidden)}
    with about("pinned"):
        entries = list(_entries(scenario, pinned))
        wanted = {read_pin(scenario, entry).node for entry in entries}
    both = closed & wanted
    if both:
        node = scenario.nodes[next(iter(both))]
        raise InputError(f"Node {node.label} is both pinned and forbidden. Choose.")
    if not (closed or entries or scenario.pinned or scenario.forbidden):
        return scenario
    scenario = replace(scenario, forbidden=tuple(sorted(closed)))
    return replace(scenario, pinned=pins_of(scenario, entries))


def _entries(scenario: Scenario, given: Iterable[Entry]) -> Iterator[Entry]:
    """List the entries one by one, since a text may hold several."""
    for entry in given:
        if isinstance(entry, str):
            yield from listed_caches(scenario, entry)
        else:
            yield entry
