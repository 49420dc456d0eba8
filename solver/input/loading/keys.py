"""The keys of a scenario file, each of which is also a flag."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

from solver.common import tuning
from solver.common.errors import InputError, suggestion
from solver.common.fields import check_fields, field_names, option
from solver.common.shares import SHARES, checked_share
from solver.common.units import MAX_CACHES, MAX_STREAMS
from solver.common.values import read_value
from solver.input.loading.provider_keys import ProviderKeys, misplaced, provider_keys
from solver.input.readers import link_table, node_table, plan_table
from solver.input.readers.topology import LinkRows
from solver.input.scenario.choices import ASSIGNMENTS, OBJECTIVES
from solver.input.scenario.failures import KINDS
from solver.input.scenario.scenario import FailedBackground, Metric, Paths, Ranks

BUILT_NETWORKS = ("ring", "double-ring")
FILE_KEYS = ("network", "nodes", "traffic", "provider_demand")
MAX_YEARS, MAX_SPAN = 30, 50


@dataclass(frozen=True, kw_only=True)
class ScenarioKeys:
    """Checked and tidied, but not yet held against the files."""

    name: str | None = option(None, "The scenario's name in every table.")
    network: str | None = option(
        None, "A link table or a topology export; or 'ring' or 'double-ring'."
    )
    nodes: str | None = option(None, "Node table (CSV or a workbook) with the demand.")
    stream_mbps: float = option(5.8, "Bit rate of one stream.", measure="Mb/s", ge=1e-6, le=1e6)
    cache_gbps: float | None = option(
        None, "What one cache serves, in Gb/s.", measure="Gb/s", gt=0, le=1e9
    )
    cache_streams: int | None = option(
        None, "What one cache serves, in streams.", ge=1, le=1000 * MAX_STREAMS
    )
    max_per_site: int = option(1, "Most caches at one node.", ge=1, le=MAX_CACHES)
    gateways: tuple[str | tuple[float, float], ...] = option(
        (), "Nodes where uncached content enters: 19,22 or a position, @55.1,14.7. Repeatable."
    )
    pinned: tuple[str | tuple[str | None, ...], ...] = option(
        (), "New caches that every plan must have: A,A,C, or A:model:year. Repeatable."
    )
    forbidden: tuple[str, ...] = option((), "Nodes that get no new cache: A,C. Repeatable.")
    metric: Metric = option("hops", "What a shortest path minimises.")
    paths: Paths = option(
        None,
        "One shortest path, or an even split at each router. Default: single; under fluid, ecmp.",
    )
    assignment: str = option(
        None,
        "Which site serves which demand. Default: nearest; with providers or years, fluid.",
        ASSIGNMENTS,
    )
    objective: str = option("load", "What to minimise.", OBJECTIVES)
    protect: tuple[str, ...] = option(
        (), f"Plan for the worst single failure of these kinds: {', '.join(KINDS)}."
    )
    ranks: Ranks = option(
        "nearest", "After a cut, whether nodes turn to the nearest source or keep their order."
    )
    max_unserved: float = option(
        1.0, "The share of the demand that a failure may cut off.", measure="share", ge=0, le=1
    )
    periods: tuple[str, ...] = option((), "Further demand columns that the plan must also carry.")
    chunk_fraction: float = option(
        0.03, "Share of its demand a node sends per turn.", measure="share", gt=0, le=1
    )
    plan_availability: float = option(
        1.0, "Cache hit ratio to plan for.", measure="share", gt=0, le=1
    )
    link_gbps: float | None = option(
        None, "Capacity of links that state none.", measure="Gb/s", ge=1e-6, le=1e9
    )
    demand_scale: float = option(1.0, "Multiplies every demand.", measure="share", gt=0)
    whole_streams: bool = option(True, "Round each demand to whole streams. Only fluid need not.")
    cache_cost: float = option(1.0, "Price of one new cache.", ge=0, le=1e15)
    currency: str | None = option(None, "What amounts are labelled with. Default: as the prices.")
    site_cost: float | None = option(None, "Price of a node's first caches.", ge=0, le=1e15)
    port_gbps: float | None = option(
        None, "What one port adds to a link.", measure="Gb/s", ge=1e-6, le=1e9
    )
    port_cost: float | None = option(None, "Price of one port.", ge=0, le=1e15)
    utilisation_limit: float = option(
        0.8, "Share of a link to use with nothing failed.", measure="share", gt=0, le=1
    )
    failure_limit: float = option(
        1.0, "Share of a link to use after a failure.", measure="share", gt=0, le=1
    )
    traffic: str | None = option(None, "Traffic matrix of all that is not video.")
    video_share: float | None = option(
        None, "Take this share of the matrix as the video demand.", measure="share", gt=0, le=1
    )
    failed_background: FailedBackground | None = option(
        None, "What a lost link's background does. Default: reroute."
    )
    forecast_error: float = option(
        0.0, "Plan for each node's demand being off by up to this share."
    )
    shared_error: float = option(0.0, "The same for an error that all nodes share.")
    confidence: float = option(0.95, "The share of such forecasts in which the plan must hold.")
    providers: dict[str, Any] | None = option(None, "Tables in a scenario or job file.")
    provider_demand: str | None = option(None, "Table of node, provider and Gb/s.")
    years: tuple[int, ...] = option((), "Plan purchases year by year: 2027..2030 or 2027,2030.")
    growth: float = option(0.0, "The demand's growth in a year, as a share.")
    background_growth: float | None = option(None, "That of other traffic. Default: as growth.")
    discount_rate: float = option(0.0, "What a year's delay takes off a price, as a share.")
    transit_cost: float = option(0.0, "Yearly price of each Gb/s from the gateways.", ge=0, le=1e15)
    cache_yearly_cost: float = option(0.0, "Running cost of one new cache.", ge=0, le=1e15)
    site_yearly_cost: float = option(0.0, "Running cost of one new site.", ge=0, le=1e15)
    port_yearly_cost: float = option(0.0, "Running cost of one port.", ge=0, le=1e15)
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
    traffic_sheet: str | None = option(None, "The workbook's sheet with the traffic matrix.")
    provider_demand_sheet: str | None = option(None, "The workbook's sheet with that table.")
    percentile: float = option(100.0, "Which of the samples over time counts.", gt=0, le=100)
    encoding: str | None = option(None, "Encoding of text files that are not Unicode: cp1252, …")
    decimal: Literal["point", "comma"] | None = option(
        None, "Decimal mark of the tables, where a number such as 1,234 leaves it open."
    )

    def __post_init__(self) -> None:
        """Tidy the keys, fill in the defaults that depend on others, and check them."""
        for name in ("gateways", "pinned", "forbidden"):
            if isinstance(getattr(self, name), str | int):
                object.__setattr__(self, name, (getattr(self, name),))
        for name in ("protect", "periods"):
            object.__setattr__(self, name, _listed(getattr(self, name)))
        given: object = self.columns
        if isinstance(given, Mapping | str):
            pairs = [given] if isinstance(given, str) else [f"{a}={b}" for a, b in given.items()]
            object.__setattr__(self, "columns", pairs)
        tidied = {key: checked_share(key, getattr(self, key)) for key in SHARES}
        tidied["years"] = _years(self.years)
        tidied["percentile"] = _percentile(self.percentile)
        has_fixed_ranks = str(self.ranks).strip().lower() == "fixed"
        needs_fluid = self.providers or tidied["years"] or has_fixed_ranks or not self.whole_streams
        tidied["assignment"] = self.assignment or ("fluid" if needs_fluid else "nearest")
        tidied["paths"] = self.paths or (
            "ecmp" if str(tidied["assignment"]).strip().lower() == "fluid" else "single"
        )
        for key, value in tidied.items():
            object.__setattr__(self, key, value)
        check_fields(self)
        if self.confidence > tuning.MOST_CONFIDENCE:
            raise InputError(
                f"confidence = {self.confidence:g} is more than the draws can support. The highest "
                f"is {tuning.MOST_CONFIDENCE:g}."
            )
        self.provider_keys  # noqa: B018  # It checks them.
        object.__setattr__(self, "protect", checked_kinds(self.protect))
        if self.cache_gbps is not None and self.cache_streams is not None:
            raise InputError(
                f"Both cache_gbps = {self.cache_gbps:g} and cache_streams = {self.cache_streams} "
                "are given. Keep one."
            )

    @cached_property
    def provider_keys(self) -> dict[str, ProviderKeys]:
        return provider_keys(self.providers or {}, field_names(self))

    @property
    def further_columns(self) -> node_table.FurtherColumns:
        """Those of the node table that the keys name."""
        providers = self.provider_keys.values()
        counts = (
            m.existing for p in providers for m in p.models or () if isinstance(m.existing, str)
        )
        has_own = (
            bool(providers)
            and not self.periods
            and all(p.demand or (self.provider_demand and p.share is None) for p in providers)
        )
        return node_table.FurtherColumns(
            self.periods,
            tuple(dict.fromkeys(p.demand for p in providers if p.demand)),
            tuple(dict.fromkeys(counts)),
            has_providers=any(p.share is None and p.demand is None for p in providers),
            has_growth=bool(self.years or self.growth),
            needs_demand=not has_own and self.video_share is None,
            is_whole=self.whole_streams,
        )

    def own_headers(self) -> dict[str, str]:
        """By our column. A pair may be written either way round."""
        ours, headers = (
            [*link_table.COLUMNS, *self.further_columns.with_ours, "growth", *plan_table.COLUMNS],
            {},
        )
        for pair in (each for text in self.columns for each in re.split(r",(?=[^,=]*=)", text)):
            first, _, second = (part.strip() for part in pair.partition("="))
            name, header = (
                (second, first) if first not in ours and second in ours else (first, second)
            )
            if name not in ours and name in field_names(self):
                raise misplaced(name, "columns")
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


def _percentile(given: Any) -> Any:
    """Take 95, "95%", "95th" and "p95" alike."""
    value = given
    if isinstance(given, str):
        bare = re.sub(r"(?i)^p|(st|nd|rd|th|%)$", "", given.strip())
        value = read_value("percentile", bare, "amount")
    if isinstance(value, float) and 0 < value < 1:
        raise InputError(f"percentile = {value:g} is out of 100. Did you mean {100 * value:g}?")
    return value


def _years(given: Any) -> tuple[int, ...]:
    """From numbers, ranges such as 2027..2030, or lists of those with commas between them."""
    years: list[int] = []
    parts = given if isinstance(given, list | tuple | range) else [given]
    for text in filter(None, (each.strip() for part in parts for each in str(part).split(","))):
        if not (match := re.fullmatch(r"(\d{1,4})(?: ?(?:\.\.|-|–) ?(\d{1,4}))?", text)):
            raise InputError(
                f"years: {text!r:.60} is no year or range. Write 2027..2030 or 2027,2030."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        years += range(first, last + 1) if first <= last else (first, last)
    for before, year in pairwise(years):
        if year <= before:
            fault = (
                f"{year} is given twice"
                if years.count(year) > 1
                else f"{year} comes after {before}"
            )
            raise InputError(f"years: {fault}. Give each year once, the earliest first.")
    if len(years) > MAX_YEARS or (years and years[-1] - years[0] > MAX_SPAN):
        raise InputError(
            f"years: {len(years)} years from {years[0]} to {years[-1]} are too many. Give at most "
            f"{MAX_YEARS}, within {MAX_SPAN} years of the first."
        )
    return tuple(years)


def _listed(value: Any) -> Any:
    """A list of names, each of which may be several with commas between them."""
    parts = [value] if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or not all(isinstance(part, str) for part in parts):
        return value
    names = (name.strip() for part in parts for name in part.split(","))
    return tuple(dict.fromkeys(filter(None, names)))
