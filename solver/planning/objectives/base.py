"""Every objective derives from `Objective`, which adds to what a search asks of it."""

from collections.abc import Iterator
from typing import ClassVar, Literal, NamedTuple

from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.compiled import CompiledScenario
from solver.planning.plan import Purchase
from solver.planning.purchases import cache_purchases
from solver.search.objective import SearchObjective
from solver.search.problem import Assessment, Problem

NormalDayColumn = Literal["intact_objective", "normal_day_cost"]

_SMALL_FIGURE = 0.1  # Below this, two decimals would show fewer than two digits.


class Order(NamedTuple):
    """An order holds what a plan buys, and the network that it then has."""

    purchases: tuple[Purchase, ...]
    total_cost: float | None
    built: CompiledScenario
    cases: list[Case]  # Enough to judge that network by.


class Objective(SearchObjective):
    """An objective measures plans, and words them. `docs/architecture.md` says how to add one."""

    name: ClassVar[str]
    unit: ClassVar[str]  # As people read it. `per_unit` converts to it.
    subject: ClassVar[str]  # What the value is a figure of, after "the".
    needs_capacities: ClassVar[bool] = False
    chooses_count: ClassVar[bool] = False  # Whether it can weigh fewer caches against more.
    is_priced: ClassVar[bool] = False  # Whether its value is money, and its plans list prices.

    # These name columns of a plan's summary.
    normal_day_column: ClassVar[NormalDayColumn] = "intact_objective"  # Its value with no failure.
    tie_columns: ClassVar[tuple[str, ...]] = ("caches",)  # They choose among counts of one value.

    # These are the phrases in which the findings compare plans.
    beats: ClassVar[str] = "does better"
    none_is_better: ClassVar[str] = "no count does better"
    why_it_rises: ClassVar[str] = (
        "The curve can rise. Every cache must go somewhere and draws the demand near it, which may "
        "fill a link that was quieter before. Where a plan is not proven, a better one may exist."
    )

    @property
    def per_unit(self) -> float:
        """Say how many of `unit` a value of 1 is."""
        return 1.0

    @property
    def level_objective(self) -> "Objective":
        """Give the objective whose gauge, unit and wording suit a single case."""
        return self

    @property
    def has_bound(self) -> bool:
        """This says whether `bound` can give one for this scenario."""
        return False

    def faults(self) -> Iterator[str]:
        """Yield a message for each thing that the scenario lacks for this objective."""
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
        """Give the fewest streams on the busiest link that a bound implies, if it does."""
        return None

    def level_of(self, max_link_streams: float, max_utilisation: float | None) -> float:
        """Give the level of one case, from the two figures that the tables have."""
        if self.level_objective.gauge.reads_whole_links:
            return max_link_streams
        return max_utilisation or 0.0

    def figure(self, value: float | None) -> str:
        """Write a value as people read it, without its unit."""
        if value is None:
            return ""
        shown = value * self.per_unit
        return f"{shown:.2g}" if 0 < abs(shown) < _SMALL_FIGURE else f"{shown:,.2f}"

    def amount(self, value: float) -> str:
        """Write a value as people read it, with its unit."""
        return f"{self.figure(value)} {self.unit}".replace(" %", "%").strip()
