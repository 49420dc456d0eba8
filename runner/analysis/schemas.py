"""List the columns of every table. They are public: add to them, but never rename or remove one."""

from typing import Any, NamedTuple

import polars as pl

Row = dict[str, Any]  # One row of a table, by column.

PORTS_GBPS = (10, 40, 100, 400)  # The sizes in which the tables count the ports that a load needs.
PORT_ROUNDING = 1e-9  # A load that is over by less than this share of a port needs no further one.

_TEXT = pl.String
_WHOLE = pl.Int64
_REAL = pl.Float64
_IDS = pl.List(pl.String)


class Schema(NamedTuple):
    """A schema gives the type of each column of a table, in their order."""

    key: dict[str, Any]  # These columns come first, and the table is sorted by them.
    others: dict[str, Any]


def _reals(names: str) -> dict[str, Any]:
    """Make a column of real numbers for each word."""
    return dict.fromkeys(names.split(), _REAL)


# Several tables share these groups of columns.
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
_PLAN_DETAILS = {
    "models": _IDS,
    "years": pl.List(_WHOLE),
    "unserved_case": _TEXT,
    "lost_gbps": _REAL,
    "lost_case": _TEXT,
    "free_count": pl.Boolean,
}
_UNSERVED_SHARE = {"unserved_share": _REAL}
_OF_PLAN = {"free_count": pl.Boolean}  # With `seed`, it tells which run's plan a table is about.

TABLES: dict[str, Schema] = {
    "runs": Schema(
        _COUNT | {"seed": _WHOLE},
        _PEAKS | {"sites": _IDS} | _EFFORT | _CASES | _PLAN_DETAILS | _UNSERVED_SHARE,
    ),
    "tradeoff": Schema(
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
        | _PLAN_DETAILS
        | {"searched": pl.Boolean, "holds_in": _REAL, "lower_bound_any_count": _REAL}
        | _UNSERVED_SHARE,
    ),
    "availability": Schema(
        _COUNT | {"availability": _REAL},
        _PEAKS | {"busiest_source": _TEXT, "busiest_target": _TEXT, "overflow_streams": _WHOLE},
    ),
    "links": Schema(
        _COUNT | {"availability": _REAL} | _LINK,
        _reals("cache_gbps gateway_gbps background_gbps total_gbps total_streams")
        | _reals("busier_direction_gbps capacity_gbps utilisation")
        | {f"ports_{size}g": _WHOLE for size in PORTS_GBPS}
        | _reals("measured_gbps modelled_gbps"),
    ),
    "sites": Schema(
        _COUNT | {"site": _TEXT}, {"caches_there": _WHOLE, "streams": _WHOLE, "fill": _REAL}
    ),
    "assignments": Schema(
        _COUNT | {"node": _TEXT, "site": _TEXT},
        {"streams": _WHOLE, "path": _IDS, "path_cost": _REAL, "provider": _TEXT},
    ),
    "generations": Schema(
        _COUNT | {"seed": _WHOLE, "island": _WHOLE, "generation": _WHOLE},
        _reals("best mean diversity") | _OF_PLAN,
    ),
    "purchases": Schema(
        _COUNT | {"item": _TEXT, "site": _TEXT} | _LINK,
        {"quantity": _WHOLE, "cost": _REAL, "port_gbps": _REAL, "case": _TEXT}
        | {"provider": _TEXT, "model": _TEXT, "year": _WHOLE, "spent": _REAL, "for_error": _WHOLE},
    ),
    "providers": Schema(
        _COUNT | {"provider": _TEXT},
        {"own_caches": _WHOLE, "own_sites": _WHOLE}
        | _reals("demand_gbps served_gbps saved_transit_cost"),
    ),
    "provider_links": Schema(_COUNT | {"provider": _TEXT} | _LINK, {"gbps": _REAL}),
    "gateways": Schema(
        _COUNT | {"gateway": _TEXT, "provider": _TEXT},
        _reals("normal_gbps worst_gbps") | {"case": _TEXT},
    ),
    "shortfalls": Schema(
        _COUNT | _LINK, _reals("capacity_gbps peak_gbps short_gbps") | {"case": _TEXT}
    ),
    "failures": Schema(
        _COUNT | {"kind": _TEXT, "failed": _TEXT},
        _PEAKS
        | {"busiest_source": _TEXT, "busiest_target": _TEXT}
        | {"overflow_streams": _WHOLE, "unserved_streams": _WHOLE, "seed": _WHOLE, "period": _TEXT}
        | {"year": _WHOLE, "lost_gbps": _REAL, "case": _TEXT}
        | _OF_PLAN,
    ),
    "failure_links": Schema(
        _COUNT | _LINK,
        _reals("normal_gbps worst_gbps worst_utilisation")
        | {"kind": _TEXT, "failed": _TEXT, "seed": _WHOLE, "period": _TEXT}
        | {"year": _WHOLE, "case": _TEXT, "fullest_case": _TEXT}
        | _OF_PLAN,
    ),
    "rollout": Schema(
        _COUNT | {"step": _WHOLE},
        {"site": _TEXT, "installed": _WHOLE, "demand_share": _REAL, "streams": _WHOLE}
        | _PEAKS
        | {"exact": pl.Boolean, "seed": _WHOLE, "model": _TEXT}
        | _OF_PLAN,
    ),
    "cross": Schema(
        {"planned_for": _TEXT, "scenario": _TEXT},
        {"caches": _WHOLE} | _reals("objective regret regret_share"),
    ),
    "study_runs": Schema(
        {"setting": _TEXT} | _COUNT | {"seed": _WHOLE},
        _PEAKS | {"sites": _IDS} | _EFFORT,
    ),
    "study": Schema(
        _COUNT | {"setting": _TEXT},
        {"seeds": _WHOLE}
        | _reals("objective_mean objective_best objective_worst")
        | _reals("mean_link_gbps best_link_gbps cpu_seconds evaluations"),
    ),
}


def columns_of(name: str) -> list[str]:
    """List a table's columns in their order."""
    return [*TABLES[name].key, *TABLES[name].others]


def conform(name: str, frames: list[pl.DataFrame]) -> pl.DataFrame:
    """Join the frames into one table, with exactly its columns and types, sorted by its key.

    A column that a frame lacks, as one of an older release may, is null.
    """
    key, others = TABLES[name]
    types = key | others
    parts = [_with_types(frame, types) for frame in frames]
    table = pl.concat(parts) if parts else pl.DataFrame(schema=types)
    table = table.with_columns(pl.col(pl.Float64).fill_nan(None))
    return table.sort(list(key), maintain_order=True)


def _with_types(frame: pl.DataFrame, types: dict[str, Any]) -> pl.DataFrame:
    columns = []
    for name, kind in types.items():
        values = pl.col(name) if name in frame else pl.lit(None)
        columns.append(values.cast(kind).alias(name))
    return frame.select(columns)
