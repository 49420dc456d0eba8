"""Questions about one plan that are too dear to ask of every run. Each answer is stored.

The questions are calls, so that a sweep can hand them to its workers.
"""

from collections.abc import Callable, Generator
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from runner.analysis.results import Results
from runner.backends.pool import Call
from runner.store.files import digest
from runner.store.records import DetailRecord, ReviewRecord, Summary, entries_of
from solver import Scenario
from solver.api import work
from solver.api.inputs import objective_of
from solver.api.work import Built, Forecast

Row = dict[str, Any]  # Of `tradeoff`.
_Answer = TypeVar("_Answer")
Asking = Generator[list[Call], list[Any], _Answer]  # It yields calls, and is sent their results.


class _Subject(NamedTuple):
    """The plan that questions are about."""

    scenario: Scenario
    caches: list[tuple[str, str | None, int | None]]
    purchases: list[Row]

    def call(self, question: Callable[..., Any], *arguments: Any) -> Call:
        return Call(work.ask, self.scenario, (self.caches, self.purchases, question, *arguments))

    def trials(self) -> list[Call]:
        """List the calls that try it on the testing draws. Only a promise has many of those."""
        parts = work.testing_parts(self.scenario)
        if not self.scenario.has_forecast_error:
            return [self.call(work.try_draws, parts)]
        return [self.call(work.try_draws, [draws]) for draws in parts]

    def forecast(self, trials: list[list[Any]]) -> Forecast:
        tried = [part for parts in trials for part in parts]
        return work.try_forecasts(Built.of(*self), tried)


def answered_here(asking: Asking[_Answer]) -> _Answer:
    """Make the calls in this process."""
    try:
        calls = next(asking)
        while True:
            calls = asking.send([call.made_here() for call in calls])
    except StopIteration as end:
        answer: _Answer = end.value
        return answer


def review_of(results: Results, scenario: Scenario, plan: Row) -> Asking[ReviewRecord]:
    """Answer what the findings ask."""
    store = results.folder.store_of(scenario.name)
    exact = _exact_forecast_plan(results, scenario, plan)
    about = digest([entries_of(plan), exact])
    record = store.read(ReviewRecord, plan["caches"])
    if record and record.about == about:
        return record
    own = _Subject(scenario, entries_of(plan), results.purchases(scenario, plan))
    rival = _Subject(scenario, entries_of(exact[0]), exact[1]) if exact else None
    is_priced = objective_of(scenario).is_priced
    providers = [None, *range(len(scenario.providers))] if is_priced else []
    (dates, risk, headroom), costs, trials, rival_trials, rival_risks = yield from _together(
        [own.call(work.run_outs), own.call(work.assess_risk), own.call(work.link_headroom)],
        [Call(work.cost_without, scenario, (own.caches, each)) for each in providers],
        own.trials(),
        rival.trials() if rival else [],
        [rival.call(work.assess_risk)] if rival else [],
    )
    compared = None
    if exact and rival:
        holds_in = rival.forecast(rival_trials).holds_in
        compared = (exact[0]["objective"], holds_in, rival_risks[0].cut_off)
    record = ReviewRecord(about, risk, own.forecast(trials), headroom, dates, costs, compared)
    store.write(record, plan["caches"])
    return record


def detail_of(results: Results, scenario: Scenario, plan: Row) -> Asking[DetailRecord]:
    """Answer what only the report and the workbook ask."""
    store = results.folder.store_of(scenario.name)
    about = digest([entries_of(plan)])
    record = store.read(DetailRecord, plan["caches"])
    if record and record.about == about:
        return record
    own = _Subject(scenario, entries_of(plan), results.purchases(scenario, plan))
    answers = yield [
        own.call(work.examine),
        Call(work.alternatives_to, scenario, (own.caches,)),
        own.call(work.costs_by_confidence),
    ]
    record = DetailRecord(about, *answers)
    store.write(record, plan["caches"])
    return record


def _together(*groups: list[Call]) -> Asking[list[list[Any]]]:
    """Have all these calls made side by side, and give the results group by group."""
    results = iter((yield [call for group in groups for call in group]))
    return [list(islice(results, len(group))) for group in groups]


def _exact_forecast_plan(
    results: Results, scenario: Scenario, plan: Row
) -> tuple[Summary, list[Row]] | None:
    """Give the best that the runs of the plan's count, or of a free count, found on their way."""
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
