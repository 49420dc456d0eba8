"""Nodes take turns, and each uses the nearest site that has room."""

from typing import TYPE_CHECKING

from solver.assignments.base import Assignment

if TYPE_CHECKING:
    from solver.common.compiled import Ints
    from solver.model.model import Model


class Nearest(Assignment):
    name = "nearest"
    remark = (
        "The bound holds for any assignment of demand, so much of a gap is the `nearest` rule's "
        "and not the search's. Under that rule a further cache can also make the plan worse."
    )

    def flows(self, model: "Model", placement: "Ints") -> "Ints":
        from solver.model.rules import nearest_flows

        return nearest_flows(model, placement)
