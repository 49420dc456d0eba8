"""The keys from which `load_scenario` made each scenario, so that some can be changed later.

They are kept apart from the scenario, which goes to workers and into files without its input.
"""

import weakref
from typing import Any, NamedTuple

from solver.input.scenario.scenario import Scenario


class Origin(NamedTuple):
    """A scenario's keys, and the remarks on its input."""

    keys: dict[str, Any]
    remarks: list[str]


_BY_ID: dict[int, Origin] = {}


def remember(scenario: Scenario, origin: Origin) -> None:
    _BY_ID[id(scenario)] = origin
    weakref.finalize(scenario, _BY_ID.pop, id(scenario), None)


def origin_of(scenario: Scenario) -> Origin | None:
    return _BY_ID.get(id(scenario))
