"""Make the tables that describe each count's best plan: its sites, links, purchases and so on."""

from collections import Counter

import polars as pl

from runner.analysis.schemas import PORT_ROUNDING, PORTS_GBPS
from runner.store.records import Columns, RunRecord, Summary
from solver import Scenario
from solver.api.inputs import objective_of

Frames = dict[str, list[pl.DataFrame]]  # The parts of each table, by its name.

_LOAD_KINDS = ("cache", "gateway", "background", "total", "busier_direction")


def frame_of(columns: Columns, **constants: object) -> pl.DataFrame:
    """Make a frame of stored columns, with a further column for each constant."""
    literals = {name: pl.lit(value) for name, value in constants.items()}
    return pl.DataFrame(columns, strict=False).with_columns(**literals)


def in_gbps(scenario: Scenario, column: str) -> pl.Expr:
    """Convert a column of streams to Gb/s.

    NumPy does it, since Polars rounds a division by a constant by the length of the column.
    """
    return pl.col(column).map_batches(
        lambda streams: pl.Series(streams.to_numpy() * scenario.stream_mbps / 1000), pl.Float64
    )


def add_details(frames: Frames, scenario: Scenario, caches: int, best: RunRecord) -> None:
    """Add the rows that describe a count's best plan to the frames."""
    if best.providers and (scenario.providers or scenario.transit_cost):
        _add_providers(frames, scenario, caches, best.providers)
    stored = {
        "sites": _renamed(best.site_loads, caches="caches_there"),
        "assignments": best.assignments,
        "purchases": best.purchases or _new_caches(scenario, best.plan),
        "gateways": best.gateways,
        "shortfalls": best.shortfalls,
    }
    for name, columns in stored.items():
        if columns:
            frames[name].append(frame_of(columns, caches=caches))
    for loads in best.availabilities:
        links = frame_of(
            loads["links"],
            caches=caches,
            availability=float(loads["availability"]),
            overflow_streams=loads["overflow_streams"],
        )
        frames["links"].append(links)


def _add_providers(frames: Frames, scenario: Scenario, caches: int, stored: Columns) -> None:
    """Add a plan's rows of `providers` and `provider_links`."""
    columns = _renamed(stored, caches="own_caches", sites="own_sites")
    link_gbps = columns.pop("link_gbps")
    ends = pl.DataFrame(
        map(scenario.ends, range(len(scenario.links))), ["source", "target"], orient="row"
    )
    for provider, gbps in zip(columns["provider"], link_gbps, strict=True):
        loads = frame_of({"gbps": gbps}, caches=caches, provider=provider)
        frames["provider_links"].append(ends.hstack(loads))
    frames["providers"].append(frame_of(columns, caches=caches))


def _renamed(columns: Columns, **new_names: str) -> Columns:
    return {new_names.get(name, name): values for name, values in columns.items()}


def _new_caches(scenario: Scenario, plan: Summary) -> Columns:
    """List the purchases of a plan that has no prices, providers or years."""
    existing = Counter({node.id: node.existing for node in scenario.nodes})
    new = Counter(plan["sites"]) - existing
    if not new:
        return {}
    return {"item": ["cache"] * len(new), "site": list(new), "quantity": list(new.values())}


def links_table(scenario: Scenario, loads: pl.DataFrame) -> pl.DataFrame:
    """Make `links` from the stored loads, which list all links once for each plan and hit ratio."""
    of_each_link = {
        "capacity_gbps": [link.capacity_gbps for link in scenario.links],
        "measured_gbps": [link.measured_gbps for link in scenario.links],
        "modelled_gbps": _modelled_gbps(scenario),
    }
    repeats = len(loads) // len(scenario.links)
    repeated = [
        pl.Series(name, values * repeats, pl.Float64) for name, values in of_each_link.items()
    ]
    gbps = {f"{kind}_gbps": in_gbps(scenario, f"{kind}_streams") for kind in _LOAD_KINDS}
    links = loads.with_columns(*repeated, pl.col("utilisation").cast(pl.Float64), **gbps)
    busier = pl.col("busier_direction_gbps")
    ports = {f"ports_{size}g": (busier / size - PORT_ROUNDING).ceil() for size in PORTS_GBPS}
    return links.with_columns(**ports)


def _modelled_gbps(scenario: Scenario) -> list[float | None]:
    """List each link's modelled load, in the direction that was measured as the busier."""
    loads: list[float | None] = []
    for link in scenario.links:
        if link.measured and link.modelled:
            busier = link.measured.index(max(link.measured))
            loads.append(link.modelled[busier])
        else:
            loads.append(None)
    return loads


def availability_table(scenario: Scenario, links: pl.DataFrame) -> pl.DataFrame:
    """Make `availability`, which has the peaks of `links` for each count and hit ratio."""
    busiest = pl.col("total_streams").arg_max()
    utilisation = pl.col("utilisation")
    levels = links.group_by("caches", "availability").agg(
        pl.col("overflow_streams").first(),
        max_link_streams=pl.col("total_streams").max(),
        max_link_gbps=pl.col("total_gbps").max(),
        max_utilisation=pl.when(utilisation.null_count() == 0).then(utilisation.max()),
        busiest_source=pl.col("source").get(busiest),
        busiest_target=pl.col("target").get(busiest),
    )
    objective = objective_of(scenario)
    peaks = levels["max_link_streams", "max_utilisation"].rows()
    values = [objective.level_of(streams, used) for streams, used in peaks]
    return levels.with_columns(objective=pl.Series(values, dtype=pl.Float64))
