"""Gather one scenario's results, and pick the plan among them that is recommended."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from runner.analysis.proofs import is_proven_for_any_count
from runner.analysis.results import Results, write_table
from runner.analysis.review import answered_here, detail_of, review_of
from runner.analysis.schemas import Row
from runner.store.records import DetailRecord, ReviewRecord, RunRecord
from runner.store.scenario_store import ScenarioStore
from solver import InputError, Scenario
from solver.api.inputs import exact_sum, listing, objective_of, rank_of

_SAME_OBJECTIVE = 1e-9  # Counts whose objectives differ by no more than this share are as good.
_ROUNDING = 1e-12  # A load that is over a target by no more than this share meets it.


class Target(NamedTuple):
    """A target is a load to stay under, at a given availability or else at the planned one."""

    gbps: float
    availability: float | None


@dataclass(frozen=True)
class Findings:
    """Findings hold what the views show of a scenario.

    Each part is worked out when it is first wanted.
    """

    results: Results
    scenario: Scenario
    chosen: int | None = None  # A count that the user prefers to ours.

    @cached_property
    def curve(self) -> pl.DataFrame:
        """Give the scenario's rows of `tradeoff`: the best plan of each count."""
        return self.results.table("tradeoff", self.scenario)

    @cached_property
    def levels(self) -> pl.DataFrame:
        """Give the scenario's rows of `availability`: each plan's peaks at each hit ratio."""
        return self.results.table("availability", self.scenario)

    @property
    def fewest(self) -> Row:
        """Give the plan with the fewest caches."""
        return self.curve.row(0, named=True)

    @cached_property
    def best(self) -> Row:
        """Give the plan that the findings are about."""
        if self.chosen is not None:
            return self.results.plan(self.scenario, self.chosen)
        return self.recommended

    @cached_property
    def spending(self) -> dict[int, float]:
        """Give what each year spends, not discounted. It is empty for a plan with no total cost."""
        if self.best["total_cost"] is None:
            return {}
        return {
            year: exact_sum(row["spent"] for row in self.rows("purchases", year=year))
            for year in self.scenario.years
        }

    @cached_property
    def contenders(self) -> pl.DataFrame:
        """Give the plans that keep `max_unserved`, or else those that come nearest to it."""
        excess = pl.Series([rank_of(self.scenario, row)[0] for row in self.curve.rows(named=True)])
        return self.curve.filter(excess == excess.min())

    @cached_property
    def recommended(self) -> Row:
        """Give the smallest count with the lowest objective. Of equal costs, the most served."""
        is_lowest = pl.col("objective") <= pl.col("objective").min() * (1 + _SAME_OBJECTIVE)
        lowest = self.contenders.filter(is_lowest)
        return lowest.sort(objective_of(self.scenario).tie_columns).row(0, named=True)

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
        """Give the run that found the plan, unless its record is damaged."""
        caches = None if self.best["free_count"] else self.best["caches"]
        return next(iter(self.store.plans_of(caches, self.best["seed"])), None)

    @cached_property
    def review(self) -> ReviewRecord:
        """Give the plan's risks, its forecasts and its room to grow."""
        return answered_here(review_of(self.results, self.scenario, self.best))

    @cached_property
    def detail(self) -> DetailRecord:
        """Give the answers about the plan that only the report and the workbook need."""
        return answered_here(detail_of(self.results, self.scenario, self.best))

    def rows(self, table: str, **key: Any) -> list[Row]:
        """List a table's rows about the plan, or just those that have the values in `key`."""
        found = self.results.table(table, self.scenario, caches=self.best["caches"], **key)
        return found.rows(named=True)

    def meeting(self, target: Target) -> tuple[Row, bool]:
        """Find the fewest caches that meet a target, or else the count that comes nearest.

        Return that row of `availability`, and whether it meets the target.
        """
        share = target.availability
        if share is None:
            share = self.scenario.plan_availability
        levels = self.levels.filter(availability=share)
        if levels.is_empty():
            known = (f"{each:g}" for each in self.levels["availability"].unique().sort())
            raise InputError(
                f"{self.scenario.name} was not evaluated at availability {share:g}. "
                f"Choose one of {listing(known)}."
            )
        under = levels.filter(pl.col("max_link_gbps") <= target.gbps * (1 + _ROUNDING))
        if len(under):
            return under.row(0, named=True), True
        return levels.sort("max_link_gbps", "caches").row(0, named=True), False


def findings_of(
    results: Results, chosen: int | None = None, names: list[str] | None = None
) -> list[Findings]:
    """Give the findings of the named scenarios, or of all. Put their `holds_in` in `tradeoff`."""
    every = [Findings(results, scenario, chosen) for scenario in results.chosen(names)]
    rows = [
        (each.scenario.name, each.best["caches"], each.review.forecast.holds_in) for each in every
    ]
    types = {"scenario": pl.String, "caches": pl.Int64, "holds_in": pl.Float64}
    holds_in = pl.DataFrame(rows, types, orient="row")
    tradeoff = results.tables["tradeoff"]
    results.tables["tradeoff"] = tradeoff.update(holds_in, on=["scenario", "caches"])
    return every


def write_findings(results: Results) -> list[Findings]:
    """Give the findings of the recommended plans, and write `tradeoff` with their `holds_in`."""
    every = findings_of(results)
    write_table(results.folder.table_path("tradeoff"), results.tables["tradeoff"])
    return every
