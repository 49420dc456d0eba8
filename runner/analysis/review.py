"""Put the questions to one plan that are too dear to ask of every run, and store each answer.

The questions are calls, so that a sweep can hand them to its workers.
"""

from collections.abc import Callable, Generator
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from runner.analysis.results import Results
from runner.analysis.schemas import Row
from runner.backends.pool import Call
from runner.store.files import digest
from runner.store.records import DetailRecord, ReviewRecord, Summary, entries_of
from solver import Scenario
from solver.api import work
from solver.api.inputs import objective_of
from solver.api.work import Built, Forecast

_Answer = TypeVar("_Answer")
Asking = Generator[list[Call], list[Any], _Answer]  # It yields calls, and is sent their results.


class _Subject(NamedTuple):
    """A subject is the plan that questions are about."""

    scenario: Scenario
    caches: list[tuple[str, str | None, int | None]]
    purchases: list[Row]

    def call(self, question: Callable[..., Any], *arguments: Any) -> Call:
        """Make the call that builds the plan and puts a question to it."""
        return Call(work.ask, self.scenario, (self.caches, self.purchases, question, *arguments))

    def trials(self) -> list[Call]:
        """List the calls that try the plan on the testing draws.

        Only a plan for a forecast error has so many draws that they are split among calls.
        """
        parts = work.testing_parts(self.scenario)
        if not self.scenario.has_forecast_error:
            return [self.call(work.try_draws, parts)]
        return [self.call(work.try_draws, [draws]) for draws in parts]

    def forecast(self, trials: list[list[Any]]) -> Forecast:
        """Sum up the results of the calls that `trials` has listed."""
        tried = [part for parts in trials for part in parts]
        return work.try_forecasts(Built.of(self.scenario, self.caches, self.purchases), tried)

    def costs_without(self) -> list[Call]:
        """List the calls for its cost without any new cache, and then without each provider's."""
        if not objective_of(self.scenario).is_priced:
            return []
        providers = [None, *range(len(self.scenario.providers))]
        return [Call(work.cost_without, self.scenario, (self.caches, each)) for each in providers]


def answered_here(asking: Asking[_Answer]) -> _Answer:
    """Make the calls in this process, and give the answer."""
    try:
        calls = next(asking)
        while True:
            calls = asking.send([call.made_here() for call in calls])
    except StopIteration as end:
        answer: _Answer = end.value
        return answer


def review_of(results: Results, scenario: Scenario, plan: Row) -> Asking[ReviewRecord]:
    """Answer what the findings ask about a row of `tradeoff`."""
    store = results.folder.store_of(scenario.name)
    exact = _exact_forecast_plan(results, scenario, plan)
    about = digest([entries_of(plan), exact])
    record = store.read(ReviewRecord, plan["caches"])
    if record and record.about == about:
        return record

    own = _Subject(scenario, entries_of(plan), results.purchases(scenario, plan))
    rival = None
    if exact:
        rival_plan, rival_purchases = exact
        rival = _Subject(scenario, entries_of(rival_plan), rival_purchases)
    answers, costs_without, trials, rival_trials, rival_risks = yield from _together(
        [own.call(work.run_outs), own.call(work.assess_risk), own.call(work.link_headroom)],
        own.costs_without(),
        own.trials(),
        rival.trials() if rival else [],
        [rival.call(work.assess_risk)] if rival else [],
    )

    run_out, risk, headroom = answers
    exact_forecast = None
    if rival:
        holds_in = rival.forecast(rival_trials).holds_in
        exact_forecast = (rival_plan["objective"], holds_in, rival_risks[0].cut_off)
    forecast = own.forecast(trials)
    record = ReviewRecord(about, risk, forecast, headroom, run_out, costs_without, exact_forecast)
    store.write(record, plan["caches"])
    return record


def detail_of(results: Results, scenario: Scenario, plan: Row) -> Asking[DetailRecord]:
    """Answer what only the report and the workbook ask about a row of `tradeoff`."""
    store = results.folder.store_of(scenario.name)
    about = digest([entries_of(plan)])
    record = store.read(DetailRecord, plan["caches"])
    if record and record.about == about:
        return record
    own = _Subject(scenario, entries_of(plan), results.purchases(scenario, plan))
    examination, alternatives, costs_by_confidence = yield [
        own.call(work.examine),
        Call(work.alternatives_to, scenario, (own.caches,)),
        own.call(work.costs_by_confidence),
    ]
    record = DetailRecord(about, examination, alternatives, costs_by_confidence)
    store.write(record, plan["caches"])
    return record


def _together(*groups: list[Call]) -> Asking[list[list[Any]]]:
    """Have all these calls made side by side, and give the results group by group."""
    results = yield [call for group in groups for call in group]
    remaining = iter(results)
    return [list(islice(remaining, len(group))) for group in groups]


def _exact_forecast_plan(
    results: Results, scenario: Scenario, plan: Row
) -> tuple[Summary, list[Row]] | None:
    """Give the best plan for the exact forecast, with its purchases.

    The runs of the plan's count, or of a free count, found such plans on their way.
    """
    if not scenario.has_forecast_error:
        return None
    store = results.folder.store_of(scenario.name)
    count = None if plan["free_count"] else plan["caches"]
    found = []
    for caches, seed in store.runs():
        if caches == count:
            records = store.plans_of(caches, seed)
            found += [record.exact_forecast for record in records if record.exact_forecast]
    return min(found, key=lambda pair: pair[0]["objective"], default=None)
