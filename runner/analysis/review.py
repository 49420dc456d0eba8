"""Questions about one plan that are too dear to ask of every run. Each answer is stored."""

from collections.abc import Callable
from typing import Any, TypeVar

from runner.analysis.results import Results, entries_of
from runner.store.files import digest
from runner.store.records import Answers, DetailRecord, ReviewRecord, Summary
from solver import Scenario
from solver.api import work
from solver.api.inputs import entry_of, objective_of
from solver.api.work import Built, RunOut

Row = dict[str, Any]  # Of `tradeoff`.
_Kind = TypeVar("_Kind", bound=Answers)


def review_of(results: Results, scenario: Scenario, plan: Row) -> ReviewRecord:
    rival = _exact_forecast_plan(results, scenario, plan)

    def compute(about: str) -> ReviewRecord:
        built, exact = results.built(scenario, plan), None
        if rival:
            other = Built.of(scenario, entries_of(rival[0]), rival[1])
            exact = rival[0]["objective"], work.try_forecasts(other).holds_in
        is_priced = objective_of(scenario).is_priced
        providers = [None, *range(len(scenario.providers))] if is_priced else []
        return ReviewRecord(
            about,
            work.assess_risk(built),
            work.try_forecasts(built),
            work.link_headroom(built),
            run_outs(built),
            [work.cost_without(scenario, entries_of(plan), each) for each in providers],
            exact,
        )

    return _stored(ReviewRecord, compute, results, plan, rival)


def run_outs(built: Built) -> tuple[RunOut, RunOut] | None:
    """With nothing bought, and with the plan. None if nothing grows."""
    if not work.has_growth(scenario := built.scenario):
        return None
    today = Built.of(scenario, (entry_of(scenario, cache) for cache in scenario.existing))
    return work.run_out(today), work.run_out(built)


def detail_of(results: Results, scenario: Scenario, plan: Row) -> DetailRecord:
    def compute(about: str) -> DetailRecord:
        built = results.built(scenario, plan)
        others = work.alternatives_to(scenario, entries_of(plan))
        return DetailRecord(about, work.examine(built), others, work.costs_by_confidence(built))

    return _stored(DetailRecord, compute, results, plan)


def _exact_forecast_plan(
    results: Results, scenario: Scenario, plan: Row
) -> tuple[Summary, list[Row]] | None:
    """The best that the runs of the plan's count, or of a free count, found on their way."""
    if not scenario.has_forecast_error:
        return None
    store = results.folder.store_of(scenario.name)
    count = None if plan["free_count"] else plan["caches"]
    records = (
        r for caches, seed in store.runs() if caches == count for r in store.plans_of(caches, seed)
    )
    return min(
        filter(None, (r.exact_forecast for r in records)),
        key=lambda pair: pair[0]["objective"],
        default=None,
    )


def _stored(
    kind: type[_Kind], compute: Callable[[str], _Kind], results: Results, plan: Row, *more: object
) -> _Kind:
    store, about = results.folder.store_of(plan["scenario"]), digest([entries_of(plan), *more])
    if (record := store.read(kind, plan["caches"])) is None or record.about != about:
        store.write(record := compute(about), plan["caches"])
    return record
