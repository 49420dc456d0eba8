"""The operator steers each node's demand to the sites that are best for the network."""

from typing import TYPE_CHECKING

from solver.assignments.base import Assignment
from solver.scenario.cases import Case

if TYPE_CHECKING:
    from solver.common.compiled import Ints
    from solver.model.envelope import Envelope
    from solver.model.model import Model
    from solver.model.outcomes import Worst
    from solver.search.genetic import GeneticSearch
    from solver.search.stage import Stage


class Balanced(Assignment):
    name = "balanced"
    is_steered = True

    def flows(self, model: "Model", placement: "Ints") -> "Ints":
        from solver.steering.whole_streams import balanced_flows

        return balanced_flows(model, placement)

    def worst(self, model: "Model", placement: "Ints", cases: list[Case]) -> "Worst":
        from solver.model.outcomes import worst_steered

        return worst_steered(model, placement, cases, self.flows)

    def envelope(
        self, model: "Model", placement: "Ints", cases: list[Case]
    ) -> tuple["Envelope", "Model"]:
        from solver.steering.ports import steer_and_buy

        if model.tariff is None:
            return super().envelope(model, placement, cases)
        return steer_and_buy(model, model.tariff, placement, cases)

    def next_stage(
        self, model: "Model", genetic: "GeneticSearch", start: tuple[int, ...]
    ) -> "Stage | None":
        from solver.steering.priced_search import PricedSearch
        from solver.steering.search import SteeredSearch

        return (PricedSearch if model.tariff else SteeredSearch).after(genetic, start)
