"""A rule that a user's program hands to `solve` or `evaluate`."""

from dataclasses import dataclass

from solver.assignments.base import Assignment
from solver.common.compiled import Ints
from solver.model.model import Model
from solver.model.rules import AssignmentRule, custom_flows


@dataclass(frozen=True)
class Custom(Assignment):
    rule: AssignmentRule

    def flows(self, model: Model, placement: Ints) -> Ints:
        return custom_flows(model, placement, self.rule)
