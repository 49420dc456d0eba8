"""Set out the findings as tables of text, for the terminal and the report."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import polars as pl

from runner.analysis.findings import Findings
from runner.analysis.schemas import Row
from runner.analysis.wording import (
    UNLIMITED,
    UNSEARCHED_LEGEND,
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

Cells = dict[str, Callable[[Row], str]]  # For each header, this makes a cell from a plan's row.

NEAR_BEST = 0.01  # A plan whose objective is within this share of the best is near-best.
_ROUNDING = 1e-11  # A move that changes the objective by no more than this share costs nothing.

_COSTS = {
    "Cost": "objective",
    "Caches": "caches_cost",
    "Sites": "sites_cost",
    "Ports": "ports_cost",
}
_BESIDE_THE_PLAN = {
    "Worst seed": "objective_worst",
    "Lower bound": "lower_bound",
    "Same sites, steered": "steered_objective",
    "At the largest demands": "largest_demands_objective",
    "One cache at a time": "greedy_objective",
    "Placed for a normal day": "unprotected_objective",
}


class _Layout(NamedTuple):
    """A layout holds the parts of the trade-off table that depend on whether plans have prices."""

    count_header: str
    result: Cells  # These show the objective.
    level_suffix: str  # This follows a level whose unit is not the one in the title.
    last: Cells  # These close the row.


class _Stretch(NamedTuple):
    """A stretch is a row of a listing, which neighbouring counts with the same cells share."""

    counts: list[int]
    cells: list[str]

    @property
    def row(self) -> list[str]:
        return [format_counts(self.counts), *self.cells]


def tradeoff(findings: Findings, most_rows: int = UNLIMITED) -> Listing:
    """List what each count buys. If rows must go, the first, the last and the plan's own stay."""
    objective = objective_of(findings.scenario)
    layout = _priced_layout(findings) if objective.is_priced else _level_layout(findings)
    cells = _tradeoff_cells(findings, layout)
    stretches = _stretches(findings.curve, cells)
    shown = _thinned(stretches, findings.best["caches"], most_rows)

    title = "What each count buys" + only_if(objective.unit, f", in {objective.unit}")
    if not findings.curve["searched"].all():
        title += f"; {UNSEARCHED_LEGEND}"
    elif len(shown) < len(stretches):
        title += f" ({len(shown)} of {len(stretches)} rows; --details has all)"
    rows = [stretch.row for stretch in shown]
    text_columns = 2 if _has_cases(findings.scenario) else 1
    return Listing(title, [layout.count_header, *cells], rows, text_columns)


def _has_cases(scenario: Scenario) -> bool:
    """Say whether a year has other planned cases than its normal day."""
    return bool(scenario.protect or scenario.periods)


def _priced_layout(findings: Findings) -> _Layout:
    """Lay out plans whose objective is their cost."""
    return _Layout("Count", _figures(findings, _COSTS), level_suffix="%", last={})


def _level_layout(findings: Findings) -> _Layout:
    """Lay out plans whose objective is a load or a utilisation."""
    last: Cells = {}
    if _has_cases(findings.scenario):
        header = "Worst day"
    else:
        header = objective_of(findings.scenario).subject.capitalize()
        last["Below the first row"] = lambda row: percent(row["decrease_from_fewest"])
    if findings.scenario.has_forecast_error:
        header += f" in {100 * findings.scenario.confidence:g}% of forecasts"
    last |= _figures(findings, {"Worst day if unprotected": "unprotected_objective"})
    return _Layout("Caches", _figures(findings, {header: "objective"}), level_suffix="", last=last)


def _tradeoff_cells(findings: Findings, layout: _Layout) -> Cells:
    """Choose the columns that follow the count."""
    scenario = findings.scenario
    level = objective_of(scenario).level_objective
    cells: Cells = {}
    if _has_cases(scenario):
        cells["Worst case"] = lambda row: str(row["worst_case"])
    cells |= layout.result
    if _has_cases(scenario):
        header = "Worst intact" if scenario.periods or scenario.years else "Normal day"
        cells[header] = lambda row: level.figure(row["intact_objective"]) + layout.level_suffix
    if not findings.curve["searched"].all():
        cells[""] = lambda row: "" if row["searched"] else "†"
    if findings.curve["unserved_streams"].sum():
        cells["Unserved streams"] = lambda row: f"{row['unserved_streams']:,}"
    return cells | layout.last


def _thinned(stretches: list[_Stretch], caches: int, most: int) -> list[_Stretch]:
    """Keep the first, the last and the one for `caches`. Fill the widest gaps up to `most`."""
    kept = {0, len(stretches) - 1}
    kept |= {at for at, stretch in enumerate(stretches) if caches in stretch.counts}

    def distance_to_kept(at: int) -> int:
        return min(abs(at - other) for other in kept)

    while len(kept) < min(most, len(stretches)):
        kept.add(max(range(len(stretches)), key=distance_to_kept))
    return [stretches[at] for at in sorted(kept)]


def comparisons(findings: Findings) -> Listing:
    """Set each count's plan beside its worst seed, its bound and the baselines."""
    objective = objective_of(findings.scenario)

    def ours(row: Row) -> str:
        return objective.figure(row["objective"]) + only_if(row["proven_optimal"], "*")

    cells: Cells = {"Our plan": ours}
    cells |= _figures(findings, _BESIDE_THE_PLAN)
    if _has_values(findings.curve, "unprotected_objective") and objective.is_level:
        cells |= _figures(findings, {"The same, on a normal day": "unprotected_intact_objective"})
    title = "Beside other ways to plan" + only_if(objective.unit, f", in {objective.unit}")
    rows = [stretch.row for stretch in _stretches(findings.curve, cells)]
    return Listing(title, ["Caches", *cells], rows)


def _figures(findings: Findings, columns: dict[str, str]) -> Cells:
    """Show columns of `tradeoff`, given by header, in the objective's unit. Skip the empty ones."""
    objective = objective_of(findings.scenario)

    def cell(column: str) -> Callable[[Row], str]:
        return lambda row: objective.figure(row[column])

    return {
        header: cell(column)
        for header, column in columns.items()
        if _has_values(findings.curve, column)
    }


def _has_values(table: pl.DataFrame, column: str) -> bool:
    return table[column].is_not_null().any()


def _stretches(curve: pl.DataFrame, cells: Cells) -> list[_Stretch]:
    """Make the rows. Counts share one only where all of its figures hold for each of them."""

    def cells_of(row: Row) -> list[str]:
        return [cell(row) for cell in cells.values()]

    stretches = []
    for texts, rows in groupby(curve.iter_rows(named=True), cells_of):
        stretches.append(_Stretch([row["caches"] for row in rows], texts))
    return stretches


def method(all_findings: list[Findings]) -> list[str]:
    """Explain what the comparisons mean. It is said once, however many scenarios there are."""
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
    lines = [text for column, text in explained.items() if _has_values(curves, column)]
    for findings in all_findings:
        remark = assignment_of(findings.scenario).remark
        if remark and remark not in lines:
            lines.append(remark)
    if any(each.levels["overflow_streams"].sum() for each in all_findings):
        lines.append("What the caches have no room for comes from the gateways.")
    return lines


def availabilities(findings: Findings) -> Listing:
    """List the level at each hit ratio, for the fewest caches and for the plan."""
    level = objective_of(findings.scenario).level_objective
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
    """List what to buy at its prices, with no discount and no running costs."""
    labels = labels_of(scenario)
    objective = objective_of(scenario)
    items = ("site", "cache", "port")
    bought = [row for row in purchases if row["item"] in items]
    bought.sort(key=lambda row: (row["year"] or 0, items.index(row["item"])))
    rows = []
    for row in bought:
        if row["item"] == "port":
            item = f"{row['port_gbps']:g}G port"
            where = f"{row['source']}–{row['target']}"
        else:
            item = row["model"] or row["item"]
            where = labels[row["site"]]
        year = only_if(row["year"], f"{row['year']}: ")
        price = objective.figure(row["spent"] or row["cost"])
        rows.append([year + item, where, port_reason(scenario, row), str(row["quantity"]), price])
    cost_header = "Cost" + only_if(scenario.currency, f", {scenario.currency}")
    headers = ["Item", "Where", "Needed for", "Quantity", cost_header]
    return Listing("To buy", headers, rows, text_columns=3)


def port_reason(scenario: Scenario, row: Row) -> str:
    """Name the case that needs a purchase, and how much of it only the forecast's error needs."""
    if not row["case"]:
        return ""
    case = case_in_words(scenario, row["case"])
    extra = row["for_error"]
    if not extra:
        return case
    how_many = only_if(extra < row["quantity"], f"{extra} ")
    return f"{case} ({how_many}only for the forecast's error)"


class Choice(NamedTuple):
    """A choice says what else could be done with one site's new caches."""

    other: str | None  # The best other place for them.
    objective: float | None  # That of the plan with them there.
    is_essential: str  # Whether every plan within NEAR_BEST has new caches there: yes, no or "".


def choices(findings: Findings) -> dict[str, Choice]:
    """Give the choice for each site.

    A site is essential only if every placement was tried, and is not if a near-best plan without it
    is known. Otherwise that is left open.
    """
    best = findings.best["objective"]
    limit = best * (1 + NEAR_BEST)
    near_best = [run["sites"] for run in findings.rows("runs") if run["objective"] <= limit]
    found = {}
    for site, other, moved, least_without in findings.detail.alternatives:
        known_without = [value for value in (moved, least_without) if value is not None]
        can_do_without = any(value <= limit for value in known_without)
        if can_do_without or any(site not in sites for sites in near_best):
            is_essential = "no"
        elif least_without is None:
            is_essential = ""
        else:
            is_essential = "yes"
        if moved is not None and math.isclose(moved, best, rel_tol=_ROUNDING):
            moved = best
        found[site] = Choice(other, moved, is_essential)
    return found


def alternatives(findings: Findings) -> Listing:
    """List the best other place for each site's new caches, and what the move costs."""
    objective = objective_of(findings.scenario)
    labels = labels_of(findings.scenario)
    rows = []
    for site, (other, moved, is_essential) in choices(findings).items():
        place = labels[other] if other else "no node has room"
        extra = "" if moved is None else objective.figure(moved - findings.best["objective"])
        rows.append([labels[site], place, is_essential, objective.figure(moved), extra])
    unit = only_if(objective.unit, f", {objective.unit}")
    headers = [
        "Site",
        "Best other place found",
        "In every near-best plan",
        f"Plan then{unit}",
        "The move costs",
    ]
    return Listing("If a site cannot be used", headers, rows, text_columns=3)
