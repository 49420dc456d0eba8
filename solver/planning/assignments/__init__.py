"""An assignment decides which site serves which demand.

Start with `base`, whose `Assignment` names the rule that a search scores by, and says how a plan's
own loads are found. `by_distance` has `nearest` and `fluid`, which are just their rules. `balanced`
steers the flows, and follows the genetic search with its own. `custom` wraps a user's function.

To add an assignment, write its class and list it in `solver.input.scenario.choices`.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from solver.input.scenario.choices import ASSIGNMENTS
from solver.input.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.planning.assignments.base import Assignment


def assignment_of(scenario: Scenario) -> "Assignment":
    """Make the assignment that a scenario asks for."""
    kind: type[Assignment] = resolve_name(ASSIGNMENTS[scenario.assignment])
    return kind()
