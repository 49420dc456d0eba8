"""This module tries a plan against forecast error, on draws that played no part in choosing it."""

from typing import Any, NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.input.scenario.cases import Case
from solver.input.scenario.draws import affordable_draws, factors
from solver.input.scenario.scenario import Scenario
from solver.model.gauges import UTILISATION
from solver.model.survey import by_draw, in_parts, layered, sides_of, survey
from solver.planning.assignments import assignment_of
from solver.planning.built import Built
from solver.planning.objectives import objective_of
from solver.search.problem import Problem

RANGE = (5, 50, 95)  # These percentiles describe a figure's spread over the draws.
CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)  # A plan's cost is given for each of these.
_WITHIN = 1 + 1e-9  # A link that is over its limit only by rounding is within it.
_SUPPORTING_MISSES = 2  # The draws support a confidence that lets at least so many of them miss.


class Forecast(NamedTuple):
    """A forecast sums up how a plan fares in its testing draws.

    Where links have capacities, all figures but `levels` go by their shares of their limits.
    """

    draws: int
    cases_left_out: int  # The mildest, where steering all of them would take too long.
    levels: list[float]  # The `RANGE` of the worst case's level.
    holds_in: float | None  # The share of the draws in which no link is over its limit.
    first_link: int | None  # The one that is over its limit in the most draws,
    first_case: Case | None  # and the case that most often takes it there.
    link_ranges: list[list[float]]  # [link]: its lowest, its `RANGE`, and its highest.


class Tried(NamedTuple):
    """This holds a plan's figures in some of the testing draws.

    The arrays go by draw, and the last two then by link.
    """

    levels: Floats  # Of the worst case.
    shares: Floats  # Of the link's limit.
    culprits: Ints  # The number of the case that sets that.


def testing_parts(scenario: Scenario) -> list[range]:
    """List the testing draws, in the parts that workers can share."""
    work: float = tuning.TESTING_DRAW_WORK
    if assignment_of(scenario).is_steered:
        work /= tuning.STEERING_WORK
    fewest = tuning.FEWEST_TESTING_DRAWS
    if scenario.has_forecast_error:
        fewest = tuning.PROMISE_TESTING_DRAWS
    draw_count = affordable_draws(scenario, work, fewest)
    return in_parts(range(1, 1 + draw_count))  # Draw 0 is the exact forecast.


def try_draws(built: Built, parts: list[range]) -> list[Tried]:
    """Try every case in these `testing_parts`, with the plan's ports as they are."""
    scenario = built.scenario
    cases = built.affordable(built.cases())
    last_draw = testing_parts(scenario)[-1][-1]
    drawn = built.with_demand(factors=factors(scenario, "testing", last_draw))
    return [_try_part(drawn, cases, draws) for draws in parts]


def _try_part(drawn: Built, cases: list[Case], draws: range) -> Tried:
    """Try these cases in some draws. The plan's demand has the factors of the testing draws."""
    scenario = drawn.scenario
    compiled = drawn.compiled
    records = layered(compiled, cases, draws)
    link_gauge = UTILISATION if scenario.has_capacities else drawn.gauge
    link_survey = survey(compiled, link_gauge, drawn.caches, records)
    level_survey = link_survey
    if link_gauge is not drawn.gauge:
        level_survey = survey(compiled, drawn.gauge, drawn.caches, records)

    limits = np.array([scenario.utilisation_limit, scenario.failure_limit])
    envelopes = by_draw(compiled, link_survey.envelope)
    shares = _by_link(scenario, envelopes / limits[: sides_of(compiled), None])
    culprits = _by_link(scenario, by_draw(compiled, link_survey.culprits))
    highest = shares.argmax(axis=2, keepdims=True)
    worst_records = np.take_along_axis(culprits, highest, axis=2)[:, :, 0]
    return Tried(
        levels=level_survey.levels.reshape(-1, len(cases)).max(axis=1),
        shares=shares.max(axis=2),
        culprits=worst_records % len(cases),  # The records repeat the cases for each draw.
    )


def _by_link(scenario: Scenario, layers: Any) -> Any:
    """Turn [draw, year, side, channel] into [draw, link, each of its years, sides and channels]."""
    links = len(scenario.links)
    split = layers.reshape(*layers.shape[:3], links, -1)
    return np.moveaxis(split, 3, 1).reshape(len(layers), links, -1)


def try_forecasts(built: Built, tried: list[Tried] | None = None) -> Forecast:
    """Sum up the plan's testing draws, which may have been `tried` already."""
    tried = tried or try_draws(built, testing_parts(built.scenario))
    levels = np.concatenate([part.levels for part in tried])
    all_cases = built.cases()
    cases = built.affordable(all_cases)
    forecast = Forecast(
        draws=len(levels),
        cases_left_out=len(all_cases) - len(cases),
        levels=np.percentile(levels, RANGE).tolist(),
        holds_in=None,
        first_link=None,
        first_case=None,
        link_ranges=[],
    )
    if not built.scenario.has_capacities:
        return forecast

    shares = np.concatenate([part.shares for part in tried])
    is_over = shares > _WITHIN
    ranges = np.percentile(shares, (0, *RANGE, 100), axis=0)
    forecast = forecast._replace(
        holds_in=float(1 - is_over.any(axis=1).mean()), link_ranges=ranges.T.round(4).tolist()
    )
    if not is_over.any():
        return forecast

    draws_over = np.count_nonzero(is_over, axis=0)
    highest_shares = ranges[-1]
    link = int(np.lexsort((-highest_shares, -draws_over))[0])  # The highest share breaks a tie.
    culprits = np.concatenate([part.culprits for part in tried])
    commonest = np.bincount(culprits[is_over[:, link], link]).argmax()
    return forecast._replace(first_link=link, first_case=cases[commonest])


def costs_by_confidence(built: Built) -> list[tuple[float, float]]:
    """List each confidence that the draws support, with what the caches and its ports cost."""
    scenario = built.scenario
    objective = objective_of(scenario)
    if not objective.buys_ports or built.is_steered:
        return []
    planned_draws = len(built.quick.demand.factors) - 1
    affordable = affordable_draws(scenario, tuning.PLANNING_DRAW_WORK, tuning.FEWEST_TESTING_DRAWS)
    draws = max(planned_draws, affordable)
    compiled = built.quick.with_demand(factors=factors(scenario, "planning", draws))
    problem = Problem.of(compiled, objective)
    surveyed = problem.assess(built.caches).survey
    costs = []
    for confidence in sorted({*CONFIDENCES, scenario.confidence}):
        if draws * (1 - confidence) >= _SUPPORTING_MISSES:
            assessment = problem.rated(built.caches, surveyed, problem.misses_at(confidence))
            costs.append((confidence, assessment.value))
    return costs
