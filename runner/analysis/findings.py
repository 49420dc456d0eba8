"""One scenario's results, and the plan among them that is recommended."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from runner.analysis.results import Results
from runner.analysis.review import detail_of, review_of
from runner.analysis.wording import caches_in_words
from runner.store.records import DetailRecord, ReviewRecord
from solver import InputError, Scenario
from solver.api.inputs import listing

Row = dict[str, Any]


class Target(NamedTuple):
    gbps: float
    availability: float | None


@dataclass(frozen=True)
class Findings:
    results: Results
    scenario: Scenario
    chosen: int | None = None  # A count that the user prefers to ours.

    @cached_property
    def curve(self) -> pl.DataFrame:
        return self.results.table("tradeoff", self.scenario)

    @cached_property
    def levels(self) -> pl.DataFrame:
        return self.results.table("availability", self.scenario)

    @property
    def fewest(self) -> Row:
        return self.curve.row(0, named=True)

    @cached_property
    def best(self) -> Row:
        """The smallest count that reaches the lowest objective, unless another was chosen."""
        if self.chosen is not None:
            return self.results.plan(self.scenario, self.chosen)
        lowest = pl.col("objective") <= pl.col("objective").min() * (1 + 1e-9)
        return self.curve.filter(lowest).row(0, named=True)

    @cached_property
    def review(self) -> ReviewRecord:
        return review_of(self.results, self.scenario, self.best)

    @cached_property
    def detail(self) -> DetailRecord:
        return detail_of(self.results, self.scenario, self.best)

    def rows(self, table: str, **key: Any) -> list[Row]:
        """Those about the recommended plan."""
        found = self.results.table(table, self.scenario, caches=self.best["caches"], **key)
        return found.rows(named=True)

    def answer(self, target: Target) -> str:
        share = (
            self.scenario.plan_availability if target.availability is None else target.availability
        )
        levels = self.levels.filter(availability=share)
        if levels.is_empty():
            known = (f"{each:g}" for each in self.levels["availability"].unique().sort())
            raise InputError(
                f"{self.scenario.name} was not evaluated at availability {share:g}. "
                f"Choose one of {listing(known)}."
            )
        goal = f"under {target.gbps:g} Gb/s at availability {share:g}"
        under = levels.filter(pl.col("max_link_gbps") <= target.gbps * (1 + 1e-12))
        row = (under if len(under) else levels.sort("max_link_gbps", "caches")).row(0, named=True)
        count, load = caches_in_words(row["caches"]), row["max_link_gbps"]
        if len(under):
            return f"The cheapest plan that stays {goal} has {count}: {load:,.2f} Gb/s."
        return (
            f"No count in the sweep stays {goal}. The best, {count}, comes to {load:,.2f} Gb/s, "
            f"which is {load - target.gbps:,.2f} over."
        )


def findings_of(results: Results, chosen: int | None = None) -> list[Findings]:
    return [Findings(results, scenario, chosen) for scenario in results.scenarios]
