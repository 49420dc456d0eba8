"""Gather what the variants of a folder show together."""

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
    """This names the plan with the least worst regret, of those that serve all these variants."""

    among: list[Findings]
    plan: Findings | None  # None if no plan that was tried can serve them all.
    regret: float = 0.0
    under: Findings | None = None  # The regret is highest under this variant.
    is_of_a_sample: bool = False


@dataclass(frozen=True)
class Family:
    """A family holds the variants of one scenario, in the order in which they were asked for."""

    base: str
    variants: list[Findings]
    cross: pl.DataFrame
    crossings: list[Crossing]

    @cached_property
    def values(self) -> list[dict[str, Any]]:
        """List each variant's values of the varied keys."""
        known = self.variants[0].results.folder.variants
        return [known[each.scenario.name]["values"] for each in self.variants]

    @cached_property
    def named(self) -> dict[str, Findings]:
        """Give the variants by the names of their scenarios."""
        return {each.scenario.name: each for each in self.variants}

    @cached_property
    def keys(self) -> list[str]:
        """List the keys that do differ among the variants."""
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
        rows = []
        for variant, values in zip(self.variants, self.values, strict=True):
            row = {PREFIX + key: values.get(key) for key in self.keys}
            row["result"] = variant.best["objective"] * objective_of(variant.scenario).per_unit
            rows.append(row)
        return pl.DataFrame(rows, infer_schema_length=None)

    @cached_property
    def effects(self) -> dict[str, float]:
        """Give the mean range of `result` when only one key changes, the largest first."""
        if self.objective is None:
            return {}
        effects = {}
        for key in self.keys:
            others = [PREFIX + each for each in self.keys if each != key]
            # The constant makes one group of all variants where there is no other key.
            ranges = self.frame.group_by(*others, everything=pl.lit(0)).agg(
                size=pl.max("result") - pl.min("result"), values=pl.n_unique(PREFIX + key)
            )
            sizes = sorted(ranges.filter(pl.col("values") > 1)["size"])
            if sizes:
                effects[key] = sum(sizes) / len(sizes)
        return dict(sorted(effects.items(), key=lambda pair: -pair[1]))

    @property
    def common_sites(self) -> list[str]:
        """List the sites that every variant's plan has."""
        sites = [set(each.best["sites"]) for each in self.variants]
        shared = set.intersection(*sites)
        return [site for site in dict.fromkeys(self.variants[0].best["sites"]) if site in shared]

    @cached_property
    def by_network(self) -> list[tuple[list[Findings], Crossing]]:
        """List its variants on each network that has several of them."""
        found = []
        for crossing in self.crossings:
            own = [each for each in crossing.variants if each.scenario.name in self.named]
            if len(own) > 1:
                found.append((own, crossing))
        return found

    @cached_property
    def worst_regrets(self) -> dict[str, tuple[float, str]]:
        """Give each plan's highest regret and its variant, if the plan can serve every one."""
        if self.objective is None:
            return {}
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
        return worst

    @cached_property
    def safest(self) -> list[Safest]:
        """Give the safest plan for each network that has several variants."""
        if self.objective is None:
            return []
        return [self._safest_of(variants, crossing) for variants, crossing in self.by_network]

    def _safest_of(self, variants: list[Findings], crossing: Crossing) -> Safest:
        """Pick the plan with the least worst regret, and of equals the one with fewest caches."""
        is_sampled = len(crossing.tried) < len(crossing.variants)
        candidates = []
        for variant in variants:
            name = variant.scenario.name
            if name in self.worst_regrets:
                regret, under = self.worst_regrets[name]
                candidates.append((regret, variant.best["caches"], name, under))
        if not candidates:
            return Safest(variants, None, is_of_a_sample=is_sampled)
        regret, _, name, under = min(candidates)
        return Safest(variants, self.named[name], regret, self.named[under], is_sampled)

    @property
    def leading(self) -> Findings:
        """Give the variant that the report presents in full."""
        return next((each.plan for each in self.safest if each.plan), self.variants[0])

    def label_of(self, variant: Findings) -> str:
        """Give the part of a variant's name that tells it from the others."""
        return variant.scenario.name.removeprefix(self.base).strip()


class Overview(NamedTuple):
    """An overview parts a folder's findings into families and the scenarios that stand alone."""

    families: list[Family]
    alone: list[Findings]
    left_out: Counter[str]  # The pairs that `cross` lacks, by reason.

    @classmethod
    def without_families(cls, every: list[Findings]) -> "Overview":
        return cls([], every, Counter())

    @property
    def presented(self) -> list[Findings]:
        """List the findings that are shown in full: one of each family, and all that are alone."""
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
        Family(base, own, cross, crossings) for (base, _), own in by_sweep.items() if len(own) > 1
    ]
    in_a_family = {each.scenario.name for family in families for each in family.variants}
    alone = [each for each in every if each.scenario.name not in in_a_family]
    return Overview(families, alone, left_out)


def write_overview(results: Results) -> Overview:
    """Work out the findings of a whole folder, and write the tables that depend on them."""
    overview = overview_of(write_findings(results))
    if "cross" in results.tables:
        write_table(results.folder.table_path("cross"), results.tables["cross"])
    return overview
