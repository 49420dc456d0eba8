"""The rows of each sheet of the workbook."""

from collections import Counter
from collections.abc import Callable, Iterator

from runner.analysis import link_listings
from runner.analysis.claiming import claims_of
from runner.analysis.findings import Findings, Row
from runner.analysis.listings import choices
from runner.analysis.sentences import in_words
from runner.analysis.wording import case_in_words, only_if
from runner.store.records import entries_of
from solver.api.inputs import Case, exact_sum, objective_of

BUDGET_KINDS = {
    "Caches": ("cache",),
    "Sites": ("site",),
    "Ports": ("port",),
    "Running": ("cache_running", "site_running", "port_running"),
    "Transit": ("transit",),
}
_ITEMS = {f"{item}_running": f"running cost of a {item}" for item in ("cache", "site", "port")}
_ASSUMED = {
    "fixed": "These ranks stay after any failure",
    "nearest": "After a cut, ranks follow the new distances",
    "shares": "After a cut, these shares are chosen afresh",
}


def _summary(findings: Findings) -> Iterator[Row]:
    best, objective, risk = findings.best, objective_of(findings.scenario), findings.review.risk
    scenario = findings.scenario
    level = objective.level
    cut_off = 100 * risk.cut_off.value
    caveat = only_if(cut_off, f", but a failure cuts off {cut_off:.3g}% of viewers")
    unit = objective.unit or "as the prices"
    holds_in = findings.review.forecast.holds_in
    for label, text in in_words(findings.scenario, claims_of(findings)):
        yield {"Item": label, "Value": None, "Unit": None, "In words": text}
    worst = max(day.value for day in (risk.planned, risk.unplanned) if day)
    figures = [
        ("Caches", best["caches"], "caches"),
        ("Sites", len(set(best["sites"])), "sites"),
        ("Total cost", best["total_cost"], unit),
        (
            f"{level.subject.capitalize()}, normal day",
            risk.normal.value * level.per_unit,
            level.unit,
        ),
        (f"{level.subject.capitalize()}, worst day", worst * level.per_unit, level.unit),
        ("Holds in", holds_in and 100 * holds_in, f"% of forecasts{caveat}"),
        ("Cut off by a failure", cut_off or None, "% of viewers"),
        ("Lower bound", best["lower_bound"] and best["lower_bound"] * objective.per_unit, unit),
    ]
    for provider in scenario.providers:
        figures.append((f"Cache hit ratio of {provider.name}", 100 * provider.hit_ratio, "%"))
    if not scenario.providers:
        figures.append(("Cache hit ratio", 100 * scenario.plan_availability, "%"))
    yield from ({"Item": i, "Value": v, "Unit": u} for i, v, u in figures if v is not None)


def _sites(findings: Findings) -> Iterator[Row]:
    scenario = findings.scenario
    objective = objective_of(findings.scenario)
    others = choices(findings)
    nodes = {node.id: node for node in scenario.nodes}
    for row in findings.rows("sites"):
        node = nodes[row["site"]]
        other, value, is_essential = others.get(row["site"], (None, None, ""))
        extra = None if value is None else (value - findings.best["objective"]) * objective.per_unit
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
            f"The move costs ({objective.unit or 'as the prices'})": extra,
        }


def _purchases(findings: Findings) -> Iterator[Row]:
    """With no prices: the new caches, and the capacity that links lack."""
    scenario = findings.scenario
    bought = findings.rows("purchases") or [{"item": "nothing"}]
    bought += [
        row | {"item": "capacity", "quantity": 1, "port_gbps": row["short_gbps"]}
        for row in findings.rows("shortfalls")
    ]
    names = {
        "Item": "item",
        "Site": "site",
        "From": "source",
        "To": "target",
        "Quantity": "quantity",
    }
    names |= {
        "Each adds (Gb/s)": "port_gbps",
        f"Cost ({scenario.currency or 'as the prices'})": "cost",
        "Needed for": "case",
    }
    names |= {"Provider": "provider", "Model": "model"} if scenario.providers else {}
    names |= {"Year": "year", "Not discounted": "spent"} if scenario.years else {}
    names |= {"Only for the forecast's error": "for_error"} if scenario.has_forecast_error else {}
    for row in sorted(bought, key=lambda row: row.get("year") or 0):
        case = row.get("case") and case_in_words(scenario, row["case"])
        shown = row | {"item": _ITEMS.get(row["item"], row["item"]), "case": case}
        yield {header: shown.get(column) for header, column in names.items()}


def _links(findings: Findings) -> Iterator[Row]:
    """In the last year. The worst case is that of the utilisation, where a link has a capacity."""
    scenario, built = findings.scenario, findings.results.built(findings.scenario, findings.best)
    cases = [case for case in findings.detail.examination.cases if case["year"] == built.last_year]
    loads = [[(gbps, used, cases[0])] for _, gbps, used, *_ in cases[0]["links"]]
    for case in cases[1:]:
        for link, gbps, used, *_ in case["links"]:
            loads[link].append((gbps, used, case))
    for (at, gbps, used, cached, fetched, *_), link in zip(
        cases[0]["links"], scenario.links, strict=True
    ):
        _, fullest, worst = max(loads[at], key=lambda each: each[1] if used >= 0 else each[0])
        added = scenario.gbps(float(built.quick.added[-1, 2 * at]))
        yield dict(zip(("From", "To"), scenario.ends(at), strict=True)) | {
            "Capacity today (Gb/s)": link.capacity_gbps,
            "Capacity in the plan (Gb/s)": link.capacity_gbps and link.capacity_gbps + added,
            "Normal load, both ways (Gb/s)": gbps,
            "Normal utilisation (%)": 100 * used if used >= 0 else None,
            "Worst load, both ways (Gb/s)": max(each[0] for each in loads[at]),
            "Worst utilisation (%)": 100 * fullest if used >= 0 else None,
            "Worst case": case_in_words(scenario, Case(*(worst[f] for f in Case._fields))),
            "From caches (Gb/s)": cached,
            "From gateways (Gb/s)": fetched,
            "Other traffic (Gb/s)": max(0.0, round(gbps - cached - fetched, 3)),
        }


def _steering(findings: Findings) -> Iterator[Row]:
    """Each node's sources by rank; or else its shares, and after each site's loss all that move."""
    scenario, nodes, found = findings.scenario, findings.scenario.nodes, findings.detail.examination
    assumes = _ASSUMED[scenario.ranks if scenario.assignment == "fluid" else "shares"]
    for provider, node, rank, source, is_cache in found.preferences:
        named = {"Provider": scenario.providers[provider].name} if scenario.providers else {}
        kind = "cache" if is_cache else "gateway"
        yield named | {
            "Node": nodes[node].id,
            "Name": nodes[node].name,
            "Rank": rank,
            "Served by": nodes[source].id,
            "From a": kind,
            "Assumes": assumes,
        }
    served = Counter[tuple[int, int]]()
    for failed, node, _, _, streams in found.steering:
        served[failed, node] += streams
    unserved = [[*key, None, 0, nodes[key[1]].streams - streams] for key, streams in served.items()]
    rows = [row for row in (*found.steering, *unserved) if row[4]]
    for failed, node, source, is_cache, streams in sorted(
        rows, key=lambda r: (r[0], r[1], -r[3], -r[4])
    ):
        yield {
            "Node": nodes[node].id,
            "Name": nodes[node].name,
            "When": "normal day" if failed < 0 else f"site {nodes[failed].id} fails",
            "Served by": None if source is None else nodes[source].id,
            "From a": "unserved" if source is None else "cache" if is_cache else "gateway",
            "Share (%)": 100 * streams / nodes[node].streams,
            "Streams": streams,
            "Load (Gb/s)": scenario.gbps(streams),
            "Assumes": assumes,
        }


def budget(findings: Findings) -> Iterator[Row]:
    """Each year's spending by kind, discounted, so that all of it adds up to the plan's cost."""
    for year in findings.scenario.years if findings.best["total_cost"] is not None else ():
        rows = findings.rows("purchases", year=year)
        kinds = {
            kind: exact_sum(r["cost"] for r in rows if r["item"] in items)
            for kind, items in BUDGET_KINDS.items()
        }
        yield (
            {"Year": year}
            | kinds
            | {
                "Total": exact_sum(kinds.values()),
                "Not discounted": exact_sum(r["spent"] for r in rows),
            }
        )


def _gateways(findings: Findings) -> Iterator[Row]:
    for row in findings.rows("gateways"):
        named = {"Provider": row["provider"]} if findings.scenario.providers else {}
        yield (
            {"Gateway": row["gateway"]}
            | named
            | {
                "Normal load (Gb/s)": row["normal_gbps"],
                "Worst load (Gb/s)": row["worst_gbps"],
                "Worst case": case_in_words(findings.scenario, row["case"]),
            }
        )


def _run_out(findings: Findings) -> Iterator[Row]:
    for listed in (
        (link_listings.links_running_out, link_listings.sites_filling)
        if findings.review.run_out
        else ()
    ):
        table = listed(findings.scenario, *findings.review.run_out or ())
        yield from (dict(zip(table.headers, row, strict=True)) for row in table.rows)


def provider_page(findings: Findings, number: int) -> Iterator[Row]:
    """Its caches, and the nodes that each site serves. Nothing of the others, and no price."""
    scenario, provider = findings.scenario, findings.scenario.providers[number]
    sizes = {model.name: scenario.gbps(model.streams) for model in provider.models}
    held = Counter(entry for entry in entries_of(findings.best) if entry[1] in sizes)
    flows = findings.rows("assignments", provider=provider.name)
    names = {n.id: n.name for n in scenario.nodes}
    for site in dict.fromkeys(site for site, _, _ in held):
        own = {"Provider": provider.name, "Site": site, "Site name": names[site]}
        for (_, model, year), count in (pair for pair in held.items() if pair[0][0] == site):
            yield (
                own
                | {"Model": model, "Each serves (Gb/s)": sizes[model], "Caches": count}
                | ({"From year": year} if year else {})
            )
        for flow in (flow for flow in flows if flow["site"] == site):
            yield own | {
                "Serves node": flow["node"],
                "Node name": names[flow["node"]],
                "Load (Gb/s)": scenario.gbps(flow["streams"]),
            }


Sheets = dict[str, Callable[[Findings], Iterator[Row]]]
SHEETS: Sheets = {
    "Summary": _summary,
    "Sites": _sites,
    "Purchases": _purchases,
    "Links": _links,
    "Steering": _steering,
}
OPTIONAL_SHEETS: Sheets = {"Gateways": _gateways, "Budget": budget, "Run-out": _run_out}
