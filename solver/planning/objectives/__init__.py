"""An objective is what a plan is judged by.

Start with `base`, whose `Objective` adds wording and purchases to what a search asks. `load` and
`utilisation` keep the highest reading of a gauge low, and share their bound in `level`. `cost`
prices caches, sites and ports.

To add an objective, write its module and list it in `solver.input.scenario.choices`.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from solver.input.scenario.choices import OBJECTIVES
from solver.input.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.planning.objectives.base import Objective


def objective_named(name: str) -> type["Objective"]:
    """Import the class of the objective with this name."""
    kind: type[Objective] = resolve_name(OBJECTIVES[name])
    return kind


def objective_of(scenario: Scenario) -> "Objective":
    """Make the objective that a scenario asks for."""
    return objective_named(scenario.objective)(scenario)
