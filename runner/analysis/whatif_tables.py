"""The failure and roll-out tables of a stored plan."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from runner.analysis.results import Results, write_table
from runner.analysis.schemas import conform
from solver import Scenario
from solver.api.inputs import objective_of
from solver.api.work import Failure, Rollout, max_utilisation

Row = dict[str, Any]


def store_rows(results: Results, name: str, plan: Row, rows: list[Row]) -> None:
    """Put these rows in place of any earlier ones about the same plan."""
    key = {column: pl.lit(plan[column]) for column in ("scenario", "caches", "seed", "free_count")}
    frames = [pl.DataFrame(rows, infer_schema_length=None).with_columns(**key)]
    if name in results.tables:
        frames.append(results.tables[name].remove(scenario=plan["scenario"], caches=plan["caches"]))
    results.tables[name] = conform(name, frames)
    write_table(results.folder.table_path(name), results.tables[name])


def failure_rows(scenario: Scenario, failures: Iterable[Failure]) -> tuple[list[Row], list[Row]]:
    """A row per failure, and a row per link with the failure that is worst for it."""
    cases: list[Row] = []
    worst: dict[tuple[str, str], Row] = {}
    for failure in failures:
        cause = {
            "kind": failure.case.kind,
            "failed": failure.case.subject(scenario),
            "period": failure.case.period_name(scenario) or None,
            "year": scenario.years[failure.case.year] if scenario.years else None,
            "case": failure.case.name(scenario),
        }
        busiest = max(failure.links, key=lambda link: link.total_streams, default=None)
        peak = busiest.total_streams if busiest else 0.0
        cases.append(
            cause
            | _peaks(scenario, peak, max_utilisation(failure.links))
            | {
                "busiest_source": busiest and busiest.source,
                "busiest_target": busiest and busiest.target,
                "overflow_streams": failure.overflow_streams,
                "unserved_streams": failure.unserved_streams,
                "lost_gbps": failure.lost_gbps,
            }
        )
        for link in failure.links:
            gbps, ends = scenario.gbps(link.total_streams), (link.source, link.target)
            if ends not in worst:
                worst[ends] = cause | {"source": ends[0], "target": ends[1], "normal_gbps": gbps}
                worst[ends] |= {"worst_gbps": gbps, "worst_utilisation": link.utilisation}
                worst[ends] |= {"fullest_case": None if link.utilisation is None else cause["case"]}
            row = worst[ends]
            if failure.case.is_intact and not failure.case.period:
                row["normal_gbps"] = gbps  # That of the last year stays.
            if gbps > row["worst_gbps"]:
                row |= cause | {"worst_gbps": gbps}
            if link.utilisation is not None and link.utilisation > row["worst_utilisation"]:
                row |= {"worst_utilisation": link.utilisation, "fullest_case": cause["case"]}
    return cases, list(worst.values())


def rollout_rows(scenario: Scenario, rollout: Rollout) -> list[Row]:
    return [
        {"step": len(step.plan.sites) - scenario.existing_caches, "installed": len(step.plan.sites)}
        | dict(zip(("site", "model"), step.cache or (None, None), strict=False))
        | {"demand_share": step.demand_share, "streams": step.streams}
        | _peaks(scenario, step.plan.max_link_streams, step.plan.max_utilisation)
        | {"objective": step.plan.objective, "exact": rollout.exact}
        for step in rollout.steps
    ]


def _peaks(scenario: Scenario, streams: float, utilisation: float | None) -> Row:
    return {
        "max_link_streams": streams,
        "max_link_gbps": scenario.gbps(streams),
        "max_utilisation": utilisation,
        "objective": objective_of(scenario).value(streams, utilisation),
    }
