"""What the tables say, in the words that the terminal and the report share."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import polars as pl

from runner.analysis.costs import describe_cheapest, shopping_list
from runner.analysis.results import Results
from runner.analysis.review import describe_risk, review_of
from runner.analysis.wording import (
    Listing,
    caches_in_words,
    case_in_words,
    format_counts,
    percent,
    sites_in_words,
)
from solver import InputError, Scenario
from solver.api.inputs import assignment_of, listing, objective_of

Row = dict[str, Any]

_COMPARISONS = {
    "On caches": "caches_cost",
    "On sites": "sites_cost",
    "On ports": "ports_cost",
    "Worst seed": "objective_worst",
    "Steered": "steered_objective",
    "Bound": "lower_bound",
    "Largest": "largest_demands_objective",
    "Greedy": "greedy_objective",
}


class Target(NamedTuple):
    gbps: float
    availability: float | None


@dataclass(frozen=True)
class Findings:
    results: Results
    scenario: Scenario

    @property
    def curve(self) -> pl.DataFrame:
        return self.results.table("tradeoff", self.scenario)

    @property
    def levels(self) -> pl.DataFrame:
        return self.results.table("availability", self.scenario)

    @property
    def fewest(self) -> Row:
        return self.curve.row(0, named=True)

    @property
    def best(self) -> Row:
        """The cheapest count that reaches the lowest load."""
        lowest = pl.col("objective") <= pl.col("objective").min() * (1 + 1e-9)
        return self.curve.filter(lowest).row(0, named=True)

    def headline(self) -> str:
        scenario, first, best = self.scenario, self.fewest, self.best
        if objective_of(scenario).is_priced:
            ports_only = review_of(self.results, scenario, best).ports_only_cost
            return describe_cheapest(scenario, self.curve, best, ports_only)
        uncached = self.levels.filter(availability=0.0)["objective"]
        what = f"the {objective_of(scenario).subject}"
        if not scenario.has_one_case:
            uncached, what = uncached.clear(), f"{what}'s worst case"
        before = (
            f" from {objective_of(scenario).amount(uncached[0])} with no caches"
            if len(uncached)
            else ""
        )
        text = (
            f"{caches_in_words(first['caches'])} take{'s' * (first['caches'] == 1)} {what}{before} "
            f"to {objective_of(scenario).amount(first['objective'])}."
        )
        if best["caches"] != first["caches"]:
            text += (
                f" {best['caches']} is the cheapest count that reaches the lowest, "
                f"{objective_of(scenario).amount(best['objective'])}."
            )
        elif len(self.curve) > 1:
            text += " No larger count in the sweep does better."
        return f"{text} {self.headroom()}"

    def headroom(self) -> str:
        caches, links = self.best["cache_headroom"], self.best["link_headroom"]
        text = (
            ""
            if caches is None
            else f"Those caches are full when demand has grown by {percent(caches)}."
        )
        if links is None or (not self.scenario.gateways and links + 0.01 > caches):
            return text
        if links < 0:
            return f"{text} A link is over its capacity until demand falls by {percent(-links)}."
        return f"{text} With no further caches, the links carry {percent(links)} more demand."

    def risks(self) -> list[str]:
        """What the recommended plan's worst case is, and what it was not made for."""
        scenario, best, lines = self.scenario, self.best, []
        level, amount = objective_of(scenario).level, objective_of(scenario).amount
        if not scenario.has_one_case:
            lines.append(
                f"The worst case for {caches_in_words(best['caches'])} is "
                f"{case_in_words(scenario, best['worst_case'])}. With nothing failed, the "
                f"{level.subject} is at {level.amount(best['intact_objective'])}."
            )
        if best["unserved_streams"]:
            lines[-1] += f" A failure can cut off {best['unserved_streams']:,} streams."
        if best["unprotected_objective"] is not None and best["total_cost"] is not None:
            lines.append(
                "The caches that are cheapest for the intact network cost "
                f"{amount(best['unprotected_objective'])} with the ports that their failures need."
            )
        elif best["unprotected_objective"] is not None:
            lines.append(
                "The plan for the intact network has "
                f"{level.amount(best['unprotected_intact_objective'])} "
                f"with nothing failed, but {amount(best['unprotected_objective'])} at worst."
            )
        return lines + describe_risk(scenario, review_of(self.results, scenario, best))

    def protection(self) -> Listing | None:
        """Each count's worst case, beside the plan that a search for the intact network finds."""
        if self.scenario.has_one_case:
            return None
        objective = objective_of(self.scenario)
        value = "Cost" if objective.is_priced else "Worst"
        columns = {value: "objective", "Intact": "intact_objective"}
        if self.curve["unprotected_objective"].is_not_null().any():
            columns[f"Unprotected: {value.lower()}"] = "unprotected_objective"
            columns["Unprotected: intact"] = "unprotected_intact_objective"
        rows = [
            [str(row["caches"]), row["worst_case"]]
            + [
                (objective.level if "intact" in column else objective).figure(row[column])
                for column in columns.values()
            ]
            + [f"{row['unserved_streams']:,}"]
            for row in self.curve.iter_rows(named=True)
        ]
        headers = ["Caches", "Worst case", *columns, "Unserved streams"]
        return Listing(f"Worst cases, with loads in {objective.level.unit}", headers, rows, 2)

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

    def tradeoff(self, with_cost: bool = False) -> Listing:
        """A stretch of counts with the same result is one row, with its first count's figures."""
        scenario, curve = self.scenario, self.curve
        with_cost &= not objective_of(scenario).is_priced
        shown = {k: c for k, c in _COMPARISONS.items() if curve[c].null_count() < len(curve)}
        rows = []
        for _, stretch in groupby(
            curve.iter_rows(named=True), lambda row: f"{row['objective']:.9g}"
        ):
            first, *rest = stretch
            decrease = first["decrease_from_previous"]
            rows.append(
                [
                    format_counts([row["caches"] for row in (first, *rest)]),
                    *[f"{first['cost']:,.10g}"] * with_cost,
                    objective_of(scenario).figure(first["objective"])
                    + "*" * first["proven_optimal"],
                    "" if decrease is None else f"{-decrease:+.1%}",
                    *(objective_of(scenario).figure(first[column]) for column in shown.values()),
                ]
            )
        return Listing(
            f"Trade-off, in {objective_of(scenario).unit or 'the unit of the prices'}",
            ["Caches", *["Cost"] * with_cost, "Plan", "Change", *shown],
            rows,
        )

    def remarks(self) -> list[str]:
        scenario, curve, first = self.scenario, self.curve, self.fewest
        is_starred = any(row[1].endswith("*") for row in self.tradeoff().rows)
        remarks = ["* Proven optimal."] if is_starred else []
        unproven = curve.filter(~pl.col("proven_optimal") & pl.col("gap").is_not_null())
        for row in unproven.head(1).iter_rows(named=True):
            remarks.append(
                f"No placement can beat the bound. The gap to it at "
                f"{caches_in_words(row['caches'])} is {percent(row['gap'])} of the plan's figure. "
                + assignment_of(scenario).remark
            )
        if first["steered_objective"] is not None:
            remarks.append(
                "Steered is what the same sites give with demand steered optimally. "
                "--assignment balanced chooses the sites for that."
            )
        if first["greedy_objective"] is not None:
            remarks.append(
                "Largest and Greedy are the obvious placements: at the largest demands, and one "
                "cache at a time."
            )
        if self.levels["overflow_streams"].sum():
            remarks.append(
                "Above the planned availability, what the caches cannot hold comes from gateways."
            )
        return remarks

    def availabilities(self) -> Listing:
        counts = list(dict.fromkeys([self.fewest["caches"], self.best["caches"]]))
        levels = self.levels.filter(pl.col("caches").is_in(counts))
        rows = [
            [
                f"{share:g}",
                *(objective_of(self.scenario).level.figure(value) for value in group["objective"]),
            ]
            for (share,), group in levels.sort(
                "availability", descending=True, maintain_order=True
            ).group_by("availability", maintain_order=True)
        ]
        headers = ["Availability", *map(caches_in_words, counts)]
        return Listing(
            "By content availability, with nothing failed and no port added, in "
            f"{objective_of(self.scenario).level.unit}",
            headers,
            rows,
        )

    def purchases(self) -> Listing | None:
        rows = self.results.table("purchases", self.scenario, caches=self.best["caches"])
        return shopping_list(self.scenario, rows.rows(named=True)) if len(rows) else None

    def sites(self) -> str:
        names = sites_in_words(self.scenario, self.best["sites"])
        return f"Sites for {caches_in_words(self.best['caches'])}: {names or 'none'}."
