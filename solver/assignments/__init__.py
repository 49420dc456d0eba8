"""Which site serves which demand. To add an assignment, write its class and list it here."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from solver.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.assignments.base import Assignment

# By name, since `--help` lists them and must not wait for the compiler to load.
ASSIGNMENTS = {
    "nearest": "solver.assignments.by_distance:Nearest",
    "fluid": "solver.assignments.by_distance:Fluid",
    "balanced": "solver.assignments.balanced:Balanced",
}


def assignment_of(scenario: Scenario) -> "Assignment":
    assignment: Assignment = resolve_name(ASSIGNMENTS[scenario.assignment])()
    return assignment
