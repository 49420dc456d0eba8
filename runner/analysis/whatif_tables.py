"""Failures and roll-out of a stored plan: their tables, and what those say."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import polars as pl

from runner.analysis.results import Results, write_table
from runner.analysis.schemas import conform
from runner.analysis.wording import (
    Listing,
    amount,
    caches_in_words,
    figure,
    format_counts,
    labels_of,
    percent,
    unit_of,
)
from solver import InputError, Scenario

if TYPE_CHECKING:
    from solver.whatif.failures import Failure
    from solver.whatif.rollout import Rollout

Row = dict[str, Any]
_WORST_SHOWN = 10


def stored_plan(results: Results, scenario: Scenario, caches: int) -> Row:
    plans = results.table("tradeoff", scenario)
    if caches not in plans["caches"]:
        raise InputError(
            f"{results.folder.path} has no plan for {scenario.name} at count {caches}. "
            f"Choose from {format_counts(plans['caches'].to_list())}, or sweep that count first."
        )
    return plans.filter(caches=caches).row(0, named=True)


def store_rows(results: Results, name: str, plan: Row, rows: list[Row]) -> None:
    """Put these rows in place of any earlier ones about the same plan."""
    key = {column: pl.lit(plan[column]) for column in ("scenario", "caches", "seed")}
    frames = [pl.DataFrame(rows, infer_schema_length=None).with_columns(**key)]
    if name in results.tables:
        frames.append(results.tables[name].remove(scenario=plan["scenario"], caches=plan["caches"]))
    results.tables[name] = conform(name, frames)
    write_table(results.folder.table_path(name), results.tables[name])


def failure_rows(scenario: Scenario, failures: Iterable["Failure"]) -> tuple[list[Row], list[Row]]:
    """A row per failure, and a row per link with the failure that is worst for it."""
    cases: list[Row] = []
    worst: dict[tuple[str, str], Row] = {}
    for failure in failures:
        cause = {"kind": failure.kind, "failed": "–".join(failure.failed)}
        busiest = max(failure.links, key=lambda link: link.total_streams, default=None)
        used = [link.utilisation for link in failure.links if link.utilisation is not None]
        peak = busiest.total_streams if busiest else 0.0
        utilisation = max(used, default=0.0) if len(used) == len(failure.links) else None
        cases.append(
            cause
            | _peaks(scenario, peak, utilisation)
            | {
                "busiest_source": busiest and busiest.source,
                "busiest_target": busiest and busiest.target,
                "overflow_streams": failure.overflow_streams,
                "unserved_streams": failure.unserved_streams,
            }
        )
        for link in failure.links:
            gbps, ends = scenario.gbps(link.total_streams), (link.source, link.target)
            if ends not in worst:
                worst[ends] = cause | {"source": ends[0], "target": ends[1], "normal_gbps": gbps}
                worst[ends] |= {"worst_gbps": gbps, "worst_utilisation": link.utilisation}
            row = worst[ends]
            if gbps > row["worst_gbps"]:
                row |= cause | {"worst_gbps": gbps}
            if link.utilisation is not None:
                row["worst_utilisation"] = max(row["worst_utilisation"], link.utilisation)
    return cases, list(worst.values())


def rollout_rows(scenario: Scenario, rollout: "Rollout") -> list[Row]:
    return [
        {"step": len(step.plan.sites) - scenario.existing_caches, "installed": len(step.plan.sites)}
        | {"site": step.site, "demand_share": step.demand_share, "streams": step.streams}
        | _peaks(scenario, step.plan.max_link_streams, step.plan.max_utilisation)
        | {"exact": rollout.exact}
        for step in rollout.steps
    ]


def _peaks(scenario: Scenario, streams: float, utilisation: float | None) -> Row:
    return {
        "max_link_streams": streams,
        "max_link_gbps": scenario.gbps(streams),
        "max_utilisation": utilisation,
        "objective": streams if scenario.objective == "load" else utilisation,
    }


def describe_failures(
    results: Results, scenario: Scenario, caches: int
) -> tuple[str, list[Listing]]:
    table, labels = results.table("failures", scenario, caches=caches), labels_of(scenario)
    several = results.table("sites", scenario, caches=caches).filter(pl.col("caches_there") > 1)
    # Losing a site's only cache is losing the site, so it is listed once.
    kind, is_alone = pl.col("kind"), ~pl.col("failed").is_in(several["site"].to_list())
    cases = table.remove((kind == "none") | ((kind == "cache") & is_alone))

    def cause(row: Row) -> str:
        failed = row["failed"] if row["kind"] == "link" else labels.get(row["failed"], "")
        return f"{'one cache at' if row['kind'] == 'cache' else row['kind']} {failed}".strip()

    heaviest = cases.sort("objective", descending=True, maintain_order=True).row(0, named=True)
    cutting = cases.filter(pl.col("unserved_streams") > 0)["unserved_streams"].to_list()
    text = (
        f"With {caches_in_words(caches)}, the heaviest single failure is the loss of "
        f"{cause(heaviest)}: {amount(scenario, heaviest['objective'])}, against "
        f"{amount(scenario, table.filter(kind='none')['objective'][0])} intact. "
    ) + (
        f"{len(cutting)} of the {len(cases)} failures leave demand unserved, "
        f"at most {max(cutting):,} streams."
        if cutting
        else f"None of the {len(cases)} failures leaves demand unserved."
    )
    ranked = cases.sort("unserved_streams", "objective", descending=True, maintain_order=True)
    shown = pl.concat([ranked.head(_WORST_SHOWN), cases.top_k(3, by="objective")]).unique(
        maintain_order=True
    )
    case_rows = [
        [
            cause(row),
            "–".join(filter(None, (row["busiest_source"], row["busiest_target"]))),
            figure(scenario, row["objective"]),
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
            ["Loss of", "Busiest link", unit_of(scenario), "Streams from gateways", "Unserved"],
            case_rows,
            2,
        ),
        Listing(
            "Each link's worst load, in Gb/s",
            ["Link", "On loss of", "Intact", "Worst", "Used"],
            link_rows,
            2,
        ),
    ]


def describe_rollout(
    results: Results, scenario: Scenario, caches: int
) -> tuple[str, list[Listing]]:
    table, labels = results.table("rollout", scenario, caches=caches), labels_of(scenario)
    method = (
        "This order is exact: no other has a lower worst step."
        if table["exact"][0]
        else "There are too many orders to try, so this one is a heuristic's."
    )
    worst = amount(scenario, max(table["objective"].to_list()))
    rows = [
        [
            str(r["step"]),
            labels.get(r["site"], "(existing)"),
            percent(r["demand_share"]),
            f"{r['streams']:,}",
            figure(scenario, r["objective"]),
        ]
        for r in table.iter_rows(named=True)
    ]
    headers = ["Step", "Install at", "Of final demand", "Streams", unit_of(scenario)]
    text = f"On the way to {caches_in_words(caches)}, the worst step comes to {worst}. {method}"
    return text, [Listing("Order of installation", headers, rows, 2)]
