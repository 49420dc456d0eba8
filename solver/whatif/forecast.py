"""How a plan fares when the forecast is off, on draws that played no part in choosing it."""

from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.model.gauges import UTILISATION
from solver.model.survey import by_draw, layered, sides_of, survey
from solver.objectives import objective_of
from solver.scenario.cases import Case
from solver.scenario.draws import affordable_draws, factors
from solver.search.problem import Problem
from solver.whatif.built import Built

_WITHIN = 1 + 1e-9
_BATCH = 100  # Draws, whose envelopes are in memory together.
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


def try_forecasts(built: Built) -> Forecast:
    """Every case in each of the testing draws, with the plan's ports as they are."""
    scenario, every = built.scenario, built.cases()
    work = tuning.TESTING_DRAW_WORK / (tuning.STEERING_WORK if built.is_steered else 1)
    draws = affordable_draws(scenario, work, tuning.FEWEST_TESTING_DRAWS)
    cases = built.affordable(every)
    model = built.with_demand(factors=factors(scenario, "testing", draws)).model
    gauge = UTILISATION if scenario.has_capacities else built.gauge
    levels = []
    shares = []
    culprits = []
    limits = np.array([scenario.utilisation_limit, scenario.failure_limit])[: sides_of(model), None]
    for start in range(1, draws + 1, _BATCH):
        records = layered(model, cases, range(start, min(start + _BATCH, draws + 1)))
        found = survey(model, gauge, built.caches, records)
        own = found if gauge is built.gauge else survey(model, built.gauge, built.caches, records)
        levels.append(own.levels.reshape(-1, len(cases)).max(axis=1))
        # As [draw, link, each of its years, sides and directions].
        used, blamed = (
            np.moveaxis(each.reshape(*each.shape[:3], len(scenario.links), -1), 3, 1).reshape(
                len(each), len(scenario.links), -1
            )
            for each in (by_draw(model, found.envelope) / limits, by_draw(model, found.culprits))
        )
        shares.append(used.max(axis=2))
        culprits.append(
            np.take_along_axis(blamed, used.argmax(axis=2)[..., None], 2)[..., 0] % len(cases)
        )
    ranged = np.percentile(np.concatenate(levels), RANGE).tolist()
    forecast = Forecast(draws, len(every) - len(cases), ranged, None, None, None, [])
    if not scenario.has_capacities:
        return forecast
    is_over = (share := np.concatenate(shares)) > _WITHIN
    ranges = np.percentile(share, (0, *RANGE, 100), axis=0)
    forecast = forecast._replace(
        holds_in=float(1 - is_over.any(axis=1).mean()), link_ranges=ranges.T.round(4).tolist()
    )
    if not is_over.any():
        return forecast
    link = int(np.lexsort((-ranges[-1], -is_over.sum(axis=0)))[0])
    case = np.bincount(np.concatenate(culprits)[is_over[:, link], link].astype(int)).argmax()
    return forecast._replace(first_link=link, first_case=cases[case])


def costs_by_confidence(built: Built) -> list[tuple[float, float]]:
    """What the plan's caches cost with the ports for each confidence that the draws can support."""
    scenario, objective = built.scenario, objective_of(built.scenario)
    if not objective.is_priced or built.is_steered:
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
