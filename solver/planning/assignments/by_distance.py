"""Under `nearest` and `fluid`, demand goes to the nearest source that has room."""

from collections.abc import Iterator

from solver.input.scenario.scenario import Scenario
from solver.model.compiled import FLUID
from solver.planning.assignments.base import Assignment


class Nearest(Assignment):
    """This is the thesis's assignment: nodes take turns, and any cache comes before a gateway."""

    depends_on_rows = True
    is_set_beside_steering = True
    skips_no_site = True
    remark = (
        "Here each node uses the nearest site with room. The bound may allow steering too, so "
        "that no choice of sites comes close to it. A further cache can make the plan worse."
    )


class Fluid(Assignment):
    """This assignment is what an operator gets by announcing prefixes in order of distance."""

    rule = FLUID
    goes_by_ranks = True
    skips_no_site = True
    remark = (
        "Here each stream comes from the nearest site with room, unless a gateway is nearer. The "
        "bound may allow steering too, so that no choice of sites comes close to it."
    )

    def faults(self, scenario: Scenario) -> Iterator[str]:
        """Name no fault, since this assignment can do all that a scenario may ask."""
        return iter(())
