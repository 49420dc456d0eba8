"""What the variants of a folder show together."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from runner.analysis.findings import Findings, write_findings
from runner.analysis.results import Results, write_table
from runner.analysis.variants.columns import PREFIX
from runner.analysis.variants.crossing import Crossing, cross_table, crossings_of
from solver.api.inputs import objective_of
from solver.api.work import Objective


class Safest(NamedTuple):
    """The plan with the least worst regret, of those that can serve all these variants."""

    among: list[Findings]
    plan: Findings | None
    regret: float = 0.0
    under: Findings | None = None  # Where it is worst.
    is_of_a_sample: bool = False


@dataclass(frozen=True)
class Family:
    """The variants of one scenario, in the order in which they were asked for."""

    base: str
    variants: list[Findings]
    cross: pl.DataFrame
    crossings: list[Crossing]

    @cached_property
    def values(self) -> list[dict[str, Any]]:
        known = self.variants[0].results.folder.variants
        return [known[each.scenario.name]["values"] for each in self.variants]

    @cached_property
    def named(self) -> dict[str, Findings]:
        return {each.scenario.name: each for each in self.variants}

    @cached_property
    def keys(self) -> list[str]:
        """List those that do differ among the variants."""
        every = dict.fromkeys(key for values in self.values for key in values)
        return [key for key in every if len({values.get(key) for values in self.values}) > 1]

    @cached_property
    def objective(self) -> Objective | None:
        """Give what the variants minimise, unless they differ in that."""
        names = {each.scenario.objective for each in self.variants}
        return objective_of(self.variants[0].scenario) if len(names) == 1 else None

    @cached_property
    def frame(self) -> pl.DataFrame:
        """Give each variant's values, and as `result` its objective as people read it."""
        rows = [
            {PREFIX + key: values.get(key) for key in self.keys}
            | {"result": each.best["objective"] * objective_of(each.scenario).per_unit}
            for each, values in zip(self.variants, self.values, strict=True)
        ]
        return pl.DataFrame(rows, infer_schema_length=None)

    @cached_property
    def effects(self) -> dict[str, float]:
        """Give the mean range of `result` when only one key changes, the largest first."""
        effects = {}
        for key in self.keys if self.objective else ():
            others = [PREFIX + each for each in self.keys if each != key]
            ranges = self.frame.group_by(*others, everything=pl.lit(0)).agg(
                size=pl.max("result") - pl.min("result"), values=pl.n_unique(PREFIX + key)
            )
            sizes = sorted(ranges.filter(pl.col("values") > 1)["size"])
            if sizes:
                effects[key] = sum(sizes) / len(sizes)
        return dict(sorted(effects.items(), key=lambda pair: -pair[1]))

    @property
    def common_sites(self) -> list[str]:
        sites = [set(each.best["sites"]) for each in self.variants]
        shared = set.intersection(*sites)
        return [site for site in dict.fromkeys(self.variants[0].best["sites"]) if site in shared]

    @cached_property
    def by_network(self) -> list[tuple[list[Findings], Crossing]]:
        """List its variants on each network that has several of them."""
        named = self.named
        own = ([f for f in each.variants if f.scenario.name in named] for each in self.crossings)
        return [pair for pair in zip(own, self.crossings, strict=True) if len(pair[0]) > 1]

    @cached_property
    def worst_regrets(self) -> dict[str, tuple[float, str]]:
        """Give each plan's highest regret and its variant, if the plan can serve every one."""
        worst: dict[str, tuple[float, str]] = {}
        for variants, _ in self.by_network:
            names = [each.scenario.name for each in variants]
            pairs = self.cross.filter(
                pl.col("scenario").is_in(names), pl.col("planned_for").is_in(names)
            )
            regret = pl.col("regret")
            plans = pairs.group_by("planned_for").agg(
                regret.max(), pl.col("scenario").get(regret.arg_max()), pl.len()
            )
            complete = plans.filter(len=len(names)).drop("len")
            worst |= {name: (value, under) for name, value, under in complete.rows()}
        return worst if self.objective else {}

    @cached_property
    def safest(self) -> list[Safest]:
        """Give one for each network that has several variants."""
        found = []
        for variants, crossing in self.by_network if self.objective else ():
            is_sampled = len(crossing.tried) < len(crossing.variants)
            named = {each.scenario.name: each for each in variants}
            ranked = sorted(
                (self.worst_regrets[name][0], each.best["caches"], name)
                for name, each in named.items()
                if name in self.worst_regrets
            )
            if ranked:
                regret, _, name = ranked[0]
                under = named[self.worst_regrets[name][1]]
                found.append(Safest(variants, named[name], regret, under, is_sampled))
            else:
                found.append(Safest(variants, None, is_of_a_sample=is_sampled))
        return found

    @property
    def leading(self) -> Findings:
        """Give the variant that the report presents in full."""
        return next((each.plan for each in self.safest if each.plan), self.variants[0])

    def label_of(self, variant: Findings) -> str:
        return variant.scenario.name.removeprefix(self.base).strip()


class Overview(NamedTuple):
    """A folder's findings, parted into its families and the scenarios that stand alone."""

    families: list[Family]
    alone: list[Findings]
    left_out: Counter[str]  # The pairs that `cross` lacks, by reason.

    @classmethod
    def without_families(cls, every: list[Findings]) -> "Overview":
        return cls([], every, Counter())

    @property
    def presented(self) -> list[Findings]:
        return [*(family.leading for family in self.families), *self.alone]


def overview_of(every: list[Findings]) -> Overview:
    """Cross the variants' plans, and put that table with the others."""
    results = every[0].results
    known = results.folder.variants
    variants = [each for each in every if each.scenario.name in known]
    if not variants:
        return Overview.without_families(every)
    crossings = crossings_of(variants)
    cross, left_out = cross_table(crossings)
    results.tables["cross"] = cross
    by_sweep: dict[tuple[str, str], list[Findings]] = {}
    for each in variants:
        variant = known[each.scenario.name]
        by_sweep.setdefault((variant["base"], variant["family"]), []).append(each)
    families = [
        Family(b, own, cross, crossings) for (b, _), own in by_sweep.items() if len(own) > 1
    ]
    in_a_family = {each.scenario.name for family in families for each in family.variants}
    return Overview(families, [f for f in every if f.scenario.name not in in_a_family], left_out)


def write_overview(results: Results) -> Overview:
    """Work out the findings of a whole folder, and write the tables that depend on them."""
    overview = overview_of(write_findings(results))
    if "cross" in results.tables:
        write_table(results.folder.table_path("cross"), results.tables["cross"])
    return overview
