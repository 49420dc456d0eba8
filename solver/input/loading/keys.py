"""These are the keys of a scenario file, each of which is also a flag."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from solver.common import tuning
from solver.common.errors import InputError, suggestion
from solver.common.fields import check_fields, field_names, option
from solver.common.shares import SHARES, checked_share
from solver.common.units import MAX_CACHES, MAX_STREAMS
from solver.input.loading.key_values import read_names, read_percentile, read_years
from solver.input.loading.provider_keys import ProviderKeys, misplaced, provider_keys
from solver.input.readers import link_table, node_table, plan_table
from solver.input.readers.topology import LinkRows
from solver.input.scenario.choices import ASSIGNMENTS, OBJECTIVES
from solver.input.scenario.failures import KINDS
from solver.input.scenario.scenario import FailedBackground, Metric, Paths, Ranks

BUILT_NETWORKS = ("ring", "double-ring")
FILE_KEYS = ("network", "nodes", "traffic", "provider_demand")

# A header may hold commas, so a comma ends a pair in `columns` only if another name and = follow.
_BETWEEN_PAIRS = re.compile(r",(?=[^,=]*=)")


@dataclass(frozen=True, kw_only=True)
class ScenarioKeys:
    """These are a scenario's keys, checked and tidied, but not yet held against the files."""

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
        self._tidy_lists()
        for key in SHARES:
            self._set(key, checked_share(key, getattr(self, key)))
        self._set("years", read_years(self.years))
        self._set("percentile", read_percentile(self.percentile))
        self._fill_in_defaults()
        check_fields(self)
        if self.confidence > tuning.MOST_CONFIDENCE:
            raise InputError(
                f"confidence = {self.confidence:g} is more than the draws can support. The highest "
                f"is {tuning.MOST_CONFIDENCE:g}."
            )
        self.provider_keys  # noqa: B018  # Reading them checks them.
        self._set("protect", checked_kinds(self.protect))
        if self.cache_gbps is not None and self.cache_streams is not None:
            raise InputError(
                f"Both cache_gbps = {self.cache_gbps:g} and cache_streams = {self.cache_streams} "
                "are given. Keep one."
            )

    def _set(self, key: str, value: object) -> None:
        """Change a key while the object is being made, although it is frozen."""
        object.__setattr__(self, key, value)

    def _tidy_lists(self) -> None:
        """Make a list of each key that takes one, however that was written."""
        for key in ("gateways", "pinned", "forbidden"):
            value = getattr(self, key)
            if isinstance(value, str | int):
                self._set(key, (value,))
        for key in ("protect", "periods"):
            self._set(key, read_names(getattr(self, key)))
        columns: object = self.columns
        if isinstance(columns, str):
            self._set("columns", [columns])
        elif isinstance(columns, Mapping):
            self._set("columns", [f"{name}={header}" for name, header in columns.items()])

    def _fill_in_defaults(self) -> None:
        """Choose the assignment and the paths, unless they are given."""
        # The keys are not checked yet, so a choice may still have any type and any letter case.
        has_fixed_ranks = str(self.ranks).strip().lower() == "fixed"
        needs_fluid = self.providers or self.years or has_fixed_ranks or not self.whole_streams
        if not self.assignment:
            self._set("assignment", "fluid" if needs_fluid else "nearest")
        is_fluid = str(self.assignment).strip().lower() == "fluid"
        if not self.paths:
            self._set("paths", "ecmp" if is_fluid else "single")

    @cached_property
    def provider_keys(self) -> dict[str, ProviderKeys]:
        """These are each provider's checked keys, by its name."""
        return provider_keys(self.providers or {}, field_names(self))

    @property
    def further_columns(self) -> node_table.FurtherColumns:
        """These are the columns of the node table that the keys name."""
        providers = self.provider_keys.values()
        models = [model for provider in providers for model in provider.models or ()]
        demands = (provider.demand for provider in providers if provider.demand)
        counts = (model.existing for model in models if isinstance(model.existing, str))
        each_has_own_demand = all(
            provider.demand or (self.provider_demand and provider.share is None)
            for provider in providers
        )
        providers_give_demand = bool(providers) and each_has_own_demand and not self.periods
        return node_table.FurtherColumns(
            periods=self.periods,
            demands=tuple(dict.fromkeys(demands)),
            counts=tuple(dict.fromkeys(counts)),
            has_providers=any(provider.goes_by_rows for provider in providers),
            has_growth=bool(self.years or self.growth),
            needs_demand=not providers_give_demand and self.video_share is None,
            is_whole=self.whole_streams,
        )

    def own_headers(self) -> dict[str, str]:
        """Give the user's own header for each of our columns that `columns` names.

        A pair may be written either way round.
        """
        ours = [*link_table.COLUMNS, *self.further_columns.with_ours, "growth", *plan_table.COLUMNS]
        pairs = [pair for text in self.columns for pair in _BETWEEN_PAIRS.split(text)]
        headers = {}
        for pair in pairs:
            left, _, right = pair.partition("=")
            name = left.strip()
            header = right.strip()
            if name not in ours and header in ours:
                name, header = header, name
            if name not in ours and name in field_names(self):
                raise misplaced(name, "columns")
            if name not in ours or not header:
                raise InputError(
                    f"columns: {pair!r:.80} names none of our columns and a "
                    f"header.{suggestion(left.strip(), ours)} "
                    f"Write source=HEADER, for any of {', '.join(ours)}."
                )
            headers[name] = header
        return headers


def checked_kinds(given: Iterable[str]) -> tuple[str, ...]:
    """Give the kinds of failure, each once and in one order, however they were written."""
    kinds = [kind.lower() for kind in read_names(list(given))]
    for kind in kinds:
        if kind not in (*KINDS, "none"):
            raise InputError(
                f"protect: {kind!r:.60} is no kind of failure.{suggestion(kind, KINDS)} "
                f"Choose from {', '.join(KINDS)}."
            )
    return tuple(kind for kind in KINDS if kind in kinds)
