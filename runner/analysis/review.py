"""Questions about one plan that are too dear to ask of every run. Each answer is stored."""

from collections.abc import Callable
from typing import Any, TypeVar

import solver
from runner.analysis.results import Results
from runner.store.records import DetailRecord, Record, ReviewRecord
from solver import Scenario
from solver.api.inputs import objective_of

Row = dict[str, Any]  # Of `tradeoff`.
_Kind = TypeVar("_Kind", bound=Record)


def review_of(results: Results, scenario: Scenario, plan: Row) -> ReviewRecord:
    def compute() -> ReviewRecord:
        from solver.api.work import assess_risk

        is_priced = objective_of(scenario).is_priced
        ports_only = solver.evaluate(scenario, []).total_cost if is_priced else None
        return ReviewRecord(*assess_risk(*results.built(scenario, plan)), ports_only)

    return _stored(ReviewRecord, compute, results, plan)


def detail_of(results: Results, scenario: Scenario, plan: Row) -> DetailRecord:
    def compute() -> DetailRecord:
        from solver.api.work import alternatives_to, examine

        others = alternatives_to(scenario, plan["sites"])
        return DetailRecord(*examine(*results.built(scenario, plan)), others)

    return _stored(DetailRecord, compute, results, plan)


def _stored(kind: type[_Kind], compute: Callable[[], _Kind], results: Results, plan: Row) -> _Kind:
    store, key = results.folder.store_of(plan["scenario"]), (plan["caches"], plan["seed"])
    if (record := store.read(kind, *key)) is None:
        store.write(record := compute(), *key)
    return record
