"""Work out what a folder's bounds and proofs show about a plan."""

from typing import Any

from runner.store.records import BoundRecord, LevelRecord, LongLevelRecord, ProofRecord, RunRecord
from runner.store.scenario_store import ScenarioStore
from solver.api.inputs import TOLERANCE, is_past_limit, is_refuted, objective_of, rank_of

_ROUNDING = 1e-9  # A plan that is within this share of a proven optimum is optimal too.


def proof_columns(store: ScenarioStore, best: RunRecord, rivals: list[RunRecord]) -> dict[str, Any]:
    """Give the columns of `tradeoff` on bounds and proofs, for a count's best plan.

    The `rivals` are all plans that were found for that count, and include the best.
    """
    scenario = store.scenario
    value = best.plan["objective"]
    caches = len(best.plan["sites"])
    optima = _proven_optima(store, caches, None)
    for_this_count = _unrefuted(store.read(BoundRecord, caches), value)
    for_any_count = _unrefuted(store.read(BoundRecord, None), value)
    long_level = _unrefuted(store.read(LongLevelRecord, None), value)
    bounds = [each for each in (for_this_count, for_any_count, long_level) if each is not None]
    # An exact search puts `max_unserved` first, and with draws it shows less than a bound does.
    if scenario.max_unserved == 1 and not scenario.has_forecast_error:
        bounds += [min(value, optimum) for optimum in optima if optimum]
        bounds += [min(value, rival.lower_bound) for rival in rivals if rival.lower_bound]
    bound = max(bounds, default=None)
    bound_streams = None if bound is None else objective_of(scenario).least_streams(bound)
    return {
        "proven_optimal": _ties_with_a_proven_run(store, best, rivals) or _reaches(value, optima),
        "lower_bound": bound,
        "lower_bound_any_count": for_any_count,
        "lower_bound_streams": bound_streams,
    }


def is_proven_for_any_count(store: ScenarioStore, plan: dict[str, Any]) -> bool:
    """Say whether no count does better than this row of `tradeoff`."""
    optima = []
    for caches, seed in store.runs():
        if caches is None:
            records = store.final_plans_of(caches, seed)
            if records and records[0].proven_optimal:
                optima.append(records[0].plan["objective"])
    optima += _proven_optima(store, None)
    return _reaches(plan["objective"], optima) or meets_the_level(store, plan)


def is_searched_through(store: ScenarioStore, caches: int | None) -> bool:
    """Say whether `prove` has finished with a count. None means any count."""
    return bool(_proven_optima(store, caches))


def meets_the_level(store: ScenarioStore, plan: dict[str, Any]) -> bool:
    """Say whether a plan is at a level that the window bound has shown for every count."""
    value = plan["objective"]
    for kind in (LevelRecord, LongLevelRecord):
        level = _unrefuted(store.read(kind, None), value)
        if level and value <= level * (1 + TOLERANCE):
            return not is_past_limit(store.scenario, plan)
    return False


def _ties_with_a_proven_run(store: ScenarioStore, best: RunRecord, rivals: list[RunRecord]) -> bool:
    """Say whether a run has proven a plan with the same objective and excess over the limit."""
    rank = rank_of(store.scenario, best.plan)[:2]
    proven = (rival for rival in rivals if rival.proven_optimal)
    return any(rank_of(store.scenario, rival.plan)[:2] == rank for rival in proven)


def _reaches(value: float, optima: list[float]) -> bool:
    return any(value <= optimum * (1 + _ROUNDING) for optimum in optima)


def _proven_optima(store: ScenarioStore, *counts: int | None) -> list[float]:
    """List the least objective of each count that `prove` has finished. None means any count."""
    records = [store.read(ProofRecord, caches) for caches in counts]
    return [record.bound for record in records if record and record.bound is not None]


def _unrefuted(record: BoundRecord | LevelRecord | None, objective: float) -> float | None:
    """Give a stored bound, unless there is none or a plan with this objective is below it."""
    if record is None or is_refuted(record.value, objective):
        return None
    return record.value
