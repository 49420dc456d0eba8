"""Nodes take turns, and each uses the nearest site that has room."""

from typing import TYPE_CHECKING

from solver.assignments.base import Assignment

if TYPE_CHECKING:
    from solver.common.compiled import Ints
    from solver.model.model import Model


class Nearest(Assignment):
    name = "nearest"
    remark = (
        "Here each node uses the nearest site with room. The bound allows steering too, so no "
        "choice "
        "of sites may come close to it, and a further cache can make the plan worse."
    )

    def flows(self, model: "Model", placement: "Ints") -> "Ints":
        from solver.model.rules import nearest_flows

        return nearest_flows(model, placement)
