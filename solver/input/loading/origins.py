"""This module keeps the keys that `load_scenario` made each scenario from, to change some later.

They are kept apart from the scenario, which goes to workers and into files without its input.
"""

import weakref
from typing import Any, NamedTuple

from solver.input.scenario.scenario import Scenario


class Origin(NamedTuple):
    """An origin holds a scenario's keys, and the remarks on its input."""

    keys: dict[str, Any]
    remarks: list[str]


# This goes by `id`, since two equal scenarios may have come from different keys.
_BY_ID: dict[int, Origin] = {}


def remember(scenario: Scenario, origin: Origin) -> None:
    """Keep a scenario's origin for as long as the scenario lives."""
    _BY_ID[id(scenario)] = origin
    weakref.finalize(scenario, _BY_ID.pop, id(scenario), None)


def origin_of(scenario: Scenario) -> Origin | None:
    """Give the origin that was remembered for this very scenario, if any was."""
    return _BY_ID.get(id(scenario))
