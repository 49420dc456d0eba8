"""What the tables of a priced sweep say."""

from typing import Any

import polars as pl

from runner.analysis.wording import Listing, caches_in_words, format_counts, labels_of, percent
from solver import Scenario
from solver.api.inputs import objective_of

Row = dict[str, Any]
_NEAR = 0.02


def describe_cheapest(
    scenario: Scenario, curve: pl.DataFrame, best: Row, ports_only: float | None
) -> str:
    money = objective_of(scenario).figure
    text = (
        f"The cheapest plan has {caches_in_words(best['caches'])} and costs "
        f"{money(best['total_cost'])}: {money(best['caches_cost'])} for caches, "
        f"{money(best['sites_cost'])} for sites and {money(best['ports_cost'])} for ports."
    )
    if ports_only and (saved := ports_only - best["total_cost"]) > 0:
        text += (
            f" That saves {money(saved)} ({percent(saved / ports_only)}) against buying only ports."
        )
    elif ports_only is not None and ports_only < best["total_cost"]:
        text += f" Buying only ports costs less: {money(ports_only)}."
    near = curve.filter(pl.col("total_cost") <= best["total_cost"] * (1 + _NEAR) + 1e-9)
    if len(near) > 1:
        return f"{text} Counts within {_NEAR:.0%} of it: {format_counts(near['caches'].to_list())}."
    return text + f" No other count in the sweep is within {_NEAR:.0%} of it." * (len(curve) > 1)


def shopping_list(scenario: Scenario, purchases: list[Row]) -> Listing:
    labels, money, rows = labels_of(scenario), objective_of(scenario).figure, []
    for row in sorted(purchases, key=lambda row: ("site", "cache", "port").index(row["item"])):
        if row["item"] == "port":
            item, where = f"{row['port_gbps']:g}G port", f"{row['source']}–{row['target']}"
        else:
            item, where = row["item"], labels[row["site"]]
        rows.append([item, where, row["case"] or "", str(row["quantity"]), money(row["cost"])])
    return Listing("To buy", ["Item", "Where", "Needed for", "Quantity", "Cost"], rows, 3)
