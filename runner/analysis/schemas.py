"""The columns of every table. They are public: add to them, and never rename or remove one."""

from typing import Any

import polars as pl

PORTS_GBPS = (10, 40, 100, 400)

_TEXT, _WHOLE, _REAL, _IDS = pl.String, pl.Int64, pl.Float64, pl.List(pl.String)


def _reals(names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), _REAL)


_COUNT: dict[str, Any] = {"scenario": _TEXT, "caches": _WHOLE}
_LINK: dict[str, Any] = {"source": _TEXT, "target": _TEXT}
_PEAKS = _reals("max_link_streams max_link_gbps max_utilisation objective")
_EFFORT = {"evaluations": _WHOLE, "generations": _WHOLE, "stop_reason": _TEXT, "cpu_seconds": _REAL}
_CASES = {
    "intact_objective": _REAL,
    "worst_case": _TEXT,
    "unserved_streams": _WHOLE,
    "total_cost": _REAL,
}
_LATER = {
    "models": _IDS,
    "years": pl.List(_WHOLE),
    "unserved_case": _TEXT,
    "lost_gbps": _REAL,
    "lost_case": _TEXT,
    "free_count": pl.Boolean,
}
_SHARE = {"unserved_share": _REAL}
_OF_PLAN = {"free_count": pl.Boolean}  # With `seed`, it tells which run's plan a table is about.

# Each table's key, and then its other columns.
TABLES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "runs": (
        _COUNT | {"seed": _WHOLE},
        _PEAKS | {"sites": _IDS} | _EFFORT | _CASES | _LATER | _SHARE,
    ),
    "tradeoff": (
        _COUNT,
        {"seed": _WHOLE}
        | _PEAKS
        | {"growth_factor": _REAL, "sites": _IDS, "seeds": _WHOLE}
        | _reals("objective_mean objective_worst objective_std cost")
        | _reals("decrease_from_fewest decrease_from_previous")
        | _reals("lower_bound lower_bound_streams gap")
        | {"proven_optimal": pl.Boolean}
        | _reals("steered_objective largest_demands_objective greedy_objective")
        | {"largest_demands_sites": _IDS, "greedy_sites": _IDS}
        | _reals("cache_headroom link_headroom")
        | _CASES
        | _reals("unprotected_objective unprotected_intact_objective")
        | {"unprotected_sites": _IDS}
        | _reals("caches_cost sites_cost ports_cost running_cost transit_cost")
        | _LATER
        | {"searched": pl.Boolean, "holds_in": _REAL, "lower_bound_any_count": _REAL}
        | _SHARE,
    ),
    "availability": (
        _COUNT | {"availability": _REAL},
        _PEAKS | {"busiest_source": _TEXT, "busiest_target": _TEXT, "overflow_streams": _WHOLE},
    ),
    "links": (
        _COUNT | {"availability": _REAL} | _LINK,
        _reals("cache_gbps gateway_gbps background_gbps total_gbps total_streams")
        | _reals("busier_direction_gbps capacity_gbps utilisation")
        | {f"ports_{size}g": _WHOLE for size in PORTS_GBPS}
        | _reals("measured_gbps modelled_gbps"),
    ),
    "sites": (_COUNT | {"site": _TEXT}, {"caches_there": _WHOLE, "streams": _WHOLE, "fill": _REAL}),
    "assignments": (
        _COUNT | {"node": _TEXT, "site": _TEXT},
        {"streams": _WHOLE, "path": _IDS, "path_cost": _REAL, "provider": _TEXT},
    ),
    "generations": (
        _COUNT | {"seed": _WHOLE, "island": _WHOLE, "generation": _WHOLE},
        _reals("best mean diversity") | _OF_PLAN,
    ),
    "purchases": (
        _COUNT | {"item": _TEXT, "site": _TEXT} | _LINK,
        {"quantity": _WHOLE, "cost": _REAL, "port_gbps": _REAL, "case": _TEXT}
        | {"provider": _TEXT, "model": _TEXT, "year": _WHOLE, "spent": _REAL, "for_error": _WHOLE},
    ),
    "providers": (
        _COUNT | {"provider": _TEXT},
        {"own_caches": _WHOLE, "own_sites": _WHOLE}
        | _reals("demand_gbps served_gbps saved_transit_cost"),
    ),
    "provider_links": (_COUNT | {"provider": _TEXT} | _LINK, {"gbps": _REAL}),
    "gateways": (
        _COUNT | {"gateway": _TEXT, "provider": _TEXT},
        _reals("normal_gbps worst_gbps") | {"case": _TEXT},
    ),
    "shortfalls": (_COUNT | _LINK, _reals("capacity_gbps peak_gbps short_gbps") | {"case": _TEXT}),
    "failures": (
        _COUNT | {"kind": _TEXT, "failed": _TEXT},
        _PEAKS
        | {"busiest_source": _TEXT, "busiest_target": _TEXT}
        | {"overflow_streams": _WHOLE, "unserved_streams": _WHOLE, "seed": _WHOLE, "period": _TEXT}
        | {"year": _WHOLE, "lost_gbps": _REAL, "case": _TEXT}
        | _OF_PLAN,
    ),
    "failure_links": (
        _COUNT | _LINK,
        _reals("normal_gbps worst_gbps worst_utilisation")
        | {"kind": _TEXT, "failed": _TEXT, "seed": _WHOLE, "period": _TEXT}
        | {"year": _WHOLE, "case": _TEXT, "fullest_case": _TEXT}
        | _OF_PLAN,
    ),
    "rollout": (
        _COUNT | {"step": _WHOLE},
        {"site": _TEXT, "installed": _WHOLE, "demand_share": _REAL, "streams": _WHOLE}
        | _PEAKS
        | {"exact": pl.Boolean, "seed": _WHOLE, "model": _TEXT}
        | _OF_PLAN,
    ),
    "cross": (
        {"planned_for": _TEXT, "scenario": _TEXT},
        {"caches": _WHOLE} | _reals("objective regret regret_share"),
    ),
    "study_runs": (
        {"setting": _TEXT} | _COUNT | {"seed": _WHOLE},
        _PEAKS | {"sites": _IDS} | _EFFORT,
    ),
    "study": (
        _COUNT | {"setting": _TEXT},
        {"seeds": _WHOLE}
        | _reals("objective_mean objective_best objective_worst")
        | _reals("mean_link_gbps best_link_gbps cpu_seconds evaluations"),
    ),
}


def columns_of(name: str) -> list[str]:
    return [*TABLES[name][0], *TABLES[name][1]]


def conform(name: str, frames: list[pl.DataFrame]) -> pl.DataFrame:
    """The frames as one table, with exactly its columns and types, sorted by its key.

    A column that a frame lacks, as one of an older release may, is null.
    """
    key, rest = TABLES[name]
    schema = key | rest
    parts = [
        frame.select(
            (pl.col(c) if c in frame else pl.lit(None)).cast(kind).alias(c)
            for c, kind in schema.items()
        )
        for frame in frames
    ]
    table = pl.concat(parts) if parts else pl.DataFrame(schema=schema)
    return table.with_columns(pl.col(pl.Float64).fill_nan(None)).sort(
        list(key), maintain_order=True
    )
