"""The price of the new caches, the new sites, and the ports that keep every link within limits."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from solver.bounds.bound import Bound
from solver.common.errors import listing
from solver.objectives.base import Objective
from solver.objectives.utilisation import Utilisation

if TYPE_CHECKING:
    from solver.model.model import Model


class Cost(Objective):
    name = "cost"
    unit = ""  # That of the prices.
    subject = "total cost"
    needs_capacities = True
    is_priced = True

    @property
    def per_unit(self) -> float:
        return 1.0

    @property
    def level(self) -> Objective:
        return Utilisation(self.scenario)

    @property
    def fewest_caches(self) -> int:
        """The gateways serve what the caches cannot."""
        return self.scenario.existing_caches

    def placement_of(self, sites: Iterable[str | int]) -> list[int]:
        """No sites at all stands for buying no caches."""
        existing = (node.id for node in self.scenario.nodes for _ in range(node.existing))
        return super().placement_of(list(sites) or existing)

    def faults(self) -> Iterator[str]:
        scenario, nodes = self.scenario, self.scenario.nodes
        if not scenario.gateways:
            yield "objective = 'cost' needs `gateways` (--gateways), to serve what caches do not."
        sites = [n for n in nodes if scenario.rack_space(n) and n.candidate and not n.existing]
        links = {f"{nodes[k.source].id}–{nodes[k.target].id}": k for k in scenario.links}
        for key, items in (
            ("site_cost", {n.id: n for n in sites}),
            ("port_gbps", links),
            ("port_cost", links),
        ):
            bare = [name for name, item in items.items() if getattr(item, key) is None]
            if bare and getattr(scenario, key) is None:
                yield (
                    f"objective = 'cost' needs `{key}`, and there is none for {listing(bare, 4)}. "
                    f"Set it for all (--{key.replace('_', '-')}), or in a column of that name."
                )

    def model(self, sites: Iterable[int] | None = None) -> "Model":
        from solver.model import channels, model, tariff

        prices = tariff.Tariff.of(self.scenario)
        return model.Model(self.scenario, channels.direction_ratios, sites, prices)

    def value(self, max_link_streams: float, max_utilisation: float | None) -> float:
        return self.level.value(max_link_streams, max_utilisation)

    def bound(self, model: "Model", caches: int) -> Bound:
        from solver.bounds.cost import find_bound

        assert model.tariff is not None
        return find_bound(model, model.tariff, caches)

    def least_streams(self, bound: float) -> float | None:
        return None

    def figure(self, value: float | None) -> str:
        return "" if value is None else f"{value:,.2f}".removesuffix(".00")
