"""Which site serves which demand. To add an assignment, write its module and list it here."""

from solver.assignments.balanced import Balanced
from solver.assignments.base import Assignment
from solver.assignments.nearest import Nearest
from solver.scenario.scenario import Scenario

__all__ = ["ASSIGNMENTS", "BALANCED", "NEAREST", "Assignment", "assignment_of"]

NEAREST, BALANCED = Nearest(), Balanced()
ASSIGNMENTS: dict[str, Assignment] = {each.name: each for each in (NEAREST, BALANCED)}


def assignment_of(scenario: Scenario) -> Assignment:
    return ASSIGNMENTS[scenario.assignment]
