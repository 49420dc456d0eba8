"""From a placement to its checked plan, under the scenario's objective and assignment."""

from functools import lru_cache

import numpy as np

from solver.assignments import Assignment, assignment_of
from solver.common.compiled import Ints
from solver.common.errors import InputError
from solver.model.model import Model
from solver.model.plan import Plan, check_flows, make_plan
from solver.model.rules import AssignmentRule, custom_flows
from solver.objectives import objective_of
from solver.scenario.scenario import Scenario


@lru_cache(maxsize=2)
def shared_model(scenario: Scenario) -> Model:
    """For the runs of one process. Few are kept, since a large model takes 500 MB."""
    return objective_of(scenario).model()


def plan_for(
    model: Model,
    placement: Ints,
    availability: float | None = None,
    rule: AssignmentRule | Assignment | None = None,
) -> Plan:
    """`placement` has all the caches. The availability and the rule default to the scenario's."""
    scenario = model.scenario
    availability = scenario.plan_availability if availability is None else availability
    if not 0 <= availability <= 1:
        raise InputError(f"The availability is {availability}. Give a share from 0 to 1.")
    if availability < 1 and not scenario.gateways:
        raise InputError(
            f"{scenario.name}: at availability {availability:g} some streams come from gateways, "
            "and there are none. Name them in `gateways` (--gateways)."
        )
    demand = np.array(scenario.cached_demand(availability), np.int64)
    if callable(rule):
        flows = custom_flows(model, placement, demand, rule)
    else:
        flows = (rule or assignment_of(scenario)).flows(model, placement, demand)
    check_flows(model, placement, demand, flows)
    return make_plan(model, placement, availability, flows, objective_of(scenario).value)
