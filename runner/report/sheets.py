"""Make the rows of each sheet of the workbook."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from runner.analysis import link_listings
from runner.analysis.claiming import claims_of
from runner.analysis.findings import Findings
from runner.analysis.listings import choices
from runner.analysis.schemas import Row
from runner.analysis.sentences import in_words
from runner.analysis.wording import case_in_words, only_if
from runner.store.records import entries_of
from solver import Scenario
from solver.api.inputs import Case, assignment_of, exact_sum, objective_of

# Each kind of spending sums these items of `purchases`.
BUDGET_KINDS = {
    "Caches": ("cache",),
    "Sites": ("site",),
    "Ports": ("port",),
    "Running": ("cache_running", "site_running", "port_running"),
    "Transit": ("transit",),
}
_ITEM_NAMES = {f"{item}_running": f"running cost of a {item}" for item in ("cache", "site", "port")}
_NO_CURRENCY = "as the prices"  # This stands for the unit of money where none is named.

# The Steering sheet says what it assumes of a failure.
_ASSUMED = {
    "fixed": "These ranks stay after any failure",
    "nearest": "After a cut, ranks follow the new distances",
    "shares": "After a cut, these shares are chosen afresh",
}


def _summary(findings: Findings) -> Iterator[Row]:
    """Give all the findings in words, and then the main figures as numbers."""
    for label, text in in_words(findings.scenario, claims_of(findings)):
        yield {"Item": label, "Value": None, "Unit": None, "In words": text}
    for item, value, unit in _main_figures(findings):
        if value is not None:
            yield {"Item": item, "Value": value, "Unit": unit}


def _main_figures(findings: Findings) -> Iterator[tuple[str, float | None, str]]:
    """Give each figure's name, value and unit. The value is None where it does not apply."""
    scenario = findings.scenario
    best = findings.best
    risk = findings.review.risk
    objective = objective_of(scenario)
    unit = objective.unit or _NO_CURRENCY
    yield "Caches", best["caches"], "caches"
    yield "Sites", len(set(best["sites"])), "sites"
    yield "Total cost", best["total_cost"], unit

    level = objective.level_objective
    subject = level.subject.capitalize()
    worst = max(day.value for day in (risk.planned, risk.unplanned) if day)
    yield f"{subject}, normal day", risk.normal.value * level.per_unit, level.unit
    yield f"{subject}, worst day", worst * level.per_unit, level.unit

    cut_off = 100 * risk.cut_off.value
    holds_in = findings.review.forecast.holds_in
    if holds_in is not None:
        caveat = only_if(cut_off, f", but a failure cuts off {cut_off:.3g}% of viewers")
        yield "Holds in", 100 * holds_in, f"% of forecasts{caveat}"
    if cut_off:
        yield "Cut off by a failure", cut_off, "% of viewers"
    if best["lower_bound"] is not None:
        yield "Lower bound", best["lower_bound"] * objective.per_unit, unit

    for provider in scenario.providers:
        yield f"Cache hit ratio of {provider.name}", 100 * provider.hit_ratio, "%"
    if not scenario.providers:
        yield "Cache hit ratio", 100 * scenario.plan_availability, "%"


def _sites(findings: Findings) -> Iterator[Row]:
    """Give each site's caches and load, and the best other place for it."""
    scenario = findings.scenario
    objective = objective_of(scenario)
    others = choices(findings)
    nodes = {node.id: node for node in scenario.nodes}
    for row in findings.rows("sites"):
        node = nodes[row["site"]]
        other, moved, is_essential = others.get(row["site"], (None, None, ""))
        extra = None if moved is None else (moved - findings.best["objective"]) * objective.per_unit
        yield {
            "Site": node.id,
            "Name": node.name,
            "Caches": row["caches_there"],
            "New caches": row["caches_there"] - node.existing,
            "Streams": row["streams"],
            "Served (Gb/s)": scenario.gbps(row["streams"]),
            "Fill (%)": 100 * row["fill"],
            "In every near-best plan": is_essential or None,
            "Best other place": other,
            f"The move costs ({objective.unit or _NO_CURRENCY})": extra,
        }


def _purchases(findings: Findings) -> Iterator[Row]:
    """List what to buy. With no prices, that is the new caches and the capacity that links lack."""
    scenario = findings.scenario
    bought = findings.rows("purchases") or [{"item": "nothing"}]
    for row in findings.rows("shortfalls"):
        bought.append(row | {"item": "capacity", "quantity": 1, "port_gbps": row["short_gbps"]})
    columns = _purchase_columns(scenario)
    for row in sorted(bought, key=lambda row: row.get("year") or 0):
        shown = row | {"item": _ITEM_NAMES.get(row["item"], row["item"])}
        if row.get("case"):
            shown["case"] = case_in_words(scenario, row["case"])
        yield {header: shown.get(column) for header, column in columns.items()}


def _purchase_columns(scenario: Scenario) -> dict[str, str]:
    """Give the columns of `purchases` that the sheet shows, by their headers."""
    columns = {
        "Item": "item",
        "Site": "site",
        "From": "source",
        "To": "target",
        "Quantity": "quantity",
        "Each adds (Gb/s)": "port_gbps",
        f"Cost ({scenario.currency or _NO_CURRENCY})": "cost",
        "Needed for": "case",
    }
    if scenario.providers:
        columns |= {"Provider": "provider", "Model": "model"}
    if scenario.years:
        columns |= {"Year": "year", "Not discounted": "spent"}
    if scenario.has_forecast_error:
        columns["Only for the forecast's error"] = "for_error"
    return columns


class _LinkLoad(NamedTuple):
    """This holds one link's figures in one examined case."""

    gbps: float
    utilisation: float  # It is -1 on a link with no capacity.
    from_caches: float
    from_gateways: float
    case: dict[str, Any]


def _loads_by_link(findings: Findings, year: int) -> list[list[_LinkLoad]]:
    """List each link's loads in a year: the intact network's first, and then all that differ."""
    loads: list[list[_LinkLoad]] = [[] for _ in findings.scenario.links]
    for case in findings.detail.examination.cases:
        if case["year"] == year:
            for link, gbps, utilisation, from_caches, from_gateways, *_ in case["links"]:
                loads[link].append(_LinkLoad(gbps, utilisation, from_caches, from_gateways, case))
    return loads


def _links(findings: Findings) -> Iterator[Row]:
    """Give each link's loads in the last year.

    The worst case is that of the utilisation, where a link has a capacity.
    """
    scenario = findings.scenario
    built = findings.results.built(scenario, findings.best)
    for link, loads in enumerate(_loads_by_link(findings, built.last_year)):
        normal = loads[0]
        has_capacity = normal.utilisation >= 0
        busiest = max(loads, key=lambda load: load.gbps)
        worst = max(loads, key=lambda load: load.utilisation) if has_capacity else busiest
        worst_case = Case(*(worst.case[field] for field in Case._fields))
        capacity_today = scenario.links[link].capacity_gbps
        capacity_planned = capacity_today
        if capacity_today:
            added_streams = float(built.quick.added[-1, 2 * link])  # Last year, first direction.
            capacity_planned = capacity_today + scenario.gbps(added_streams)
        other_gbps = round(normal.gbps - normal.from_caches - normal.from_gateways, 3)
        source, target = scenario.ends(link)
        yield {
            "From": source,
            "To": target,
            "Capacity today (Gb/s)": capacity_today,
            "Capacity in the plan (Gb/s)": capacity_planned,
            "Normal load, both ways (Gb/s)": normal.gbps,
            "Normal utilisation (%)": 100 * normal.utilisation if has_capacity else None,
            "Worst load, both ways (Gb/s)": busiest.gbps,
            "Worst utilisation (%)": 100 * worst.utilisation if has_capacity else None,
            "Worst case": case_in_words(scenario, worst_case),
            "From caches (Gb/s)": normal.from_caches,
            "From gateways (Gb/s)": normal.from_gateways,
            "Other traffic (Gb/s)": max(0.0, other_gbps),
        }


def _steering(findings: Findings) -> Iterator[Row]:
    """Say who serves each node. An examination has either ranks or shares, as its rule does."""
    scenario = findings.scenario
    assumes = _ASSUMED[scenario.ranks if assignment_of(scenario).goes_by_ranks else "shares"]
    for row in (*_ranks(findings), *_shares(findings)):
        yield row | {"Assumes": assumes}


def _ranks(findings: Findings) -> Iterator[Row]:
    """List each node's sources by rank."""
    scenario = findings.scenario
    nodes = scenario.nodes
    for provider, node, rank, source, is_cache in findings.detail.examination.preferences:
        row: Row = {}
        if scenario.providers:
            row["Provider"] = scenario.providers[provider].name
        yield row | {
            "Node": nodes[node].id,
            "Name": nodes[node].name,
            "Rank": rank,
            "Served by": nodes[source].id,
            "From a": "cache" if is_cache else "gateway",
        }


class _Flow(NamedTuple):
    """A flow is a row of an examination's `steering`. Nodes go by number."""

    failed_site: int  # It is -1 on a normal day.
    node: int
    source: int | None  # It is None for streams that are unserved.
    is_cache: int  # It is 1 or 0.
    streams: int

    @property
    def kind(self) -> str:
        if self.source is None:
            return "unserved"
        return "cache" if self.is_cache else "gateway"


def _shares(findings: Findings) -> Iterator[Row]:
    """List each node's shares on a normal day, and after each site's loss all those that move."""
    scenario = findings.scenario
    nodes = scenario.nodes
    flows = [_Flow(*row) for row in findings.detail.examination.steering]
    served = Counter[tuple[int, int]]()
    for flow in flows:
        served[flow.failed_site, flow.node] += flow.streams
    for (failed_site, node), streams in served.items():
        unserved = nodes[node].streams - streams
        flows.append(_Flow(failed_site, node, source=None, is_cache=0, streams=unserved))
    flows.sort(key=lambda flow: (flow.failed_site, flow.node, -flow.is_cache, -flow.streams))
    for flow in flows:
        if not flow.streams:
            continue
        when = "normal day" if flow.failed_site < 0 else f"site {nodes[flow.failed_site].id} fails"
        yield {
            "Node": nodes[flow.node].id,
            "Name": nodes[flow.node].name,
            "When": when,
            "Served by": None if flow.source is None else nodes[flow.source].id,
            "From a": flow.kind,
            "Share (%)": 100 * flow.streams / nodes[flow.node].streams,
            "Streams": flow.streams,
            "Load (Gb/s)": scenario.gbps(flow.streams),
        }


def _budget(findings: Findings) -> Iterator[Row]:
    """Give each year's spending by kind, discounted, so that it all adds up to the plan's cost."""
    for year, spent in findings.spending.items():
        purchases = findings.rows("purchases", year=year)
        by_kind = {
            kind: exact_sum(row["cost"] for row in purchases if row["item"] in items)
            for kind, items in BUDGET_KINDS.items()
        }
        yield {
            "Year": year,
            **by_kind,
            "Total": exact_sum(by_kind.values()),
            "Not discounted": spent,
        }


def _gateways(findings: Findings) -> Iterator[Row]:
    """Give the video that each gateway must send."""
    for load in findings.rows("gateways"):
        row = {"Gateway": load["gateway"]}
        if findings.scenario.providers:
            row["Provider"] = load["provider"]
        yield row | {
            "Normal load (Gb/s)": load["normal_gbps"],
            "Worst load (Gb/s)": load["worst_gbps"],
            "Worst case": case_in_words(findings.scenario, load["case"]),
        }


def _run_out(findings: Findings) -> Iterator[Row]:
    """Say when each link passes its limit, and when each site fills."""
    for listing in link_listings.running_out(findings.scenario, findings.review.run_out):
        for cells in listing.rows:
            yield dict(zip(listing.headers, cells, strict=True))


def provider_page(findings: Findings, number: int) -> Iterator[Row]:
    """List one provider's caches, and the nodes that each of its sites serves.

    The page has nothing of the other providers, and no price.
    """
    scenario = findings.scenario
    provider = scenario.providers[number]
    sizes = {model.name: scenario.gbps(model.streams) for model in provider.models}
    by_site: dict[str, Counter[tuple[str | None, int | None]]] = {}
    for site, model, year in entries_of(findings.best):
        if model in sizes:
            by_site.setdefault(site, Counter())[model, year] += 1
    flows = findings.rows("assignments", provider=provider.name)
    names = {node.id: node.name for node in scenario.nodes}
    for site, caches in by_site.items():
        place: Row = {"Provider": provider.name, "Site": site, "Site name": names[site]}
        for (model, year), count in caches.items():
            row = place | {"Model": model, "Each serves (Gb/s)": sizes[model], "Caches": count}
            if year:
                row["From year"] = year
            yield row
        for flow in flows:
            if flow["site"] == site:
                yield place | {
                    "Serves node": flow["node"],
                    "Node name": names[flow["node"]],
                    "Load (Gb/s)": scenario.gbps(flow["streams"]),
                }


Sheets = dict[str, Callable[[Findings], Iterator[Row]]]  # Each sheet's rows, by its title.
SHEETS: Sheets = {
    "Summary": _summary,
    "Sites": _sites,
    "Purchases": _purchases,
    "Links": _links,
    "Steering": _steering,
}
# These are left out if they have no rows.
OPTIONAL_SHEETS: Sheets = {"Gateways": _gateways, "Budget": _budget, "Run-out": _run_out}
