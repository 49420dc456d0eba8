"""Make and store the failure and roll-out tables of a stored plan."""

from collections.abc import Iterable

import polars as pl

from runner.analysis.results import Results, write_table
from runner.analysis.schemas import Row, conform
from solver import Scenario
from solver.api.inputs import Case, objective_of
from solver.api.work import Failure, Rollout, max_utilisation


def store_rows(results: Results, name: str, plan: Row, rows: list[Row]) -> None:
    """Put these rows in place of any earlier ones about the same plan."""
    key = {column: pl.lit(plan[column]) for column in ("scenario", "caches", "seed", "free_count")}
    frames = [pl.DataFrame(rows, infer_schema_length=None).with_columns(**key)]
    if name in results.tables:
        frames.append(results.tables[name].remove(scenario=plan["scenario"], caches=plan["caches"]))
    results.tables[name] = conform(name, frames)
    write_table(results.folder.table_path(name), results.tables[name])


def failure_rows(scenario: Scenario, failures: Iterable[Failure]) -> tuple[list[Row], list[Row]]:
    """Give a row for each failure, and one for each link with the failure that is worst for it."""
    rows = []
    link_rows: dict[tuple[str, str], Row] = {}
    for failure in failures:
        cause = _case_columns(scenario, failure.case)
        rows.append(cause | _outcome_columns(scenario, failure))
        _update_links(link_rows, scenario, failure, cause)
    return rows, list(link_rows.values())


def _case_columns(scenario: Scenario, case: Case) -> Row:
    return {
        "kind": case.kind,
        "failed": case.subject(scenario),
        "period": case.period_name(scenario) or None,
        "year": scenario.years[case.year] if scenario.years else None,
        "case": case.name(scenario),
    }


def _outcome_columns(scenario: Scenario, failure: Failure) -> Row:
    busiest = max(failure.links, key=lambda link: link.total_streams, default=None)
    peak = busiest.total_streams if busiest else 0.0
    return _peaks(scenario, peak, max_utilisation(failure.links)) | {
        "busiest_source": busiest.source if busiest else None,
        "busiest_target": busiest.target if busiest else None,
        "overflow_streams": failure.overflow_streams,
        "unserved_streams": failure.unserved_streams,
        "lost_gbps": failure.lost_gbps,
    }


def _update_links(
    link_rows: dict[tuple[str, str], Row], scenario: Scenario, failure: Failure, cause: Row
) -> None:
    """Note this failure in the row of each link for which it is the worst so far."""
    is_normal_day = failure.case.is_intact and not failure.case.period
    for link in failure.links:
        gbps = scenario.gbps(link.total_streams)
        ends = (link.source, link.target)
        if ends not in link_rows:
            link_rows[ends] = cause | {
                "source": link.source,
                "target": link.target,
                "normal_gbps": gbps,
                "worst_gbps": gbps,
                "worst_utilisation": link.utilisation,
                "fullest_case": None if link.utilisation is None else cause["case"],
            }
        row = link_rows[ends]
        if is_normal_day:
            row["normal_gbps"] = gbps  # That of the last year stays.
        if gbps > row["worst_gbps"]:
            row.update(cause)
            row["worst_gbps"] = gbps
        if link.utilisation is not None and link.utilisation > row["worst_utilisation"]:
            row["worst_utilisation"] = link.utilisation
            row["fullest_case"] = cause["case"]


def rollout_rows(scenario: Scenario, rollout: Rollout) -> list[Row]:
    """Give a row for each step of a roll-out."""
    rows = []
    for step in rollout.steps:
        plan = step.plan
        row: Row = {
            "step": len(plan.sites) - scenario.existing_caches,
            "installed": len(plan.sites),
            "site": step.cache[0] if step.cache else None,
            "model": step.cache[1] if step.cache else None,
            "demand_share": step.demand_share,
            "streams": step.streams,
        }
        row |= _peaks(scenario, plan.max_link_streams, plan.max_utilisation)
        row["objective"] = plan.objective
        row["exact"] = rollout.exact
        rows.append(row)
    return rows


def _peaks(scenario: Scenario, streams: float, utilisation: float | None) -> Row:
    """Give the columns on a case's busiest and fullest links."""
    return {
        "max_link_streams": streams,
        "max_link_gbps": scenario.gbps(streams),
        "max_utilisation": utilisation,
        "objective": objective_of(scenario).level_of(streams, utilisation),
    }
