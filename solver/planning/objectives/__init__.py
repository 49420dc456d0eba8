"""What a plan can be judged by.

To add an objective, write its module and list it in `solver.input.scenario.choices`.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from solver.input.scenario.choices import OBJECTIVES
from solver.input.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.planning.objectives.base import Objective


def objective_named(name: str) -> type["Objective"]:
    kind: type[Objective] = resolve_name(OBJECTIVES[name])
    return kind


def objective_of(scenario: Scenario) -> "Objective":
    return objective_named(scenario.objective)(scenario)
