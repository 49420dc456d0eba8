"""The keys of a scenario file, each of which is also a flag."""

from dataclasses import dataclass
from typing import Literal

from solver.assignments import ASSIGNMENTS
from solver.common.errors import InputError
from solver.common.fields import check_fields, option
from solver.common.units import MAX_CACHES, MAX_STREAMS
from solver.objectives import OBJECTIVES
from solver.scenario.scenario import Metric, Paths

BUILT_NETWORKS = ("ring", "double-ring")


@dataclass(frozen=True, kw_only=True)
class ScenarioKeys:
    name: str | None = option(None, "The scenario's name in every table.")
    network: str | None = option(
        None, "GraphML, GML, node-link JSON or a link table; or 'ring' or 'double-ring'."
    )
    nodes: str | None = option(None, "Node table (CSV, TSV or xlsx) with the demand.")
    stream_mbps: float = option(5.8, "Bit rate of one stream.", ge=1e-6, le=1e6)
    cache_gbps: float | None = option(None, "What one cache serves, in Gb/s.", gt=0, le=1e9)
    cache_streams: int | None = option(
        None, "What one cache serves, in streams.", ge=1, le=1000 * MAX_STREAMS
    )
    max_per_site: int = option(1, "Most caches at one node.", ge=1, le=MAX_CACHES)
    gateways: tuple[str | tuple[float, float], ...] = option(
        (), "Nodes where uncached content enters: 19,22 or a position, @55.1,14.7. Repeatable."
    )
    metric: Metric = option("hops", "What a shortest path minimises.")
    paths: Paths = option("single", "One shortest path, or an even split at each router.")
    assignment: str = option("nearest", "Which site serves which demand.", ASSIGNMENTS)
    objective: str = option("load", "What to minimise.", OBJECTIVES)
    chunk_fraction: float = option(0.03, "Share of its demand a node sends per turn.", gt=0, le=1)
    plan_availability: float = option(1.0, "Share of demand cached when planning.", gt=0, le=1)
    link_gbps: float | None = option(None, "Capacity of links that state none.", ge=1e-6, le=1e9)
    demand_scale: float = option(1.0, "Multiplies every demand.", gt=0)
    cache_cost: float = option(1.0, "Cost of one cache.", ge=0)
    largest_component: bool = option(False, "Plan only the connected part with the most demand.")
    encoding: str | None = option(None, "Encoding of text files that are not Unicode: cp1252, …")
    decimal: Literal["point", "comma"] | None = option(
        None, "Decimal mark of the tables, where a number such as 1,234 leaves it open."
    )

    def __post_init__(self) -> None:
        if isinstance(self.gateways, str | int):
            object.__setattr__(self, "gateways", (self.gateways,))
        check_fields(self)
        if self.cache_gbps is not None and self.cache_streams is not None:
            raise InputError(
                f"Both cache_gbps = {self.cache_gbps:g} and cache_streams = {self.cache_streams} "
                "are given. Keep one."
            )
