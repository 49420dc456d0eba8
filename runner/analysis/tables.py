"""The tables of a sweep, derived from its stored records."""

from collections import defaultdict
from decimal import Decimal
from itertools import groupby
from typing import Any

import polars as pl

from runner.analysis.schemas import PORTS_GBPS, conform
from runner.store.folder import SWEEP_TABLES, Folder
from runner.store.records import BaselinesRecord, BoundRecord, Columns, RunRecord
from runner.store.scenario_store import ScenarioStore
from solver import Scenario
from solver.api.inputs import objective_of

Row = dict[str, Any]
Frames = dict[str, list[pl.DataFrame]]

_EFFORT = ("evaluations", "generations", "stop_reason", "cpu_seconds")
_BASELINES = ("largest_demands", "greedy", "unprotected")


def derive_tables(folder: Folder, scenarios: list[Scenario]) -> dict[str, pl.DataFrame]:
    frames: Frames = defaultdict(list)
    for scenario in scenarios:
        for name, parts in _of_scenario(folder.store_of(scenario.name), scenario).items():
            frames[name] += [
                pl.concat(parts, how="diagonal_relaxed").with_columns(
                    scenario=pl.lit(scenario.name)
                )
            ]
    return {name: conform(name, frames[name]) for name in SWEEP_TABLES}


def _of_scenario(store: ScenarioStore, scenario: Scenario) -> Frames:
    frames: Frames = defaultdict(list)
    runs, points = [], []
    for caches, stored in groupby(store.runs(), key=lambda run: run[0]):
        best: tuple[int, RunRecord] | None = None  # Only its details are kept in memory.
        for _, seed in stored:
            if (record := store.read(RunRecord, caches, seed)) is None:
                continue
            effort = {name: getattr(record, name) for name in _EFFORT}
            runs.append({"caches": caches, "seed": seed, **record.plan, **effort})
            frames["generations"].append(_frame(record.history, caches=caches, seed=seed))
            if best is None or _rank(record) < _rank(best[1]):
                best = seed, record
        if best is not None:
            points.append(_point(store, caches, *best))
            _add_details(frames, caches, best[1])
    if not runs:
        return {}
    run_table = pl.DataFrame(
        runs, infer_schema_length=None, schema_overrides={"sites": pl.List(pl.String)}
    ).with_columns(
        max_link_gbps=_gbps(scenario, "max_link_streams"),
        total_cost=pl.when(objective_of(scenario).is_priced).then("objective"),
    )
    links = _links(scenario, pl.concat(frames["links"], how="vertical_relaxed"))
    return frames | {
        "runs": [run_table],
        "tradeoff": [
            _tradeoff(scenario, run_table, pl.DataFrame(points, infer_schema_length=None))
        ],
        "links": [links],
        "availability": [_availability(scenario, links)],
    }


def _rank(run: RunRecord) -> tuple[float, float]:
    return float(f"{run.plan['objective']:.12g}"), float(f"{run.plan['intact_objective']:.12g}")


def _frame(columns: Columns, **constants: float) -> pl.DataFrame:
    return pl.DataFrame(columns, strict=False).with_columns(
        **{k: pl.lit(v) for k, v in constants.items()}
    )


def _gbps(scenario: Scenario, column: str) -> pl.Expr:
    """In NumPy, since Polars rounds a division by a constant by the length of the column."""
    return pl.col(column).map_batches(
        lambda streams: pl.Series(streams.to_numpy() * scenario.stream_mbps / 1000), pl.Float64
    )


def _point(store: ScenarioStore, caches: int, seed: int, best: RunRecord) -> Row:
    baselines, bound = store.read(BaselinesRecord, caches), store.read(BoundRecord, caches)
    point: Row = {
        "caches": caches,
        "seed": seed,
        "proven_optimal": best.proven_optimal,
        "cache_headroom": store.scenario.cache_headroom(caches),
        "link_headroom": best.link_headroom,
        "lower_bound": bound and bound.value,
        "lower_bound_streams": bound and objective_of(store.scenario).least_streams(bound.value),
        "steered_objective": best.steered and best.steered["objective"],
    }
    if objective_of(store.scenario).is_priced:
        bought = list(
            zip(best.purchases.get("item", []), best.purchases.get("cost", []), strict=True)
        )
        for item in ("cache", "site", "port"):
            point[f"{item}s_cost"] = float(sum(Decimal(str(c)) for i, c in bought if i == item))
    for name in _BASELINES:
        plan = baselines.plans.get(name) if baselines else None
        point[f"{name}_objective"] = plan and plan["objective"]
        point[f"{name}_intact_objective"] = plan and plan["intact_objective"]
        point[f"{name}_sites"] = plan and plan["sites"]
    return point


def _add_details(frames: Frames, caches: int, best: RunRecord) -> None:
    site_loads = {"caches_there" if k == "caches" else k: v for k, v in best.site_loads.items()}
    for name, columns in (
        ("sites", site_loads),
        ("assignments", best.assignments),
        ("purchases", best.purchases),
        ("shortfalls", best.shortfalls),
    ):
        if columns:
            frames[name].append(_frame(columns, caches=caches))
    for level in best.availabilities:
        constants = {
            "availability": float(level["availability"]),
            "overflow_streams": level["overflow_streams"],
        }
        frames["links"].append(_frame(level["links"], caches=caches, **constants))


def _tradeoff(scenario: Scenario, runs: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    objective, bound = pl.col("objective"), pl.col("lower_bound").cast(pl.Float64)
    used = pl.col("max_utilisation").cast(pl.Float64)
    spread = runs.group_by("caches").agg(
        seeds=pl.len(),
        objective_mean=objective.mean(),
        objective_worst=objective.max(),
        objective_std=objective.std(ddof=0),
    )
    best = points.join(runs, on=["caches", "seed"]).join(spread, on="caches").sort("caches")
    return best.with_columns(
        cost=pl.col("caches") * scenario.cache_cost,
        growth_factor=pl.when(used > 0).then((1 - used) / used),
        decrease_from_fewest=_decrease(objective.first()),
        decrease_from_previous=_decrease(objective.shift()),
        gap=pl.when(~pl.col("proven_optimal") & (objective > 0))
        .then(1 - bound / objective)
        .otherwise(bound * 0)
        .clip(0),
    )


def _decrease(before: pl.Expr) -> pl.Expr:
    now = pl.col("objective")
    return pl.when(now == before).then(0.0).when(before > 0).then(1 - now / before)


def _links(scenario: Scenario, loads: pl.DataFrame) -> pl.DataFrame:
    capacities = [link.capacity_gbps for link in scenario.links]
    kinds = ("cache", "gateway", "background", "total", "busier_direction")
    busier = pl.col("busier_direction_gbps")
    return loads.with_columns(
        pl.Series("capacity_gbps", capacities * (len(loads) // len(capacities)), pl.Float64),
        pl.col("utilisation").cast(pl.Float64),
        **{f"{kind}_gbps": _gbps(scenario, f"{kind}_streams") for kind in kinds},
    ).with_columns(**{f"ports_{size}g": (busier / size - 1e-9).ceil() for size in PORTS_GBPS})


def _availability(scenario: Scenario, links: pl.DataFrame) -> pl.DataFrame:
    busiest, used = pl.col("total_streams").arg_max(), pl.col("utilisation")
    levels = links.group_by("caches", "availability").agg(
        pl.col("overflow_streams").first(),
        max_link_streams=pl.col("total_streams").max(),
        max_link_gbps=pl.col("total_gbps").max(),
        max_utilisation=pl.when(used.null_count() == 0).then(used.max()),
        busiest_source=pl.col("source").get(busiest),
        busiest_target=pl.col("target").get(busiest),
    )
    value = objective_of(scenario).value
    values = [value(*peaks) for peaks in levels["max_link_streams", "max_utilisation"].rows()]
    return levels.with_columns(objective=pl.Series(values, dtype=pl.Float64))
