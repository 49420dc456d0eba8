"""The tables of a sweep, derived from its stored records."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

from runner.analysis.proofs import proof_columns
from runner.analysis.schemas import PORTS_GBPS, conform
from runner.analysis.variants.columns import with_variants
from runner.store.folder import SWEEP_TABLES, Folder
from runner.store.records import PROOF_SEED, BaselinesRecord, Columns, RunRecord, Summary
from runner.store.scenario_store import ScenarioStore
from solver import Scenario
from solver.api.inputs import exact_sum, objective_of, rank_of

Row = dict[str, Any]
Frames = dict[str, list[pl.DataFrame]]

_EFFORT = ("evaluations", "generations", "stop_reason", "cpu_seconds")
_PARTS = {
    "cache": "caches_cost",
    "site": "sites_cost",
    "port": "ports_cost",
    "transit": "transit_cost",
}
_BASELINES = ("largest_demands", "greedy", "unprotected")


def derive_tables(folder: Folder, scenarios: list[Scenario]) -> dict[str, pl.DataFrame]:
    frames: Frames = defaultdict(list)
    for scenario in scenarios:
        made = _of_scenario(folder.store_of(scenario.name), scenario)
        for name, parts in ((name, parts) for name, parts in made.items() if parts):
            frames[name] += [
                pl.concat(parts, how="diagonal_relaxed").with_columns(
                    scenario=pl.lit(scenario.name)
                )
            ]
    tables = {name: conform(name, frames[name]) for name in SWEEP_TABLES}
    return with_variants(tables, folder.variants)


class _Found(NamedTuple):
    """A stored plan, and the run that it comes from."""

    record: RunRecord
    seed: int
    free_count: bool
    is_its_best: bool

    def rank(self, scenario: Scenario) -> tuple[float, ...]:
        plan = self.record.plan
        tie = float(f"{plan['intact_objective']:.12g}")
        return *rank_of(scenario, plan), tie, self.seed, self.free_count

    @property
    def row(self) -> Row:
        own = {
            "caches": len(self.record.plan["sites"]),
            "seed": self.seed,
            "free_count": self.free_count,
        }
        return (
            own
            | self.record.plan
            | {name: getattr(self.record, name) for name in _EFFORT}
            | {"is_its_best": self.is_its_best}
        )


def _by_count(store: ScenarioStore) -> Iterator[tuple[int, list[_Found]]]:
    """Only one count's own runs are in memory at a time."""
    met, seeds = defaultdict(list), defaultdict(list)
    for caches, seed in (*store.runs(), *store.proof_plans()):
        if caches is not None:
            seeds[caches].append(seed)
        for at, record in enumerate(store.plans_of(None, seed) if caches is None else ()):
            met[len(record.plan["sites"])].append(_Found(record, seed, True, at == 0))
    for count in sorted(met.keys() | seeds.keys()):
        own = [
            _Found(r, seed, False, True)
            for seed in seeds[count]
            for r in store.plans_of(count, seed)
        ]
        if found := own + met[count]:
            yield count, found


def _of_scenario(store: ScenarioStore, scenario: Scenario) -> Frames:
    """One scenario's part of every table."""
    frames: Frames = defaultdict(list)
    plans, points = [], []
    for caches, found in _by_count(store):
        plans += [each.row for each in found]
        frames["generations"] += (
            _frame(each.record.history, caches=caches, seed=each.seed, free_count=each.free_count)
            for each in found
            if each.record.history
        )
        best = min(found, key=lambda each: each.rank(scenario))
        is_searched = any(
            each.is_its_best or each.record.stop_reason == "enumerated" for each in found
        )
        point = _point(store, caches, best) | proof_columns(
            store, best.record, [each.record for each in found]
        )
        points.append(point | {"searched": is_searched})
        _add_details(frames, scenario, caches, best.record)
    if not plans:
        return {}
    lists = {"sites": pl.List(pl.String), "models": pl.List(pl.String), "years": pl.List(pl.Int64)}
    run_table = pl.DataFrame(plans, infer_schema_length=None, schema_overrides=lists).with_columns(
        max_link_gbps=_gbps(scenario, "max_link_streams"),
        total_cost=pl.when(objective_of(scenario).is_priced).then("objective"),
    )
    links = _links(scenario, pl.concat(frames["links"], how="vertical_relaxed"))
    return frames | {
        "runs": [run_table.filter("is_its_best", pl.col("seed") != PROOF_SEED)],
        "tradeoff": [
            _tradeoff(scenario, run_table, pl.DataFrame(points, infer_schema_length=None))
        ],
        "links": [links],
        "availability": [_availability(scenario, links)],
    }


def _frame(columns: Columns, **constants: object) -> pl.DataFrame:
    return pl.DataFrame(columns, strict=False).with_columns(
        **{k: pl.lit(v) for k, v in constants.items()}
    )


def _gbps(scenario: Scenario, column: str) -> pl.Expr:
    """In NumPy, since Polars rounds a division by a constant by the length of the column."""
    return pl.col(column).map_batches(
        lambda streams: pl.Series(streams.to_numpy() * scenario.stream_mbps / 1000), pl.Float64
    )


def _point(store: ScenarioStore, caches: int, found: _Found) -> Row:
    """What `tradeoff` has beside the best run's own row."""
    best = found.record
    objective = objective_of(store.scenario)
    baselines = store.read(BaselinesRecord, caches)
    point: Row = {
        "caches": caches,
        "seed": found.seed,
        "free_count": found.free_count,
        "cache_headroom": store.scenario.cache_headroom(caches),
        "link_headroom": best.link_headroom,
        "steered_objective": best.steered and best.steered["objective"],
    }
    bought = list(zip(best.purchases.get("item", []), best.purchases.get("cost", []), strict=True))
    for column in (*_PARTS.values(), "running_cost") if objective.is_priced else ():
        point[column] = exact_sum(
            cost for item, cost in bought if _PARTS.get(item, "running_cost") == column
        )
    plans = dict(baselines.plans) if baselines else {}
    # Of two plans that are as good on a normal day, the fair one to compare with is the safer.
    other = plans.get("unprotected")
    if other and _is_as_good_on_a_normal_day(best.plan, other, objective.is_priced):
        plans["unprotected"] = min(other, best.plan, key=lambda plan: plan["objective"])
    for name in _BASELINES:
        for key in ("objective", "intact_objective", "sites"):
            point[f"{name}_{key}"] = plans[name][key] if name in plans else None
    return point


def _is_as_good_on_a_normal_day(plan: Summary, other: Summary, is_priced: bool) -> bool:
    ours = plan["normal_day_cost"] if is_priced else plan["intact_objective"]
    theirs = other["normal_day_cost"] if is_priced else other["intact_objective"]
    return ours is not None and theirs is not None and ours <= theirs * (1 + 1e-12)


def _new_caches(scenario: Scenario, plan: Summary) -> Columns:
    """List the purchases of a plan that has no prices, providers or years."""
    held = Counter(plan["sites"]) - Counter({node.id: node.existing for node in scenario.nodes})
    if not held:
        return {}
    return {"item": ["cache"] * len(held), "site": list(held), "quantity": list(held.values())}


def _add_details(frames: Frames, scenario: Scenario, caches: int, best: RunRecord) -> None:
    """The rows of the other tables that describe a count's best plan."""
    site_loads = {"caches_there" if k == "caches" else k: v for k, v in best.site_loads.items()}
    if best.providers and (scenario.providers or scenario.transit_cost):
        own = {f"own_{k}" if k in ("caches", "sites") else k: v for k, v in best.providers.items()}
        ends = pl.DataFrame(
            map(scenario.ends, range(len(scenario.links))), ["source", "target"], orient="row"
        )
        for provider, gbps in zip(own["provider"], own.pop("link_gbps"), strict=True):
            loads = _frame({"gbps": gbps}, caches=caches, provider=provider)
            frames["provider_links"].append(ends.hstack(loads))
        frames["providers"].append(_frame(own, caches=caches))
    for name, columns in (
        ("sites", site_loads),
        ("assignments", best.assignments),
        ("purchases", best.purchases or _new_caches(scenario, best.plan)),
        ("gateways", best.gateways),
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
    """Each count's best plan, with its spread, its bound and its baselines."""
    objective, bound = pl.col("objective"), pl.col("lower_bound").cast(pl.Float64)
    used = pl.col("max_utilisation").cast(pl.Float64)
    spread = (
        runs.filter(pl.col("seed") != PROOF_SEED)
        .group_by("caches")
        .agg(
            seeds=pl.len(),
            objective_mean=objective.mean(),
            objective_worst=objective.max(),
            objective_std=objective.std(ddof=0),
        )
    )
    best = (
        points.join(runs, on=["caches", "seed", "free_count"])
        .join(spread, on="caches", how="left")
        .sort("caches")
    )
    prices = {model.name: model.cost for model in scenario.models}
    cost = pl.col("caches") * scenario.cache_cost
    if scenario.providers:
        cost = pl.lit(pl.Series([exact_sum(prices[m] for m in each) for each in best["models"]]))
    return best.with_columns(
        cost=cost,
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
    own = {
        name: [getattr(link, name) for link in scenario.links]
        for name in ("capacity_gbps", "measured_gbps")
    }
    own["modelled_gbps"] = [
        k.measured and k.modelled and k.modelled[k.measured.index(max(k.measured))]
        for k in scenario.links
    ]
    kinds = ("cache", "gateway", "background", "total", "busier_direction")
    busier = pl.col("busier_direction_gbps")
    return loads.with_columns(
        *(
            pl.Series(name, each * (len(loads) // len(each)), pl.Float64)
            for name, each in own.items()
        ),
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
