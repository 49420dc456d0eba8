"""Which site serves which demand.

To add an assignment, write its class and list it in `solver.input.scenario.choices`.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from solver.input.scenario.choices import ASSIGNMENTS
from solver.input.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.planning.assignments.base import Assignment


def assignment_of(scenario: Scenario) -> "Assignment":
    assignment: Assignment = resolve_name(ASSIGNMENTS[scenario.assignment])()
    return assignment
