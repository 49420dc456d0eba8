"""One scenario's results, and the plan among them that is recommended."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from runner.analysis.proofs import is_proven_for_any_count
from runner.analysis.results import Results, write_table
from runner.analysis.review import answered_here, detail_of, review_of
from runner.store.records import DetailRecord, ReviewRecord, RunRecord
from runner.store.scenario_store import ScenarioStore
from solver import InputError, Scenario
from solver.api.inputs import listing, objective_of, rank_of

Row = dict[str, Any]


class Target(NamedTuple):
    """A load to stay under, at an availability or as planned."""

    gbps: float
    availability: float | None


@dataclass(frozen=True)
class Findings:
    """What the views are made from. Each part is worked out when it is first wanted."""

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
        """Give the plan that the findings are about."""
        if self.chosen is not None:
            return self.results.plan(self.scenario, self.chosen)
        return self.recommended

    @cached_property
    def contenders(self) -> pl.DataFrame:
        """Give the plans that keep `max_unserved`, or else those that come nearest to it."""
        excess = pl.Series([rank_of(self.scenario, row)[0] for row in self.curve.rows(named=True)])
        return self.curve.filter(excess == excess.min())

    @cached_property
    def recommended(self) -> Row:
        """Give the smallest count with the lowest objective. Of equal costs, the most served."""
        is_lowest = pl.col("objective") <= pl.col("objective").min() * (1 + 1e-9)
        lowest = self.contenders.filter(is_lowest)
        if objective_of(self.scenario).is_priced:
            lowest = lowest.sort("unserved_streams", "caches")
        return lowest.row(0, named=True)

    @property
    def store(self) -> ScenarioStore:
        return self.results.folder.store_of(self.scenario.name)

    @cached_property
    def is_best_of_all(self) -> bool:
        """Say whether it is proven that no count does better than the plan."""
        is_contender = self.best["caches"] in self.contenders["caches"]
        return is_contender and is_proven_for_any_count(self.store, self.best)

    @cached_property
    def run(self) -> RunRecord | None:
        """The run that found the recommended plan, unless its record is damaged."""
        caches = None if self.best["free_count"] else self.best["caches"]
        return next(iter(self.store.plans_of(caches, self.best["seed"])), None)

    @cached_property
    def review(self) -> ReviewRecord:
        return answered_here(review_of(self.results, self.scenario, self.best))

    @cached_property
    def detail(self) -> DetailRecord:
        return answered_here(detail_of(self.results, self.scenario, self.best))

    def rows(self, table: str, **key: Any) -> list[Row]:
        """Those about the recommended plan."""
        found = self.results.table(table, self.scenario, caches=self.best["caches"], **key)
        return found.rows(named=True)

    def meeting(self, target: Target) -> tuple[Row, bool]:
        """The row of `availability` with the fewest caches that meets it, or else the nearest."""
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
        under = levels.filter(pl.col("max_link_gbps") <= target.gbps * (1 + 1e-12))
        nearest = under if len(under) else levels.sort("max_link_gbps", "caches")
        return nearest.row(0, named=True), bool(len(under))


def findings_of(
    results: Results, chosen: int | None = None, names: list[str] | None = None
) -> list[Findings]:
    """Give those of the named scenarios, or of all. Their `holds_in` goes into the table."""
    every = [Findings(results, scenario, chosen) for scenario in results.chosen(names)]
    shares = pl.DataFrame(
        [(f.scenario.name, f.best["caches"], f.review.forecast.holds_in) for f in every],
        {"scenario": pl.String, "caches": pl.Int64, "holds_in": pl.Float64},
        orient="row",
    )
    results.tables["tradeoff"] = results.tables["tradeoff"].update(
        shares, on=["scenario", "caches"]
    )
    return every


def write_findings(results: Results) -> list[Findings]:
    """Of the recommended plans, with their `holds_in` in the table on disk."""
    every = findings_of(results)
    write_table(results.folder.table_path("tradeoff"), results.tables["tradeoff"])
    return every
