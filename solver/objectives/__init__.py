"""What a plan can be judged by. To add an objective, write its module and list it here."""

from solver.objectives.base import Objective
from solver.objectives.cost import Cost
from solver.objectives.load import Load
from solver.objectives.utilisation import Utilisation
from solver.scenario.scenario import Scenario

__all__ = ["OBJECTIVES", "Objective", "objective_of"]

OBJECTIVES: dict[str, type[Objective]] = {kind.name: kind for kind in (Load, Utilisation, Cost)}


def objective_of(scenario: Scenario) -> Objective:
    return OBJECTIVES[scenario.objective](scenario)
