"""Show the network before and after caching: as data for the page's maps, and as a figure."""

import math
from typing import Any

import polars as pl
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from runner.analysis.findings import Findings
from runner.analysis.listings import port_reason
from runner.analysis.schemas import PORT_ROUNDING, PORTS_GBPS, Row
from runner.analysis.wording import caches_in_words, case_in_words, link_numbers, only_if
from runner.report.front_end import network_data
from runner.report.style import PAGE_WIDTH
from runner.store.records import entries_of
from solver import Scenario
from solver.api.drawing import LOADS, draw_network, load_scale
from solver.api.inputs import Case, objective_of

_DECIMALS = 4  # Loads and shares are rounded to so many, which keeps the page small.

_Plans = dict[int, dict[str, Any]]  # What the map shows of each plan, by its count.


def map_data(findings: Findings) -> dict[str, Any]:
    """Give the network and every count's plan, for the page's scripts.

    Nodes go by number, and links by their position in the scenario.
    """
    scenario = findings.scenario
    plans: _Plans = {
        caches: {"loads": {}, "sites": [], "flows": [], "upgrades": []}
        for caches in findings.curve["caches"]
    }
    _add_loads(plans, findings)
    _add_sites_and_flows(plans, findings)
    if scenario.providers:
        _add_provider_loads(plans, findings)
    if scenario.providers or scenario.years:
        _add_caches(plans, findings)
    _add_upgrades(plans, findings)
    return network_data(scenario) | {
        "limit": scenario.utilisation_limit,
        "upgradeHeaders": _upgrade_headers(scenario),
        "plans": plans,
    }


def _node_numbers(scenario: Scenario) -> dict[str, int]:
    return {node.id: number for number, node in enumerate(scenario.nodes)}


def _in_link_order(scenario: Scenario, table: pl.DataFrame, *first_by: str) -> pl.DataFrame:
    """Sort a table by the columns `first_by`, and then by the links' positions in the scenario.

    The tables are sorted by id, but the failure cases number the links as the scenario does.
    """
    numbers = link_numbers(scenario)
    positions = pl.Series([numbers[ends] for ends in table["source", "target"].rows()])
    return table.with_columns(position=positions).sort(*first_by, "position")


def _add_loads(plans: _Plans, findings: Findings) -> None:
    """Add the links' loads at each hit ratio. A link with no capacity has a utilisation of -1."""
    table = findings.results.table("links", findings.scenario)
    table = _in_link_order(findings.scenario, table, "caches", "availability")
    for (caches, share), rows in table.partition_by("caches", "availability", as_dict=True).items():
        columns = {kind: rows[f"{kind}_gbps"] for kind in ("cache", "gateway", "total")}
        columns["used"] = rows["utilisation"].fill_null(-1)
        loads = {kind: values.round(_DECIMALS).to_list() for kind, values in columns.items()}
        plans[caches]["loads"][f"{share:g}"] = loads


def _add_sites_and_flows(plans: _Plans, findings: Findings) -> None:
    """Add how full each site is, and which site serves which node."""
    scenario = findings.scenario
    numbers = _node_numbers(scenario)
    for row in findings.results.table("sites", scenario).iter_rows(named=True):
        fill = round(row["fill"], _DECIMALS)
        site = [numbers[row["site"]], row["caches_there"], row["streams"], fill]
        plans[row["caches"]]["sites"].append(site)
    assignments = findings.results.table("assignments", scenario)
    flows = assignments.select("caches", "node", "site", "streams", "provider")
    for caches, node, source, streams, provider in flows.iter_rows():
        flow = [numbers[node], numbers[source], streams]
        if scenario.providers:
            flow.append(provider)
        plans[caches]["flows"].append(flow)


def _add_provider_loads(plans: _Plans, findings: Findings) -> None:
    """Add each provider's video on each link."""
    table = findings.results.table("provider_links", findings.scenario)
    numbers = link_numbers(findings.scenario)
    for (caches, provider), rows in table.partition_by("caches", "provider", as_dict=True).items():
        links = [numbers[ends] for ends in rows["source", "target"].rows()]
        gbps = dict(zip(links, rows["gbps"].round(_DECIMALS), strict=True))
        by_provider = plans[caches].setdefault("providers", {})
        by_provider[provider] = [gbps[link] for link in range(len(gbps))]


def _add_caches(plans: _Plans, findings: Findings) -> None:
    """Add each cache's node, provider and year."""
    scenario = findings.scenario
    numbers = _node_numbers(scenario)
    owners = {model.name: each.name for each in scenario.providers for model in each.models}
    for plan in findings.curve.iter_rows(named=True):
        plans[plan["caches"]]["caches"] = [
            [numbers[site], owners.get(model), year] for site, model, year in entries_of(plan)
        ]


def _add_upgrades(plans: _Plans, findings: Findings) -> None:
    """Add a row for each link that is bought ports, or else is short of capacity."""
    scenario = findings.scenario
    numbers = link_numbers(scenario)

    def add(row: Row, cells: list[str]) -> None:
        link = numbers[row["source"], row["target"]]
        # A shortfall lacks these two columns of a purchase.
        reason = port_reason(scenario, {"for_error": None, "quantity": 0} | row)
        plans[row["caches"]]["upgrades"].append([link, reason, *cells])

    for row in findings.results.table("purchases", scenario, item="port").iter_rows(named=True):
        year = only_if(row["year"], f" in {row['year']}")
        cost = objective_of(scenario).figure(row["cost"])
        add(row, [f"{row['quantity']} × {row['port_gbps']:g}G{year}", cost])
    shortfalls = findings.results.table("shortfalls", scenario).sort("short_gbps", descending=True)
    for row in shortfalls.iter_rows(named=True):
        ports = [str(math.ceil(row["short_gbps"] / size - PORT_ROUNDING)) for size in PORTS_GBPS]
        add(row, [f"{row['peak_gbps']:,.2f}", f"{row['capacity_gbps']:,.2f}", *ports])


def _upgrade_headers(scenario: Scenario) -> list[str]:
    """List the headers of those rows. A plan that buys no ports has shortfalls instead."""
    if objective_of(scenario).buys_ports:
        return ["Link", "Needed for", "Ports", "Cost"]
    ports = [f"{size}G ports" for size in PORTS_GBPS]
    return ["Link", "Needed for", "Load, Gb/s", "Capacity", *ports]


def what_if_data(findings: Findings) -> dict[str, Any]:
    """Give the recommended plan's cases and ports, for the map on which things can be failed."""
    scenario = findings.scenario
    examination = findings.detail.examination
    numbers = link_numbers(scenario)
    ports = [
        [numbers[row["source"], row["target"]], row["year"]]
        for row in findings.rows("purchases", item="port")
    ]
    return {
        "caches": findings.best["caches"],
        "cases": [_with_words(scenario, case) for case in examination.cases],
        "users": examination.users,
        "ports": ports,
    }


def _with_words(scenario: Scenario, case: dict[str, Any]) -> dict[str, Any]:
    """Add to an examined case its sentence, its entry in the menu, and its limit."""
    level = objective_of(scenario).level_objective
    amount = level.amount(case["level"])
    words = case_in_words(scenario, Case(*(case[field] for field in Case._fields)))
    text = f"With {words}, the {level.subject} is at {amount}."
    if case["unserved"]:
        text += f" {case['unserved']:,} streams are unserved."
    if case["lost_gbps"]:
        text += f" {case['lost_gbps']:,.4g} Gb/s of other traffic is lost."
    option = f"{words.removeprefix('the ')}: {amount}"
    limit = scenario.utilisation_limit if case["kind"] == "none" else scenario.failure_limit
    return case | {"text": text, "option": option, "limit": limit}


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
    figure = Figure(figsize=(PAGE_WIDTH, 5.2), layout="constrained")
    for number, (title, sites, gbps) in enumerate(maps, 1):
        axes = draw_network(scenario, sites, gbps, figure.add_subplot(1, len(maps), number), scale)
        axes.set_title(f"{title}: busiest link {max(gbps):,.2f} Gb/s")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.colorbar(
        ScalarMappable(scale, LOADS), ax=figure.axes, label="Link load, Gb/s", shrink=0.7
    )
    return figure
