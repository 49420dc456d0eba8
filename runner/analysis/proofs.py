"""What a folder's bounds and proofs show about a plan."""

from typing import Any

from runner.store.records import BoundRecord, LevelRecord, LongLevelRecord, ProofRecord, RunRecord
from runner.store.scenario_store import ScenarioStore
from solver.api.inputs import TOLERANCE, is_past_limit, is_refuted, objective_of, rank_of

_SAME = 1 + 1e-9


def proof_columns(store: ScenarioStore, best: RunRecord, rivals: list[RunRecord]) -> dict[str, Any]:
    """Give those of `tradeoff`, for a count's best plan among all that were found for it."""
    scenario = store.scenario
    value = best.plan["objective"]
    caches = len(best.plan["sites"])
    rank = rank_of(scenario, best.plan)[:2]
    is_proven = any(r.proven_optimal and rank_of(scenario, r.plan)[:2] == rank for r in rivals)
    proofs = (_least_by_proof(store, key) for key in (caches, None))
    searched = [least for least in proofs if least is not None]
    own = _valid(store.read(BoundRecord, caches), value)
    overall = _valid(store.read(BoundRecord, None), value)
    bounds = [own, overall, _valid(store.read(LongLevelRecord, None), value)]
    # An exact search puts `max_unserved` first, and with draws it shows less than a bound does.
    if scenario.max_unserved == 1 and not scenario.has_forecast_error:
        bounds += [min(value, least) for least in searched if least]
        bounds += [min(value, each.lower_bound) for each in rivals if each.lower_bound]
    bound = max((each for each in bounds if each is not None), default=None)
    return {
        "proven_optimal": is_proven or any(value <= least * _SAME for least in searched),
        "lower_bound": bound,
        "lower_bound_any_count": overall,
        "lower_bound_streams": None
        if bound is None
        else objective_of(scenario).least_streams(bound),
    }


def is_proven_for_any_count(store: ScenarioStore, plan: dict[str, Any]) -> bool:
    """Say whether no count does better than this row of `tradeoff`."""
    value = plan["objective"]
    runs = (store.final_plans_of(caches, seed) for caches, seed in store.runs() if caches is None)
    leasts = [plans[0].plan["objective"] for plans in runs if plans and plans[0].proven_optimal]
    leasts += [least for least in [_least_by_proof(store, None)] if least is not None]
    return any(value <= least * _SAME for least in leasts) or meets_the_level(store, plan)


def meets_the_level(store: ScenarioStore, plan: dict[str, Any]) -> bool:
    """Say whether it is at a level that the window has shown for every count."""
    records = (store.read(kind, None) for kind in (LevelRecord, LongLevelRecord))
    levels = (_valid(record, plan["objective"]) for record in records)
    is_at_one = any(level and plan["objective"] <= level * (1 + TOLERANCE) for level in levels)
    return is_at_one and not is_past_limit(store.scenario, plan)


def _least_by_proof(store: ScenarioStore, caches: int | None) -> float | None:
    record = store.read(ProofRecord, caches)
    return record.bound if record else None


def _valid(record: BoundRecord | LevelRecord | None, objective: float) -> float | None:
    return record.value if record and not is_refuted(record.value, objective) else None
