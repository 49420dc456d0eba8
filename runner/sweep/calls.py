"""This module has what workers compute, and makes the records of it."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

from runner.store.records import (
    BaselinesRecord,
    BoundRecord,
    FreeRunRecord,
    Loads,
    RunRecord,
    Summary,
    columns_from,
)
from runner.store.scenario_store import Packed
from solver import Plan, Result, Scenario, SearchSettings
from solver.api import work
from solver.api.work import Generation, Run


class Wanted(NamedTuple):
    """This says what is to be stored about a finished run, beside its plan."""

    availabilities: list[float]
    has_baselines: bool
    is_free: bool = False  # Whether the run chooses the count.


class Advanced(NamedTuple):
    """This holds a run after some more steps."""

    run: Run
    history: list[Generation]  # Of this step only.


class Finished(NamedTuple):
    """This holds what a finished run leaves to be stored."""

    objectives: dict[int, float]  # By count.
    evaluations: int
    generations: int
    record: Packed


def compute_bound(scenario: Scenario, caches: int | None, level: float | None) -> BoundRecord:
    """Prove a lower bound for a count, starting from the `level` that holds for any count."""
    bound = work.find_bound(scenario, caches, level)
    assert bound is not None
    return BoundRecord(bound.value, bound.solved, list(bound.placement))


def compute_baselines(scenario: Scenario, caches: int, settings: SearchSettings) -> BaselinesRecord:
    """Work out the obvious plans of a count, with which the search's plan is compared."""
    plans = work.baseline_plans(scenario, caches, settings)
    summaries = {name: _summary(plan) for name, plan in plans.items()}
    rival = summaries.get("unprotected")
    if rival:
        rival["normal_day_cost"] = work.normal_day_cost(scenario, plans["unprotected"].caches)
    return BaselinesRecord(summaries)


def advance(
    scenario: Scenario, run: Run, seconds: float, wanted: Wanted | None
) -> Advanced | Finished:
    """Run whole epochs until the time is up. Where that falls makes no difference to the plan.

    A run's first call is told what is `wanted`, so that a short run needs no second one.
    """
    work.warm_up(scenario)
    deadline = time.monotonic() + seconds
    history = work.advance(scenario, run)
    while not run.is_finished and time.monotonic() < deadline:
        history += work.advance(scenario, run)
    if run.is_finished and wanted:
        return finish(scenario, run, history, wanted)
    return Advanced(run, history)


def finish(scenario: Scenario, run: Run, history: list[Generation], wanted: Wanted) -> Finished:
    """Make a run's record here. A caller may also have workers make its parts side by side."""
    results = work.results_of(scenario, run)
    records = [record_of(scenario, result, wanted) for result in results]
    beside = beside_the_best(scenario, run, results[0].plan, wanted)
    return finished(records, beside, history, wanted)


def record_of(scenario: Scenario, result: Result, wanted: Wanted) -> RunRecord:
    """Make the record of one of a finished run's plans."""
    record = _record(scenario, result, wanted.availabilities)
    if wanted.has_baselines:
        record.plan["normal_day_cost"] = work.normal_day_cost(scenario, result.plan.caches)
    return record


def beside_the_best(scenario: Scenario, run: Run, best: Plan, wanted: Wanted) -> dict[str, Any]:
    """Give the fields that only the record of a run's best plan has."""
    exact = work.exact_forecast_plan(scenario, run)
    steered = work.steered_plan(scenario, best) if wanted.has_baselines else None
    fields: dict[str, Any] = {"steered": None, "exact_forecast": None}
    if steered:
        fields["steered"] = _summary(steered)
    if exact:
        purchases = [vars(purchase) for purchase in exact.purchases]
        fields["exact_forecast"] = (_summary(exact), purchases)
    return fields


def finished(
    records: list[RunRecord], beside: dict[str, Any], history: list[Generation], wanted: Wanted
) -> Finished:
    """Put a run's records together, the best plan's first, and pack them for the store."""
    best = replace(records[0], history=columns_from(history), **beside)
    stored: RunRecord | FreeRunRecord = best
    if wanted.is_free:
        stored = FreeRunRecord([vars(record) for record in (best, *records[1:])])
    objectives = {len(record.plan["sites"]): record.plan["objective"] for record in records}
    return Finished(objectives, best.evaluations, best.generations, Packed.of(stored))


def record_so_far(
    scenario: Scenario, run: Run, history: list[Generation], availabilities: list[float]
) -> RunRecord:
    """Make the record of a run that has not finished."""
    record = _record(scenario, work.result_so_far(scenario, run), availabilities)
    return replace(record, history=columns_from(history))


def _record(scenario: Scenario, result: Result, availabilities: list[float]) -> RunRecord:
    """Make a plan's record, but leave empty the fields that only a run's best plan has."""
    plan = result.plan
    built = work.built(scenario, plan.caches, map(vars, plan.purchases))
    headroom = work.link_headroom(built)
    shortfalls = work.shortfalls_of(built) if plan.total_cost is None else []
    return RunRecord(
        plan=_summary(plan),
        evaluations=result.evaluations,
        generations=result.generations,
        stop_reason=result.stop_reason,
        is_gaining=result.is_gaining,
        cpu_seconds=result.cpu_seconds,
        proven_optimal=result.proven_optimal,
        lower_bound=result.lower_bound,
        link_headroom=headroom and headroom.share,
        steered=None,
        history={},
        site_loads=columns_from(plan.site_loads),
        assignments=columns_from(plan.assignments),
        purchases=columns_from(plan.purchases),
        shortfalls=columns_from(shortfalls),
        availabilities=[_loads(work.plan_at(scenario, plan, ratio)) for ratio in availabilities],
        providers=columns_from(plan.providers),
        gateways=columns_from(work.gateway_loads(built)),
        exact_forecast=None,
    )


def _summary(plan: Plan) -> Summary:
    return Summary(
        objective=plan.objective,
        intact_objective=plan.intact_objective,
        worst_case=plan.worst_case,
        unserved_streams=plan.unserved_streams,
        max_link_streams=plan.max_link_streams,
        max_utilisation=plan.max_utilisation,
        sites=list(plan.sites),
        models=[model for _, model, _ in plan.caches],
        years=[year for _, _, year in plan.caches],
        unserved_case=plan.unserved_case,
        lost_gbps=plan.lost_gbps,
        lost_case=plan.lost_case,
        unserved_share=plan.unserved_share,
        normal_day_cost=None,
    )


def _loads(plan: Plan) -> Loads:
    return Loads(
        availability=plan.availability,
        overflow_streams=plan.overflow_streams,
        links=columns_from(plan.links),
    )
