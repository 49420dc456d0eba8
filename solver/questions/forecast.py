"""How a plan fares when the forecast is off, on draws that played no part in choosing it."""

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

_WITHIN = 1 + 1e-9
RANGE = (5, 50, 95)  # Percentiles.
CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)


class Forecast(NamedTuple):
    """Where links have capacities, all figures but `levels` go by their shares of their limits."""

    draws: int
    cases_left_out: int  # The mildest, where steering all of them would take too long.
    levels: list[float]  # The `RANGE` of the worst case's level.
    holds_in: float | None
    first_link: int | None  # The one that is over its limit in the most draws,
    first_case: Case | None  # and the case that most often takes it there.
    link_ranges: list[list[float]]  # [link]: its lowest, its `RANGE`, and its highest.


class Tried(NamedTuple):
    """A plan in some of the testing draws. The arrays go by draw, and the last two then by link."""

    levels: Floats  # Of the worst case.
    shares: Floats  # Of the link's limit.
    culprits: Ints  # The number of the case that sets that.


def testing_parts(scenario: Scenario) -> list[range]:
    """List the testing draws, in the parts that workers can share."""
    is_steered = assignment_of(scenario).is_steered
    work = tuning.TESTING_DRAW_WORK / (tuning.STEERING_WORK if is_steered else 1)
    fewest = tuning.FEWEST_TESTING_DRAWS
    if scenario.has_forecast_error:
        fewest = tuning.PROMISE_TESTING_DRAWS
    return in_parts(range(1, 1 + affordable_draws(scenario, work, fewest)))


def try_draws(built: Built, parts: list[range]) -> list[Tried]:
    """Try every case in these `testing_parts`, with the plan's ports as they are."""
    scenario = built.scenario
    cases = built.affordable(built.cases())
    last_draw = testing_parts(scenario)[-1][-1]
    compiled = built.with_demand(factors=factors(scenario, "testing", last_draw)).compiled
    gauge = UTILISATION if scenario.has_capacities else built.gauge
    limits = np.array([scenario.utilisation_limit, scenario.failure_limit])[
        : sides_of(compiled), None
    ]
    tried = []
    for draws in parts:
        records = layered(compiled, cases, draws)
        found = survey(compiled, gauge, built.caches, records)
        own = (
            found if gauge is built.gauge else survey(compiled, built.gauge, built.caches, records)
        )
        used = _by_link(scenario, by_draw(compiled, found.envelope) / limits)
        blamed = _by_link(scenario, by_draw(compiled, found.culprits))
        culprits = np.take_along_axis(blamed, used.argmax(axis=2)[..., None], 2)[..., 0]
        levels = own.levels.reshape(-1, len(cases)).max(axis=1)
        tried.append(Tried(levels, used.max(axis=2), culprits % len(cases)))
    return tried


def _by_link(scenario: Scenario, layers: Any) -> Any:
    """Turn [draw, year, side, channel] into [draw, link, each of its years, sides and channels]."""
    links = len(scenario.links)
    split = layers.reshape(*layers.shape[:3], links, -1)
    return np.moveaxis(split, 3, 1).reshape(len(layers), links, -1)


def try_forecasts(built: Built, tried: list[Tried] | None = None) -> Forecast:
    """Sum up the plan's testing draws, which may have been `tried` already."""
    tried = tried or try_draws(built, testing_parts(built.scenario))
    levels, shares, culprits = (np.concatenate(each) for each in zip(*tried, strict=True))
    every = built.cases()
    cases = built.affordable(every)
    ranged = np.percentile(levels, RANGE).tolist()
    forecast = Forecast(len(levels), len(every) - len(cases), ranged, None, None, None, [])
    if not built.scenario.has_capacities:
        return forecast
    is_over = shares > _WITHIN
    ranges = np.percentile(shares, (0, *RANGE, 100), axis=0)
    forecast = forecast._replace(
        holds_in=float(1 - is_over.any(axis=1).mean()), link_ranges=ranges.T.round(4).tolist()
    )
    if not is_over.any():
        return forecast
    link = int(np.lexsort((-ranges[-1], -is_over.sum(axis=0)))[0])
    case = np.bincount(culprits[is_over[:, link], link]).argmax()
    return forecast._replace(first_link=link, first_case=cases[case])


def costs_by_confidence(built: Built) -> list[tuple[float, float]]:
    """What the plan's caches cost with the ports for each confidence that the draws can support."""
    scenario, objective = built.scenario, objective_of(built.scenario)
    if not objective.buys_ports or built.is_steered:
        return []
    draws = max(
        len(built.quick.demand.factors) - 1,
        affordable_draws(scenario, tuning.PLANNING_DRAW_WORK, tuning.FEWEST_TESTING_DRAWS),
    )
    problem = Problem.of(
        built.quick.with_demand(factors=factors(scenario, "planning", draws)), objective
    )
    found = problem.assess(built.caches).survey
    wanted = (c for c in sorted({*CONFIDENCES, scenario.confidence}) if draws * (1 - c) >= 2)
    return [(c, problem.rated(built.caches, found, problem.misses_at(c)).value) for c in wanted]
