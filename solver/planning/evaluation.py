"""From a placement to its checked plan, under the scenario's objective and assignment."""

import math
from dataclasses import replace
from functools import lru_cache

from solver.assignments import Assignment, assignment_of
from solver.assignments.custom import Custom
from solver.common.compiled import Ints
from solver.common.errors import InputError
from solver.model.model import Model
from solver.model.outcomes import outcome_of
from solver.model.plan import Plan, check_flows, make_plan
from solver.model.rules import AssignmentRule
from solver.objectives import objective_of
from solver.planning.purchases import with_purchases
from solver.scenario.cases import INTACT, cases_of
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
    model, scenario = at_availability(model, availability), model.scenario
    assignment = Custom(rule) if callable(rule) else rule or assignment_of(scenario)
    if model.tariff:
        envelope, built = assignment.envelope(model, placement, cases_of(scenario, placement))
        plan = intact_plan(model, placement, assignment, built)
        return with_purchases(plan, model, model.tariff, placement, envelope)
    plan = intact_plan(model, placement, assignment)
    if scenario.has_one_case:
        return plan
    worst = assignment.worst(model, placement, cases_of(scenario, placement))
    # The same figure, added up in another order, must not differ in its last digit.
    level, intact = (
        plan.objective if math.isclose(each, plan.objective, rel_tol=1e-12) else each
        for each in (worst.level, worst.intact_level)
    )
    return replace(
        plan,
        objective=level,
        intact_objective=intact,
        worst_case=worst.case.name(scenario),
        unserved_streams=worst.unserved_streams,
    )


def intact_plan(
    model: Model, placement: Ints, assignment: Assignment, built: Model | None = None
) -> Plan:
    """Judged on the intact network in the main period alone.

    Demand is assigned for the links of `built`, if ports are added.
    """
    intact = outcome_of(built or model, placement, INTACT, assignment.flows)
    check_flows(model, placement, intact.flows)
    return make_plan(model, placement, intact, objective_of(model.scenario).value)


def at_availability(model: Model, availability: float | None) -> Model:
    if availability is None:
        return model
    if not 0 <= availability <= 1:
        raise InputError(f"The availability is {availability}. Give a share from 0 to 1.")
    if availability < 1 and not model.scenario.gateways:
        raise InputError(
            f"{model.scenario.name}: at availability {availability:g} some streams come from "
            "gateways, and there are none. Name them in `gateways` (--gateways)."
        )
    return model.with_demand(model.streams, availability)
