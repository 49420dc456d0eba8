"""What every objective knows.

`--help` lists the objectives, so their modules import the compiled model only when it is used.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from solver.bounds.bound import Bound
from solver.scenario.scenario import Scenario

if TYPE_CHECKING:
    from solver.model.model import Model


@dataclass(frozen=True)
class Objective(ABC):
    scenario: Scenario

    name: ClassVar[str]
    unit: ClassVar[str]  # As people read it. `per_unit` converts to it.
    subject: ClassVar[str]  # What the value is a figure of, after "the".
    needs_capacities: ClassVar[bool] = False
    is_priced: ClassVar[bool] = False  # Whether its plans come with purchases.

    @property
    @abstractmethod
    def per_unit(self) -> float:
        """How many of `unit` a value of 1 is."""

    @property
    def level(self) -> "Objective":
        """The objective whose unit and wording suit a single case."""
        return self

    @property
    def fewest_caches(self) -> int:
        return self.scenario.min_caches

    def placement_of(self, sites: Iterable[str | int]) -> list[int]:
        return self.scenario.placement_of(sites, self.fewest_caches)

    def faults(self) -> Iterator[str]:
        """What the scenario lacks for this objective."""
        return iter(())

    @abstractmethod
    def model(self, sites: Iterable[int] | None = None) -> "Model":
        """The scenario compiled with this objective's channels, for caches at the given sites."""

    @abstractmethod
    def value(self, max_link_streams: float, max_utilisation: float | None) -> float:
        """The level of one case."""

    def bound(self, model: "Model", caches: int) -> Bound:
        from solver.bounds.level import find_bound

        return find_bound(model, caches)

    @abstractmethod
    def least_streams(self, bound: float) -> float | None:
        """What a bound on the value says about the busiest link."""

    def figure(self, value: float | None) -> str:
        if value is None:
            return ""
        shown = value * self.per_unit
        return f"{shown:.2g}" if 0 < shown < 0.1 else f"{shown:,.2f}"

    def amount(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit}".replace(" %", "%").strip()
