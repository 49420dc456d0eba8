"""The tables of a sweep, derived from its stored records."""

from collections import defaultdict
from itertools import groupby
from typing import Any

import polars as pl

from runner.analysis.schemas import PORTS_GBPS, conform
from runner.store.folder import SWEEP_TABLES, Folder
from runner.store.shelf import Shelf, run_record
from solver import Scenario

Record = dict[str, Any]
Frames = dict[str, list[pl.DataFrame]]

_DETAILS = ("history", "site_loads", "assignments", "availabilities", "steered")
_BASELINES = ("largest_demands", "greedy")


def derive_tables(folder: Folder, scenarios: list[Scenario]) -> dict[str, pl.DataFrame]:
    frames: Frames = defaultdict(list)
    for scenario in scenarios:
        for name, parts in _of_scenario(folder.shelf(scenario.name), scenario).items():
            frames[name] += [
                pl.concat(parts, how="diagonal_relaxed").with_columns(
                    scenario=pl.lit(scenario.name)
                )
            ]
    return {name: conform(name, frames[name]) for name in SWEEP_TABLES}


def _of_scenario(shelf: Shelf, scenario: Scenario) -> Frames:
    frames: Frames = defaultdict(list)
    runs, points = [], []
    for caches, stored in groupby(shelf.runs(), key=lambda run: run[0]):
        best: Record | None = None  # Only the best run's details are kept in memory.
        for _, seed in stored:
            if (record := shelf.read(caches, run_record(seed))) is None:
                continue
            record |= {"caches": caches, "seed": seed}
            runs.append({k: v for k, v in record.items() if k not in _DETAILS})
            frames["generations"].append(_frame(record["history"], caches=caches, seed=seed))
            if best is None or record["objective"] < best["objective"]:
                best = record
        if best is not None:
            points.append(_point(shelf, best))
            _add_details(frames, best)
    if not runs:
        return {}
    run_table = pl.DataFrame(runs, infer_schema_length=None).with_columns(
        max_link_gbps=_gbps(scenario, "max_link_streams")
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


def _frame(columns: Record, **constants: float) -> pl.DataFrame:
    return pl.DataFrame(columns, strict=False).with_columns(
        **{k: pl.lit(v) for k, v in constants.items()}
    )


def _gbps(scenario: Scenario, column: str) -> pl.Expr:
    return pl.col(column) * scenario.stream_mbps / 1000


def _point(shelf: Shelf, best: Record) -> Record:
    caches = best["caches"]
    baselines = shelf.read(caches, "baselines") or {}
    point = {
        "caches": caches,
        "seed": best["seed"],
        "lower_bound": (shelf.read(caches, "bound") or {}).get("value"),
        "steered_objective": (best["steered"] or {}).get("objective"),
    }
    for name in _BASELINES:
        point |= {
            f"{name}_{key}": baselines.get(name, {}).get(key) for key in ("objective", "sites")
        }
    return point


def _add_details(frames: Frames, best: Record) -> None:
    caches = best["caches"]
    site_loads = {"caches_there" if k == "caches" else k: v for k, v in best["site_loads"].items()}
    frames["sites"].append(_frame(site_loads, caches=caches))
    if best["assignments"]:
        frames["assignments"].append(_frame(best["assignments"], caches=caches))
    for level in best["availabilities"]:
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
    # The most utilised link carries at least the bound times the smallest capacity.
    narrowest = (
        min(link.capacity_gbps or 0 for link in scenario.links) * 1000 / scenario.stream_mbps
    )
    best = points.join(runs, on=["caches", "seed"]).join(spread, on="caches").sort("caches")
    return best.with_columns(
        cost=pl.col("caches") * scenario.cache_cost,
        growth_factor=pl.when(used > 0).then((1 - used) / used),
        decrease_from_fewest=_decrease(objective.first()),
        decrease_from_previous=_decrease(objective.shift()),
        lower_bound_streams=bound * (1 if scenario.objective == "load" else narrowest),
        gap=pl.when(objective > 0).then(1 - bound / objective).otherwise(bound * 0).clip(0),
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
    objective = "max_link_streams" if scenario.objective == "load" else "max_utilisation"
    return levels.with_columns(objective=pl.col(objective))
