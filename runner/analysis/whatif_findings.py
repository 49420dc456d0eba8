"""Put the failure and roll-out tables into sentences and listings."""

import polars as pl

from runner.analysis.results import Results
from runner.analysis.schemas import Row
from runner.analysis.wording import (
    Listing,
    caches_in_words,
    case_in_words,
    labels_of,
    only_if,
    percent,
)
from solver import Scenario
from solver.api.inputs import objective_of

_WORST_SHOWN = 10  # So many failures are listed, with those that leave most unserved first.
_HEAVIEST_SHOWN = 3  # So many with the highest levels are listed in any event.


def describe_failures(
    results: Results, scenario: Scenario, caches: int
) -> tuple[str, list[Listing]]:
    """Describe the heaviest failure in a sentence, and list the worst failures and links."""
    table = results.table("failures", scenario, caches=caches)
    sites = results.table("sites", scenario, caches=caches)
    links = results.table("failure_links", scenario, caches=caches)
    failures = _distinct_failures(scenario, table, sites)
    level = objective_of(scenario).level_objective
    heaviest = _highest_first(failures, "objective").row(0, named=True)
    intact = max(table.filter(kind="none")["objective"])
    text = (
        f"With {caches_in_words(caches)}, the heaviest single failure is the loss of "
        f"{_cause(scenario, heaviest)}: {level.amount(heaviest['objective'])}, against "
        f"{level.amount(intact)} intact. {_losses_in_words(scenario, failures)}"
    )
    return text, [_worst_failures(scenario, failures), _worst_loads(scenario, links)]


def _distinct_failures(
    scenario: Scenario, table: pl.DataFrame, sites: pl.DataFrame
) -> pl.DataFrame:
    """Leave out the intact cases, and the loss of a site's only cache, which is the site's loss."""
    with_one_cache = sites.filter(caches_there=1)["site"].to_list()
    site = pl.col("failed")
    if scenario.providers:
        site = site.str.replace(r" \([^()]*\)$", "")  # Drop the brackets after the site's id.
    kind = pl.col("kind")
    return table.remove((kind == "none") | ((kind == "cache") & site.is_in(with_one_cache)))


def _highest_first(table: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return table.sort(*columns, descending=True, maintain_order=True)


def _cause(scenario: Scenario, row: Row) -> str:
    """Name what is lost in a row's case."""
    name = row["case"]
    if not name:  # Format 2 has no such column.
        name = "intact" if row["kind"] == "none" else f"{row['kind']} {row['failed']}"
        name += only_if(row["period"], f" in {row['period']}")
    return case_in_words(scenario, name).removeprefix("the loss of ")


def _losses_in_words(scenario: Scenario, failures: pl.DataFrame) -> str:
    """Say how many failures leave demand unserved, and how many lose other traffic."""
    unserved = failures.filter(pl.col("unserved_streams") > 0)["unserved_streams"].to_list()
    if unserved:
        text = (
            f"{len(unserved)} of the {len(failures)} failures leave demand unserved, "
            f"at most {max(unserved):,} streams."
        )
    else:
        text = f"None of the {len(failures)} failures leaves demand unserved."
    losing = failures.filter(pl.col("lost_gbps") > 0)
    if len(losing):
        worst = _highest_first(losing, "lost_gbps").row(0, named=True)
        text += (
            f" {len(losing)} lose other traffic, at most {worst['lost_gbps']:,.4g} Gb/s with the "
            f"loss of {_cause(scenario, worst)}."
        )
    return text


def _worst_failures(scenario: Scenario, failures: pl.DataFrame) -> Listing:
    """List the failures that matter most. The fullest link need not be the busiest."""
    level = objective_of(scenario).level_objective
    has_fullest = level.needs_capacities
    worst = _highest_first(failures, "unserved_streams", "objective").head(_WORST_SHOWN)
    heaviest = failures.top_k(_HEAVIEST_SHOWN, by="objective")
    shown = pl.concat([worst, heaviest]).unique(maintain_order=True)
    rows = [
        [
            _cause(scenario, row),
            "–".join(filter(None, (row["busiest_source"], row["busiest_target"]))),
            f"{row['max_link_gbps']:,.2f}",
            *([percent(row["objective"])] if has_fullest else []),
            f"{row['overflow_streams']:,}",
            f"{row['unserved_streams']:,}",
        ]
        for row in shown.iter_rows(named=True)
    ]
    fullest = ["Fullest link"] if has_fullest else []
    headers = ["Loss of", "Busiest link", "Gb/s", *fullest, "Streams from gateways", "Unserved"]
    return Listing("Worst failures", headers, rows, text_columns=2)


def _worst_loads(scenario: Scenario, links: pl.DataFrame) -> Listing:
    rows = [
        [
            f"{row['source']}–{row['target']}",
            _cause(scenario, row),
            f"{row['normal_gbps']:,.2f}",
            f"{row['worst_gbps']:,.2f}",
            percent(row["worst_utilisation"]),
        ]
        for row in _highest_first(links, "worst_gbps").iter_rows(named=True)
    ]
    headers = ["Link", "Worst case", "Intact", "Worst", "Most used"]
    return Listing("Each link's worst load, in Gb/s", headers, rows, text_columns=2)


def describe_rollout(
    results: Results, scenario: Scenario, caches: int
) -> tuple[str, list[Listing]]:
    """Describe the worst step in a sentence, and list the order of installation."""
    table = results.table("rollout", scenario, caches=caches)
    labels = labels_of(scenario)
    level = objective_of(scenario).level_objective
    if table["exact"][0]:
        method = "This order is exact: no other has a lower worst step."
    else:
        method = "There are too many orders to try, so this one is a heuristic's."
    worst = level.amount(max(table["objective"].to_list()))
    text = f"On the way to {caches_in_words(caches)}, the worst step comes to {worst}. {method}"
    rows = [
        [
            str(row["step"]),
            labels.get(row["site"], "(existing)") + only_if(row["model"], f", {row['model']}"),
            percent(row["demand_share"]),
            f"{row['streams']:,}",
            level.figure(row["objective"]),
        ]
        for row in table.iter_rows(named=True)
    ]
    headers = ["Step", "Install at", "Of final demand", "Streams", level.unit]
    return text, [Listing("Order of installation", headers, rows, text_columns=2)]
