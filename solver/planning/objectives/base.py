"""What every objective knows, beside what a search asks of it."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.compiled import CompiledScenario
from solver.planning.plan import Purchase
from solver.planning.purchases import cache_purchases
from solver.search.objective import SearchObjective
from solver.search.problem import Assessment, Problem


class Order(NamedTuple):
    """What a plan buys, and the network that it then has."""

    purchases: tuple[Purchase, ...]
    total_cost: float | None
    built: CompiledScenario
    cases: list[Case]  # Enough to judge that network by.


class Objective(SearchObjective):
    """A measure of plans, with its wording. `docs/architecture.md` says how to add one."""

    name: ClassVar[str]
    unit: ClassVar[str]  # As people read it. `per_unit` converts to it.
    subject: ClassVar[str]  # What the value is a figure of, after "the".
    needs_capacities: ClassVar[bool] = False
    chooses_count: ClassVar[bool] = False  # Whether it can weigh fewer caches against more.
    is_priced: ClassVar[bool] = False  # Whether its value is money, and its plans list prices.

    @property
    def per_unit(self) -> float:
        """How many of `unit` a value of 1 is."""
        return 1.0

    @property
    def level(self) -> "Objective":
        """The objective whose gauge, unit and wording suit a single case."""
        return self

    def faults(self) -> Iterator[str]:
        """What the scenario lacks for this objective."""
        return iter(())

    def order_for(
        self, problem: Problem, caches: list[Cache], found: Assessment, cases: list[Case]
    ) -> Order:
        """List the new caches without prices, where their models or years need saying."""
        scenario = self.scenario
        purchases: tuple[Purchase, ...] = ()
        if scenario.providers or scenario.years:
            purchases = tuple(row for row, _, _ in cache_purchases(scenario, caches))
        return Order(purchases, None, problem.compiled, cases)

    def least_streams(self, bound: float) -> float | None:
        """What a bound on the value says about the busiest link."""
        return None

    def value(self, max_link_streams: float, max_utilisation: float | None) -> float:
        """The level of one case, from the two figures that the tables have."""
        return max_link_streams if self.level.gauge.channel_shift else max_utilisation or 0.0

    def figure(self, value: float | None) -> str:
        if value is None:
            return ""
        shown = value * self.per_unit
        return f"{shown:.2g}" if 0 < abs(shown) < 0.1 else f"{shown:,.2f}"

    def amount(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit}".replace(" %", "%").strip()
