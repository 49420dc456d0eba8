"""The findings as tables of text, for the terminal and the report."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import polars as pl

from runner.analysis.findings import Findings, Row
from runner.analysis.wording import (
    Listing,
    caches_in_words,
    case_in_words,
    format_counts,
    labels_of,
    only_if,
    percent,
)
from solver import Scenario
from solver.api.inputs import assignment_of, objective_of

Cells = dict[str, Callable[[Row], str]]  # By header.
NEAR_BEST = 0.01

_BESIDE_THE_PLAN = {
    "Worst seed": "objective_worst",
    "Lower bound": "lower_bound",
    "Same sites, steered": "steered_objective",
    "At the largest demands": "largest_demands_objective",
    "One cache at a time": "greedy_objective",
}


def tradeoff(findings: Findings, most_rows: int = 10**6) -> Listing:
    """What each count buys. If rows must go, the first, the last and the recommended stay."""
    scenario, curve = findings.scenario, findings.curve
    objective, cells = objective_of(scenario), Cells()
    has_cases = bool(scenario.protect or scenario.periods)
    if has_cases:
        cells["Worst case"] = lambda row: str(row["worst_case"])
    if objective.is_priced:
        cells |= _figures(
            findings,
            {
                "Cost": "objective",
                "Caches ": "caches_cost",
                "Sites": "sites_cost",
                "Ports": "ports_cost",
            },
        )
    else:
        cells |= _figures(
            findings,
            {objective.subject.capitalize() if not has_cases else "Worst day": "objective"},
        )
    if has_cases:
        cells["Intact" if scenario.periods or scenario.years else "Normal day"] = lambda row: (
            objective.level.figure(row["intact_objective"]) + only_if(objective.is_priced, "%")
        )
    if not curve["searched"].all():
        cells[""] = lambda row: "" if row["searched"] else "†"
    if curve["unserved_streams"].sum():
        cells["Unserved streams"] = lambda row: f"{row['unserved_streams']:,}"
    if not has_cases and not objective.is_priced:
        cells["Below the first row"] = lambda row: percent(row["decrease_from_fewest"])
    if not objective.is_priced:
        cells |= _figures(findings, {"Worst day if unprotected": "unprotected_objective"})
    stretches = _stretches(curve, cells)
    kept = {
        0,
        len(stretches) - 1,
        *(at for at, (c, _) in enumerate(stretches) if findings.best["caches"] in c),
    }
    while len(kept) < min(most_rows, len(stretches)):
        kept.add(max(range(len(stretches)), key=lambda at: min(abs(at - each) for each in kept)))
    title = "What each count buys" + only_if(objective.unit, f", in {objective.unit}")
    title += only_if(not curve["searched"].all(), "; † met on the way, with no search of its own")
    if len(kept) < len(stretches) and curve["searched"].all():
        title += f" ({len(kept)} of {len(stretches)} rows; --details has all)"
    rows = [[format_counts(stretches[at][0]), *stretches[at][1]] for at in sorted(kept)]
    return Listing(
        title,
        ["Count" if objective.is_priced else "Caches", *map(str.strip, cells)],
        rows,
        1 + has_cases,
    )


def comparisons(findings: Findings) -> Listing:
    objective = objective_of(findings.scenario)

    def ours(row: Row) -> str:
        return objective.figure(row["objective"]) + only_if(row["proven_optimal"], "*")

    cells: Cells = {"Our plan": ours}
    cells |= _figures(
        findings, _BESIDE_THE_PLAN | {"Placed for a normal day": "unprotected_objective"}
    )
    if findings.curve["unprotected_objective"].is_not_null().any() and not objective.is_priced:
        cells |= _figures(findings, {"The same, on a normal day": "unprotected_intact_objective"})
    rows = [[format_counts(counts), *texts] for counts, texts in _stretches(findings.curve, cells)]
    return Listing(
        "Beside other ways to plan" + only_if(objective.unit, f", in {objective.unit}"),
        ["Caches", *cells],
        rows,
    )


def _figures(findings: Findings, columns: dict[str, str]) -> Cells:
    """For those of the columns that hold anything."""

    def cell(column: str) -> Callable[[Row], str]:
        return lambda row: objective_of(findings.scenario).figure(row[column])

    return {
        header: cell(c) for header, c in columns.items() if findings.curve[c].is_not_null().any()
    }


def _stretches(curve: pl.DataFrame, cells: Cells) -> list[tuple[list[int], list[str]]]:
    """Counts share a row only where all of its figures hold for each of them."""
    alike = groupby(curve.iter_rows(named=True), lambda row: [cell(row) for cell in cells.values()])
    return [([row["caches"] for row in rows], texts) for texts, rows in alike]


def method(all_findings: list[Findings]) -> list[str]:
    """What the comparisons mean. It is said once, however many scenarios there are."""
    curves = pl.concat([each.curve for each in all_findings])
    explained = {
        "objective_worst": "Each count is searched with several seeds, and the best plan "
        "is ours. A * marks one that is proven optimal.",
        "lower_bound": "No plan can be below the lower bound.",
        "steered_objective": "Steered means that each node's demand is sent to the sites that "
        "suit the network best. --assignment balanced chooses the sites for that.",
        "greedy_objective": "The two rules of thumb put caches at the largest demands, or add "
        "one at a time where it helps most.",
    }
    lines = [text for column, text in explained.items() if curves[column].is_not_null().any()]
    lines += dict.fromkeys(
        filter(None, (assignment_of(each.scenario).remark for each in all_findings))
    )
    if any(each.levels["overflow_streams"].sum() for each in all_findings):
        lines.append("What the caches have no room for comes from the gateways.")
    return lines


def availabilities(findings: Findings) -> Listing:
    level = objective_of(findings.scenario).level
    counts = list(dict.fromkeys([findings.fewest["caches"], findings.best["caches"]]))
    levels = findings.levels.filter(pl.col("caches").is_in(counts))
    ordered = levels.sort("availability", descending=True, maintain_order=True)
    rows = [
        [f"{share:g}", *map(level.figure, group["objective"])]
        for (share,), group in ordered.group_by("availability", maintain_order=True)
    ]
    headers = ["Availability (cache hit ratio)", *map(caches_in_words, counts)]
    return Listing(f"On a normal day and today's links, in {level.unit}", headers, rows)


def shopping_list(scenario: Scenario, purchases: list[Row]) -> Listing:
    """At their prices, with no discount and no running costs."""
    labels, money, rows = labels_of(scenario), objective_of(scenario).figure, []
    items = ("site", "cache", "port")
    bought = (row for row in purchases if row["item"] in items)
    for row in sorted(bought, key=lambda row: (row["year"] or 0, items.index(row["item"]))):
        if row["item"] == "port":
            item, where = f"{row['port_gbps']:g}G port", f"{row['source']}–{row['target']}"
        else:
            item, where = row["model"] or row["item"], labels[row["site"]]
        rows.append(
            [
                only_if(row["year"], f"{row['year']}: ") + item,
                where,
                port_reason(scenario, row),
                str(row["quantity"]),
                money(row["spent"] or row["cost"]),
            ]
        )
    cost = "Cost" + only_if(scenario.currency, f", {scenario.currency}")
    return Listing("To buy", ["Item", "Where", "Needed for", "Quantity", cost], rows, 3)


def port_reason(scenario: Scenario, row: Row) -> str:
    """The case that needs a purchase, and how much of it only the forecast's error needs."""
    if not row["case"]:
        return ""
    case, extra = case_in_words(scenario, row["case"]), row["for_error"]
    if not extra:
        return case
    return f"{case} ({only_if(extra < row['quantity'], f'{extra} ')}only for the forecast's error)"


class Choice(NamedTuple):
    """What else could be done with one site's new caches."""

    other: str | None
    objective: float | None
    is_essential: str  # Whether every plan within NEAR_BEST has new caches there: yes, no or "".


def choices(findings: Findings) -> dict[str, Choice]:
    """ "yes" only if every placement was tried, and "no" if a plan without it is known."""
    limit, found = findings.best["objective"] * (1 + NEAR_BEST), {}
    near = [run["sites"] for run in findings.rows("runs") if run["objective"] <= limit]
    for site, other, value, least in findings.detail.alternatives:
        known = (each for each in (value, least) if each is not None)
        is_spare = min(known, default=math.inf) <= limit or any(site not in sites for sites in near)
        if value is not None and math.isclose(value, findings.best["objective"], rel_tol=1e-11):
            value = findings.best["objective"]
        found[site] = Choice(other, value, "no" if is_spare else "" if least is None else "yes")
    return found


def alternatives(findings: Findings) -> Listing:
    objective, labels = objective_of(findings.scenario), labels_of(findings.scenario)
    rows = [
        [
            labels[site],
            labels[other] if other else "no node has room",
            is_essential,
            objective.figure(value),
            "" if value is None else objective.figure(value - findings.best["objective"]),
        ]
        for site, (other, value, is_essential) in choices(findings).items()
    ]
    unit = only_if(objective.unit, f", {objective.unit}")
    headers = [
        "Site",
        "Best other place found",
        "In every near-best plan",
        f"Plan then{unit}",
        "The move costs",
    ]
    return Listing("If a site cannot be used", headers, rows, 3)
