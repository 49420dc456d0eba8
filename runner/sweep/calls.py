"""What workers compute, and the records that they make of it."""

import time
from typing import NamedTuple

from runner.store.records import (
    BaselinesRecord,
    BoundRecord,
    Loads,
    RunRecord,
    Summary,
    columns_from,
)
from runner.store.scenario_store import Packed
from solver import Plan, Scenario, SearchSettings
from solver.api import work
from solver.api.inputs import assignment_of
from solver.api.work import Generation, Run


class Wanted(NamedTuple):
    """What is to be stored about a finished run, beside its plan."""

    availabilities: list[float]
    steered: bool


class Advanced(NamedTuple):
    run: Run
    history: list[Generation]  # Of this step only.


class Finished(NamedTuple):
    objective: float
    evaluations: int
    generations: int
    record: Packed


def compute_bound(scenario: Scenario, caches: int) -> BoundRecord:
    value, solved, placement = work.find_bound(scenario, caches)
    return BoundRecord(value, solved, list(placement))


def compute_baselines(scenario: Scenario, caches: int, settings: SearchSettings) -> BaselinesRecord:
    plans = work.baseline_plans(scenario, caches, settings)
    return BaselinesRecord({name: _summary(plan) for name, plan in plans.items()})


def advance(
    scenario: Scenario, run: Run, seconds: float, wanted: Wanted | None
) -> Advanced | Finished:
    """Whole epochs, until the time is up. Where it falls makes no difference to the plan.

    A run's first call is told what is `wanted`, so that a short run needs no second one.
    """
    work.warm_up(scenario)
    deadline, history = time.monotonic() + seconds, work.advance(scenario, run)
    while not run.is_finished and time.monotonic() < deadline:
        history += work.advance(scenario, run)
    if run.is_finished and wanted:
        return finish(scenario, run, history, wanted)
    return Advanced(run, history)


def finish(scenario: Scenario, run: Run, history: list[Generation], wanted: Wanted) -> Finished:
    result = work.result_of(scenario, run)
    plan, steer = result.plan, wanted.steered and not assignment_of(scenario).is_steered
    record = RunRecord(
        plan=_summary(plan),
        evaluations=result.evaluations,
        generations=result.generations,
        stop_reason=result.stop_reason,
        cpu_seconds=result.cpu_seconds,
        proven_optimal=result.proven_optimal,
        link_headroom=work.link_headroom(scenario, plan.sites, map(vars, plan.purchases)),
        steered=_summary(work.steered_plan(scenario, plan)) if steer else None,
        history=columns_from(history),
        site_loads=columns_from(plan.site_loads),
        assignments=columns_from(plan.assignments),
        purchases=columns_from(plan.purchases),
        shortfalls=columns_from(
            work.shortfalls(scenario, plan.sites) if plan.total_cost is None else []
        ),
        availabilities=[_loads(work.plan_at(scenario, plan, a)) for a in wanted.availabilities],
    )
    return Finished(plan.objective, result.evaluations, result.generations, Packed.of(record))


def _summary(plan: Plan) -> Summary:
    return Summary(
        objective=plan.objective,
        intact_objective=plan.intact_objective,
        worst_case=plan.worst_case,
        unserved_streams=plan.unserved_streams,
        max_link_streams=plan.max_link_streams,
        max_utilisation=plan.max_utilisation,
        sites=list(plan.sites),
    )


def _loads(plan: Plan) -> Loads:
    return Loads(
        availability=plan.availability,
        overflow_streams=plan.overflow_streams,
        links=columns_from(plan.links),
    )
