"""Derive the tables of a sweep from its stored records.

This module ranks the stored plans, and makes `runs`, `tradeoff` and `generations`. The tables that
describe each count's best plan come from `detail_tables`.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from runner.analysis.detail_tables import (
    Frames,
    add_details,
    availability_table,
    frame_of,
    in_gbps,
    links_table,
)
from runner.analysis.proofs import proof_columns
from runner.analysis.schemas import Row, conform
from runner.analysis.variants.columns import with_variants
from runner.store.folder import SWEEP_TABLES, Folder
from runner.store.records import PROOF_SEED, BaselinesRecord, RunRecord, Summary
from runner.store.scenario_store import ScenarioStore
from solver import Scenario
from solver.api.inputs import exact_sum, objective_of, rank_of

_EFFORT = ("evaluations", "generations", "stop_reason", "cpu_seconds")
_BASELINES = ("largest_demands", "greedy", "unprotected")
_ROUNDING = 1e-12  # Figures that differ by no more than this share are equal.

# The column of `tradeoff` that sums each item of `purchases`. Any other item is a running cost.
_COST_COLUMNS = {
    "cache": "caches_cost",
    "site": "sites_cost",
    "port": "ports_cost",
    "transit": "transit_cost",
}


def derive_tables(folder: Folder, scenarios: list[Scenario]) -> dict[str, pl.DataFrame]:
    """Make every table of a sweep, and give them by name."""
    frames: Frames = defaultdict(list)
    for scenario in scenarios:
        store = folder.store_of(scenario.name)
        for name, parts in _frames_of(store, scenario).items():
            if parts:
                frame = pl.concat(parts, how="diagonal_relaxed")
                frames[name].append(frame.with_columns(scenario=pl.lit(scenario.name)))
    tables = {name: conform(name, frames[name]) for name in SWEEP_TABLES}
    return with_variants(tables, folder.variants)


class _StoredPlan(NamedTuple):
    """This holds a plan's record, and tells which run it comes from."""

    record: RunRecord
    seed: int
    free_count: bool  # Whether the run chose the count itself.
    is_its_best: bool  # Such a run also keeps the plans of other counts that it met on its way.

    def rank(self, scenario: Scenario) -> tuple[float, ...]:
        """Give the key by which the best plan of a count sorts first."""
        plan = self.record.plan
        tie = float(f"{plan['intact_objective']:.12g}")
        return *rank_of(scenario, plan), tie, self.seed, self.free_count

    @property
    def is_searched(self) -> bool:
        """Say whether a search was aimed at this plan's count, or tried every placement."""
        return self.is_its_best or self.record.stop_reason == "enumerated"

    @property
    def row(self) -> Row:
        """Give the plan and its run's effort as a row."""
        key = {
            "caches": len(self.record.plan["sites"]),
            "seed": self.seed,
            "free_count": self.free_count,
        }
        effort = {name: getattr(self.record, name) for name in _EFFORT}
        return key | self.record.plan | effort | {"is_its_best": self.is_its_best}


def _plans_by_count(store: ScenarioStore) -> Iterator[tuple[int, list[_StoredPlan]]]:
    """Give each count with all of its plans. Only one count's own runs are in memory at a time."""
    seeds = defaultdict(list)
    of_free_runs = defaultdict(list)
    for caches, seed in (*store.runs(), *store.proof_plans()):
        if caches is not None:
            seeds[caches].append(seed)
            continue
        for position, record in enumerate(store.plans_of(None, seed)):
            plan = _StoredPlan(record, seed, free_count=True, is_its_best=position == 0)
            of_free_runs[len(record.plan["sites"])].append(plan)
    for count in sorted(of_free_runs.keys() | seeds.keys()):
        plans = []
        for seed in seeds[count]:
            for record in store.plans_of(count, seed):
                plans.append(_StoredPlan(record, seed, free_count=False, is_its_best=True))
        plans += of_free_runs[count]
        if plans:
            yield count, plans


def _frames_of(store: ScenarioStore, scenario: Scenario) -> Frames:
    """Make one scenario's part of every table."""
    frames: Frames = defaultdict(list)
    plan_rows = []
    count_rows = []
    for caches, plans in _plans_by_count(store):
        for plan in plans:
            plan_rows.append(plan.row)
            if plan.record.history:
                history = frame_of(
                    plan.record.history, caches=caches, seed=plan.seed, free_count=plan.free_count
                )
                frames["generations"].append(history)
        best = min(plans, key=lambda plan: plan.rank(scenario))
        count_rows.append(_count_row(store, caches, best, plans))
        add_details(frames, scenario, caches, best.record)
    if not plan_rows:
        return {}
    all_plans = _plans_table(scenario, plan_rows)
    counts = pl.DataFrame(count_rows, infer_schema_length=None)
    links = links_table(scenario, pl.concat(frames["links"], how="vertical_relaxed"))
    return frames | {
        "runs": [all_plans.filter("is_its_best", pl.col("seed") != PROOF_SEED)],
        "tradeoff": [_tradeoff(scenario, all_plans, counts)],
        "links": [links],
        "availability": [availability_table(scenario, links)],
    }


def _plans_table(scenario: Scenario, rows: list[Row]) -> pl.DataFrame:
    """Make a table of all stored plans, from which `runs` and `tradeoff` take their rows."""
    lists = {"sites": pl.List(pl.String), "models": pl.List(pl.String), "years": pl.List(pl.Int64)}
    return pl.DataFrame(rows, infer_schema_length=None, schema_overrides=lists).with_columns(
        max_link_gbps=in_gbps(scenario, "max_link_streams"),
        total_cost=pl.when(objective_of(scenario).is_priced).then("objective"),
    )


def _count_row(
    store: ScenarioStore, caches: int, best: _StoredPlan, plans: list[_StoredPlan]
) -> Row:
    """Give what `tradeoff` has for a count, beside its best plan's own row."""
    record = best.record
    row: Row = {
        "caches": caches,
        "seed": best.seed,
        "free_count": best.free_count,
        "cache_headroom": store.scenario.cache_headroom(caches),
        "link_headroom": record.link_headroom,
        "steered_objective": record.steered["objective"] if record.steered else None,
    }
    if objective_of(store.scenario).is_priced:
        row |= _cost_columns(record)
    row |= _baseline_columns(store, caches, record.plan)
    row |= proof_columns(store, record, [plan.record for plan in plans])
    row["searched"] = any(plan.is_searched for plan in plans)
    return row


def _cost_columns(record: RunRecord) -> Row:
    """Sum a plan's purchases into the parts of its cost."""
    costs: dict[str, list[float]] = {column: [] for column in _COST_COLUMNS.values()}
    costs["running_cost"] = []
    purchases = record.purchases
    for item, cost in zip(purchases.get("item", []), purchases.get("cost", []), strict=True):
        costs[_COST_COLUMNS.get(item, "running_cost")].append(cost)
    return {column: exact_sum(amounts) for column, amounts in costs.items()}


def _baseline_columns(store: ScenarioStore, caches: int, best: Summary) -> Row:
    """Give the objectives and sites of a count's baselines, or None for one that is not stored."""
    record = store.read(BaselinesRecord, caches)
    baselines = dict(record.plans) if record else {}
    # Of two plans that are as good on a normal day, the fair one to compare with is the safer.
    unprotected = baselines.get("unprotected")
    if unprotected and _is_as_good_on_a_normal_day(store.scenario, best, unprotected):
        baselines["unprotected"] = min(unprotected, best, key=lambda plan: plan["objective"])
    columns: Row = {}
    for name in _BASELINES:
        for key in ("objective", "intact_objective", "sites"):
            columns[f"{name}_{key}"] = baselines[name][key] if name in baselines else None
    return columns


def _is_as_good_on_a_normal_day(scenario: Scenario, plan: Summary, other: Summary) -> bool:
    column = objective_of(scenario).normal_day_column
    ours = plan[column]
    theirs = other[column]
    return ours is not None and theirs is not None and ours <= theirs * (1 + _ROUNDING)


def _tradeoff(scenario: Scenario, all_plans: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """Make `tradeoff`: each count's best plan, with its spread, its bound and its baselines."""
    objective = pl.col("objective")
    spread = (
        all_plans.filter(pl.col("seed") != PROOF_SEED)
        .group_by("caches")
        .agg(
            seeds=pl.len(),
            objective_mean=objective.mean(),
            objective_worst=objective.max(),
            objective_std=objective.std(ddof=0),
        )
    )
    best = (
        counts.join(all_plans, on=["caches", "seed", "free_count"])
        .join(spread, on="caches", how="left")
        .sort("caches")
    )
    utilisation = pl.col("max_utilisation").cast(pl.Float64)
    return best.with_columns(
        cost=_price_of_caches(scenario, best),
        growth_factor=pl.when(utilisation > 0).then((1 - utilisation) / utilisation),
        decrease_from_fewest=_decrease(objective.first()),
        decrease_from_previous=_decrease(objective.shift()),
        gap=_gap(),
    )


def _price_of_caches(scenario: Scenario, plans: pl.DataFrame) -> pl.Expr:
    """Give what all the caches of each plan cost."""
    if not scenario.providers:
        return pl.col("caches") * scenario.cache_cost
    prices = {model.name: model.cost for model in scenario.models}
    totals = [exact_sum(prices[model] for model in models) for models in plans["models"]]
    return pl.lit(pl.Series(totals))


def _decrease(before: pl.Expr) -> pl.Expr:
    """Give the share by which the objective is below an earlier one."""
    now = pl.col("objective")
    return pl.when(now == before).then(0.0).when(before > 0).then(1 - now / before)


def _gap() -> pl.Expr:
    """Give the share by which the bound is below the objective. It is 0 for a proven plan."""
    objective = pl.col("objective")
    bound = pl.col("lower_bound").cast(pl.Float64)
    is_open = ~pl.col("proven_optimal") & (objective > 0)
    no_gap = bound * 0  # This stays null where there is no bound.
    return pl.when(is_open).then(1 - bound / objective).otherwise(no_gap).clip(0)
