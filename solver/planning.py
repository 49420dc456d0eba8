"""From a placement to its checked plan, under whichever rule the scenario names."""

import numpy as np

from solver.compiled import Ints
from solver.errors import InputError
from solver.model.model import Model
from solver.model.plan import Plan, check_flows, make_plan
from solver.model.rules import AssignmentRule, custom_flows, nearest_flows


def assign(model: Model, placement: Ints, demand: Ints, assignment: str) -> Ints:
    """Rows of (node, site, streams)."""
    if assignment == "nearest":
        return nearest_flows(model, placement, demand)
    from solver.steering.whole_streams import balanced_flows  # HiGHS is loaded only if it is used.

    return balanced_flows(model, placement, demand)


def plan_for(
    model: Model,
    placement: Ints,
    availability: float | None = None,
    rule: AssignmentRule | str | None = None,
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
        flows = assign(model, placement, demand, rule or scenario.assignment)
    check_flows(model, placement, demand, flows)
    return make_plan(model, placement, availability, flows)
