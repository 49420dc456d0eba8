"""The keys of a scenario file, each of which is also a flag."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from solver.assignments import ASSIGNMENTS
from solver.common.errors import InputError, suggestion
from solver.common.fields import check_fields, option
from solver.common.units import MAX_CACHES, MAX_STREAMS
from solver.objectives import OBJECTIVES
from solver.readers import link_table, node_table
from solver.readers.topology import LinkRows
from solver.scenario.cases import KINDS
from solver.scenario.scenario import Metric, Paths

BUILT_NETWORKS = ("ring", "double-ring")


@dataclass(frozen=True, kw_only=True)
class ScenarioKeys:
    name: str | None = option(None, "The scenario's name in every table.")
    network: str | None = option(
        None, "A link table or a topology export; or 'ring' or 'double-ring'."
    )
    nodes: str | None = option(None, "Node table (CSV or a workbook) with the demand.")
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
    protect: tuple[str, ...] = option(
        (), f"Plan for the worst single failure of these kinds: {', '.join(KINDS)}."
    )
    periods: tuple[str, ...] = option((), "Further demand columns that the plan must also carry.")
    chunk_fraction: float = option(0.03, "Share of its demand a node sends per turn.", gt=0, le=1)
    plan_availability: float = option(1.0, "Cache hit ratio to plan for.", gt=0, le=1)
    link_gbps: float | None = option(None, "Capacity of links that state none.", ge=1e-6, le=1e9)
    demand_scale: float = option(1.0, "Multiplies every demand.", gt=0)
    cache_cost: float = option(1.0, "Price of one new cache.", ge=0, le=1e15)
    site_cost: float | None = option(None, "Price of a node's first caches.", ge=0, le=1e15)
    port_gbps: float | None = option(None, "What one port adds to a link.", ge=1e-6, le=1e9)
    port_cost: float | None = option(None, "Price of one port.", ge=0, le=1e15)
    utilisation_limit: float = option(
        0.8, "Share of a link to use with nothing failed.", gt=0, le=1
    )
    failure_limit: float = option(1.0, "Share of a link to use after a failure.", gt=0, le=1)
    largest_component: bool = option(False, "Plan only the connected part with the most demand.")
    link_rows: LinkRows = option("auto", "What two rows between the same nodes are.")
    merge_by: str | None = option(
        None, "Join routers into sites by this attribute, or by this pattern on their ids."
    )
    columns: tuple[str, ...] = option(
        (), "Your own headers for our columns: source=From,streams=Viewers."
    )
    network_sheet: str | None = option(None, "The workbook's sheet with the links.")
    nodes_sheet: str | None = option(None, "The workbook's sheet with the nodes.")
    encoding: str | None = option(None, "Encoding of text files that are not Unicode: cp1252, …")
    decimal: Literal["point", "comma"] | None = option(
        None, "Decimal mark of the tables, where a number such as 1,234 leaves it open."
    )

    def __post_init__(self) -> None:
        if isinstance(self.gateways, str | int):
            object.__setattr__(self, "gateways", (self.gateways,))
        for name in ("protect", "periods"):
            object.__setattr__(self, name, _listed(getattr(self, name)))
        given: object = self.columns
        if isinstance(given, Mapping | str):
            pairs = [given] if isinstance(given, str) else [f"{a}={b}" for a, b in given.items()]
            object.__setattr__(self, "columns", pairs)
        check_fields(self)
        object.__setattr__(self, "protect", checked_kinds(self.protect))
        if self.cache_gbps is not None and self.cache_streams is not None:
            raise InputError(
                f"Both cache_gbps = {self.cache_gbps:g} and cache_streams = {self.cache_streams} "
                "are given. Keep one."
            )

    def own_headers(self) -> dict[str, str]:
        """By our column. A pair may be written either way round."""
        ours, headers = [*link_table.COLUMNS, *node_table.with_periods(self.periods)], {}
        for pair in (each for text in self.columns for each in re.split(r",(?=[^,=]*=)", text)):
            first, _, second = (part.strip() for part in pair.partition("="))
            name, header = (
                (second, first) if first not in ours and second in ours else (first, second)
            )
            if name not in ours or not header:
                raise InputError(
                    f"columns: {pair!r:.80} names none of our columns and a "
                    f"header.{suggestion(first, ours)} "
                    f"Write source=HEADER, for any of {', '.join(ours)}."
                )
            headers[name] = header
        return headers


def checked_kinds(given: Iterable[str]) -> tuple[str, ...]:
    """Kinds of failure, each once and in one order, however they were written."""
    kinds = [kind.lower() for kind in _listed(list(given))]
    for kind in kinds:
        if kind not in (*KINDS, "none"):
            raise InputError(
                f"protect: {kind!r:.60} is no kind of failure.{suggestion(kind, KINDS)} "
                f"Choose from {', '.join(KINDS)}."
            )
    return tuple(kind for kind in KINDS if kind in kinds)


def _listed(value: Any) -> Any:
    """A list of names, each of which may be several with commas between them."""
    parts = [value] if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or not all(isinstance(part, str) for part in parts):
        return value
    names = (name.strip() for part in parts for name in part.split(","))
    return tuple(dict.fromkeys(filter(None, names)))
