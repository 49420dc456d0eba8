"""The network before and after caching: as data for the page's map, and as a figure."""

import math
from collections.abc import Iterator
from typing import Any

import polars as pl
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from runner.analysis.findings import Findings
from runner.analysis.listings import port_reason
from runner.analysis.schemas import PORTS_GBPS
from runner.analysis.wording import caches_in_words, only_if
from runner.report.front_end import network_data
from runner.store.records import entries_of
from solver.api.drawing import LOADS, draw_network, load_scale
from solver.api.inputs import objective_of


def map_data(findings: Findings) -> dict[str, Any]:
    """Nodes go by number, and links by their position in the scenario."""
    scenario, results = findings.scenario, findings.results
    numbers = {node.id: number for number, node in enumerate(scenario.nodes)}
    plans: dict[int, dict[str, Any]] = {
        caches: {"loads": {}, "sites": [], "flows": [], "upgrades": []}
        for caches in findings.curve["caches"]
    }
    ids = list(numbers)
    link_at = {(ids[link.source], ids[link.target]): at for at, link in enumerate(scenario.links)}
    links = results.table("links", scenario)
    # The table is sorted by id, but the failure cases number the links as the scenario does.
    links = links.with_columns(at=pl.Series([link_at[e] for e in links["source", "target"].rows()]))
    links = links.sort("caches", "availability", "at")
    for (caches, share), rows in links.partition_by("caches", "availability", as_dict=True).items():
        kinds = {kind: rows[f"{kind}_gbps"] for kind in ("cache", "gateway", "total")}
        kinds["used"] = rows["utilisation"].fill_null(-1)
        plans[caches]["loads"][f"{share:g}"] = {k: v.round(4).to_list() for k, v in kinds.items()}
    for row in results.table("sites", scenario).iter_rows(named=True):
        site = [numbers[row["site"]], row["caches_there"], row["streams"], round(row["fill"], 4)]
        plans[row["caches"]]["sites"].append(site)
    flows = results.table("assignments", scenario).select("caches", "node", "site", "streams")
    for caches, node, site, streams in flows.iter_rows():
        plans[caches]["flows"].append([numbers[node], numbers[site], streams])
    for (caches, name), rows in _by_provider(findings).items():
        own = dict(
            zip(
                (link_at[ends] for ends in rows["source", "target"].rows()),
                rows["gbps"].round(4),
                strict=True,
            )
        )
        plans[caches].setdefault("providers", {})[name] = [own[at] for at in range(len(own))]
    owners = {model.name: p.name for p in scenario.providers for model in p.models}
    for row in findings.curve.iter_rows(named=True) if scenario.providers or scenario.years else ():
        entries = entries_of(row)
        plans[row["caches"]]["caches"] = [
            [numbers[site], owners.get(model), year] for site, model, year in entries
        ]
    for row, cells in _upgrades(findings):
        link = link_at[row["source"], row["target"]]
        plans[row["caches"]]["upgrades"].append(
            [link, port_reason(scenario, {"for_error": None, "quantity": 0} | row), *cells]
        )
    sized = ["Load, Gb/s", "Capacity", *(f"{size}G ports" for size in PORTS_GBPS)]
    return network_data(scenario) | {
        "limit": scenario.utilisation_limit,
        "upgradeHeaders": [
            "Link",
            "Needed for",
            *(["Ports", "Cost"] if objective_of(scenario).is_priced else sized),
        ],
        "plans": plans,
    }


def _by_provider(findings: Findings) -> dict[Any, pl.DataFrame]:
    table = findings.results.table("provider_links", findings.scenario)
    return (
        table.partition_by("caches", "provider", as_dict=True)
        if findings.scenario.providers
        else {}
    )


def _upgrades(findings: Findings) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Each link that is bought ports, or else is short of capacity, with its cells in the table."""
    scenario, results = findings.scenario, findings.results
    for row in results.table("purchases", scenario, item="port").iter_rows(named=True):
        cost = objective_of(scenario).figure(row["cost"])
        yield (
            row,
            [
                f"{row['quantity']} × {row['port_gbps']:g}G"
                + only_if(row["year"], f" in {row['year']}"),
                cost,
            ],
        )
    shortfalls = results.table("shortfalls", scenario).sort("short_gbps", descending=True)
    for row in shortfalls.iter_rows(named=True):
        ports = (str(math.ceil(row["short_gbps"] / size - 1e-9)) for size in PORTS_GBPS)
        yield row, [f"{row['peak_gbps']:,.2f}", f"{row['capacity_gbps']:,.2f}", *ports]


def map_figure(findings: Findings) -> Figure:
    """Draw the recommended plan at the planned availability, beside no caching at all."""
    scenario = findings.scenario
    caches = findings.best["caches"]
    loads = map_data(findings)["plans"][caches]["loads"]
    views: list[tuple[str, list[str], str]] = [
        ("No caches", [], "0"),
        (caches_in_words(caches), findings.best["sites"], f"{scenario.plan_availability:g}"),
    ]
    maps = [
        (title, sites, loads[share]["total"]) for title, sites, share in views if share in loads
    ]
    scale = load_scale(max(max(gbps) for _, _, gbps in maps))
    figure = Figure(figsize=(10.8, 5.2), layout="constrained")
    for number, (title, sites, gbps) in enumerate(maps, 1):
        axes = draw_network(scenario, sites, gbps, figure.add_subplot(1, len(maps), number), scale)
        axes.set_title(f"{title}: busiest link {max(gbps):,.2f} Gb/s")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.colorbar(
        ScalarMappable(scale, LOADS), ax=figure.axes, label="Link load, Gb/s", shrink=0.7
    )
    return figure
