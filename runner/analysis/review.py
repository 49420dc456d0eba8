"""Questions about one plan that are too dear to ask of every run. Each answer is stored."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from runner.analysis.results import Results, entries_of
from runner.backends.pool import Call
from runner.store.files import digest
from runner.store.records import Answers, DetailRecord, ReviewRecord, Summary
from solver import Scenario
from solver.api import work
from solver.api.inputs import entry_of, objective_of
from solver.api.work import Built, Forecast, RunOut

Row = dict[str, Any]  # Of `tradeoff`.
Share = Callable[[list[Call]], list[Any]]  # Makes calls on the workers, and returns the results.
_Kind = TypeVar("_Kind", bound=Answers)


def review_of(
    results: Results, scenario: Scenario, plan: Row, share: Share | None = None
) -> ReviewRecord:
    """Answer what the findings ask. The dear parts may be handed to workers to `share`."""
    rival = _exact_forecast_plan(results, scenario, plan)

    def compute(about: str) -> ReviewRecord:
        built = results.built(scenario, plan)
        own = (entries_of(plan), results.purchases(scenario, plan))
        exact = None
        if rival:
            other = (entries_of(rival[0]), rival[1])
            forecast = _forecast(Built.of(scenario, *other), *other, share)
            exact = rival[0]["objective"], forecast.holds_in
        is_priced = objective_of(scenario).is_priced
        providers = [None, *range(len(scenario.providers))] if is_priced else []
        costs = [Call(work.cost_without, scenario, (own[0], each)) for each in providers]
        return ReviewRecord(
            about,
            work.assess_risk(built),
            _forecast(built, *own, share),
            work.link_headroom(built),
            run_outs(built),
            share(costs) if share and costs else [call.made_here() for call in costs],
            exact,
        )

    return _stored(ReviewRecord, compute, results, plan, rival)


def _forecast(
    built: Built, caches: Sequence[Any], purchases: list[Row], share: Share | None
) -> Forecast:
    scenario = built.scenario
    if not share or not scenario.has_forecast_error:
        return work.try_forecasts(built)
    parts = work.testing_parts(scenario)
    calls = [Call(work.try_part, scenario, (caches, purchases, draws)) for draws in parts]
    return work.try_forecasts(built, share(calls))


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
