"""What workers compute. Records are packed here, to keep that work off the driver."""

import time
from typing import Any, NamedTuple

import numpy as np

from runner.backends.worker import warm_up
from runner.store.files import pack
from solver import Scenario
from solver.model.model import Model, model_of
from solver.model.plan import Plan
from solver.planning import plan_for
from solver.search.island import Epoch, Evolved, Generation, Island, evolve
from solver.search.stopping import Effort
from solver.solving import Solving


class Wanted(NamedTuple):
    """What is to be stored about a finished run, beside its plan."""

    availabilities: list[float]
    steered: bool


class Advanced(NamedTuple):
    solving: Solving
    history: list[Generation]  # Of this step only.


class Finished(NamedTuple):
    objective: float
    effort: Effort
    record: bytes


def compute_bound(scenario: Scenario, caches: int) -> dict[str, Any]:
    from solver.bounds import find_bound

    return find_bound(model_of(scenario), caches)._asdict()


def compute_baselines(scenario: Scenario, caches: int) -> dict[str, Any]:
    from solver.baselines import BASELINES

    model = model_of(scenario)
    return {
        name: _headline(plan_for(model, model.with_existing(place(model, caches))))
        for name, place in BASELINES.items()
    }


def advance(
    scenario: Scenario, solving: Solving, seconds: float, wanted: Wanted | None
) -> Advanced | Finished:
    """Whole epochs, until the time is up. Where it falls makes no difference to the plan.

    A run's first call is told what is `wanted`, so that a short run needs no second one.
    """
    if solving.balanced:
        warm_up(balanced=True)
    model = model_of(scenario)
    deadline, history = time.monotonic() + seconds, solving.advance(model)
    while not solving.is_finished and time.monotonic() < deadline:
        history += solving.advance(model)
    if solving.is_finished and wanted:
        return finish(scenario, solving, history, wanted)
    return Advanced(solving, history)


def evolve_island(scenario: Scenario, epoch: Epoch, island: Island) -> Evolved:
    return evolve(model_of(scenario), epoch, island, None)


def finish(
    scenario: Scenario, solving: Solving, history: list[Generation], wanted: Wanted
) -> Finished:
    """The run's record. The plan is checked afresh on the way."""
    model, run = model_of(scenario), solving.run
    placement = solving.placement(model)
    plans = {share: plan_for(model, placement, share) for share in wanted.availabilities}
    plan = plans[scenario.plan_availability]
    _check(model, solving, plan)
    steer = wanted.steered and not solving.balanced
    record = _headline(plan) | {
        "evaluations": run.effort.evaluations,
        "generations": run.effort.generation,
        "stop_reason": run.stop_reason,
        "cpu_seconds": run.cpu_seconds,
        "proven_optimal": run.proves_optimal(plan.objective),
        "steered": _headline(plan_for(model, placement, rule="balanced")) if steer else None,
        "history": dict(zip(Generation._fields, zip(*history, strict=True), strict=True)),
        "site_loads": _columns(plan.site_loads),
        "assignments": _columns(plan.assignments),
        "availabilities": [
            {"availability": a, "overflow_streams": p.overflow_streams, "links": _columns(p.links)}
            for a, p in plans.items()
        ],
    }
    return Finished(plan.objective, run.effort, pack(record))


def _check(model: Model, solving: Solving, plan: Plan) -> None:
    run = solving.run
    if len(model.scenario.placement_of(plan.sites)) != run.caches or plan.overflow_streams:
        raise RuntimeError(f"the plan {plan.sites} does not serve all with {run.caches} caches")
    if not solving.balanced and not np.isclose(plan.objective, run.best.peak, rtol=1e-9, atol=0):
        raise RuntimeError(f"the search scored {run.best.peak}, but its plan has {plan.objective}")


def _headline(plan: Plan) -> dict[str, Any]:
    names = ("objective", "max_link_streams", "max_utilisation", "sites")
    return {name: getattr(plan, name) for name in names}


def _columns(rows: tuple[Any, ...]) -> dict[str, list[Any]]:
    return {name: [getattr(row, name) for row in rows] for name in vars(rows[0])} if rows else {}
