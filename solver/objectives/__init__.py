"""What a plan can be judged by. To add an objective, write its module and list it here."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from solver.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.search.objective import Objective

# By name, since `--help` lists them and must not wait for the compiler to load.
OBJECTIVES = {
    "load": "solver.objectives.load:Load",
    "utilisation": "solver.objectives.utilisation:Utilisation",
    "cost": "solver.objectives.cost:Cost",
}


def objective_named(name: str) -> type["Objective"]:
    kind: type[Objective] = resolve_name(OBJECTIVES[name])
    return kind


def objective_of(scenario: Scenario) -> "Objective":
    return objective_named(scenario.objective)(scenario)
