"""What the failure and roll-out tables say."""

from typing import Any

import polars as pl

from runner.analysis.results import Results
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

_WORST_SHOWN = 10


def describe_failures(
    results: Results, scenario: Scenario, caches: int
) -> tuple[str, list[Listing]]:
    """The heaviest failure in a sentence, and the worst of each kind in tables."""
    table = results.table("failures", scenario, caches=caches)
    # Losing a site's only cache is losing the site, so it is listed once.
    alone = results.table("sites", scenario, caches=caches).filter(caches_there=1)["site"].to_list()
    kind = pl.col("kind")
    is_alone = (
        pl.col("failed")
        .str.replace(r" \([^()]*\)$" if scenario.providers else "^$", "")
        .is_in(alone)
    )
    cases = table.remove((kind == "none") | ((kind == "cache") & is_alone))

    def cause(row: dict[str, Any]) -> str:
        name = f"{row['kind']} {row['failed']}" if row["kind"] != "none" else "intact"
        name += f" in {row['period']}" if row["period"] else ""
        name = row["case"] or name  # Format 2 has no such column.
        return case_in_words(scenario, name).removeprefix("the loss of ")

    heaviest = cases.sort("objective", descending=True, maintain_order=True).row(0, named=True)
    cutting = cases.filter(pl.col("unserved_streams") > 0)["unserved_streams"].to_list()
    text = (
        f"With {caches_in_words(caches)}, the heaviest single failure is the loss of "
        f"{cause(heaviest)}: {objective_of(scenario).level.amount(heaviest['objective'])}, against "
        f"{objective_of(scenario).level.amount(max(table.filter(kind='none')['objective']))} "
        "intact. "
    ) + (
        f"{len(cutting)} of the {len(cases)} failures leave demand unserved, "
        f"at most {max(cutting):,} streams."
        if cutting
        else f"None of the {len(cases)} failures leaves demand unserved."
    )
    if (
        losing := cases.filter(pl.col("lost_gbps") > 0).sort(
            "lost_gbps", descending=True, maintain_order=True
        )
    ).height:
        row = losing.row(0, named=True)
        text += (
            f" {len(losing)} lose other traffic, at most {row['lost_gbps']:,.4g} Gb/s with the "
            f"loss of {cause(row)}."
        )
    ranked = cases.sort("unserved_streams", "objective", descending=True, maintain_order=True)
    shown = pl.concat([ranked.head(_WORST_SHOWN), cases.top_k(3, by="objective")]).unique(
        maintain_order=True
    )
    case_rows = [
        [
            cause(row),
            "–".join(filter(None, (row["busiest_source"], row["busiest_target"]))),
            objective_of(scenario).level.figure(row["objective"]),
            f"{row['overflow_streams']:,}",
            f"{row['unserved_streams']:,}",
        ]
        for row in shown.iter_rows(named=True)
    ]
    links = results.table("failure_links", scenario, caches=caches)
    link_rows = [
        [
            f"{r['source']}–{r['target']}",
            cause(r),
            f"{r['normal_gbps']:,.2f}",
            f"{r['worst_gbps']:,.2f}",
            percent(r["worst_utilisation"]),
        ]
        for r in links.sort("worst_gbps", descending=True, maintain_order=True).iter_rows(
            named=True
        )
    ]
    return text, [
        Listing(
            "Worst failures",
            [
                "Loss of",
                "Busiest link",
                objective_of(scenario).level.unit,
                "Streams from gateways",
                "Unserved",
            ],
            case_rows,
            2,
        ),
        Listing(
            "Each link's worst load, in Gb/s",
            ["Link", "Worst case", "Intact", "Worst", "Most used"],
            link_rows,
            2,
        ),
    ]


def describe_rollout(
    results: Results, scenario: Scenario, caches: int
) -> tuple[str, list[Listing]]:
    """The worst step in a sentence, and the order in a table."""
    table, labels = results.table("rollout", scenario, caches=caches), labels_of(scenario)
    method = (
        "This order is exact: no other has a lower worst step."
        if table["exact"][0]
        else "There are too many orders to try, so this one is a heuristic's."
    )
    worst = objective_of(scenario).level.amount(max(table["objective"].to_list()))
    rows = [
        [
            str(r["step"]),
            labels.get(r["site"], "(existing)") + only_if(r["model"], f", {r['model']}"),
            percent(r["demand_share"]),
            f"{r['streams']:,}",
            objective_of(scenario).level.figure(r["objective"]),
        ]
        for r in table.iter_rows(named=True)
    ]
    headers = [
        "Step",
        "Install at",
        "Of final demand",
        "Streams",
        objective_of(scenario).level.unit,
    ]
    text = f"On the way to {caches_in_words(caches)}, the worst step comes to {worst}. {method}"
    return text, [Listing("Order of installation", headers, rows, 2)]
