"""What a plan's own figure does not show: unplanned failures, and a wrong forecast."""

from typing import NamedTuple

import numpy as np

from solver.assignments import assignment_of
from solver.model.outcomes import outcome_of
from solver.objectives import objective_of
from solver.scenario.cases import INTACT, cases_of
from solver.scenario.scenario import Scenario

FORECAST_ERROR = 0.1
_DRAWS, _STEERED_DRAWS = 200, 40


class Risk(NamedTuple):
    """Levels are loads or utilisations, as the objective has them."""

    worst_failure: str  # Of a single link or site.
    failure_level: float
    unserved_streams: int
    median_level: float  # Intact, with each node's demand off by up to FORECAST_ERROR.
    high_level: float  # The 95th percentile.
    planned_level: float  # In the worst of the cases that the plan was made for.


def assess_risk(scenario: Scenario, placement: list[int]) -> Risk:
    model, caches = objective_of(scenario).model(placement), np.array(placement, np.int32)
    rule, rng = assignment_of(scenario), np.random.default_rng(0)
    worst = rule.worst(model, caches, cases_of(scenario, placement, ("link", "site")))
    draws = (_STEERED_DRAWS if rule.is_steered else _DRAWS, len(model.streams))
    forecasts = np.floor(model.streams * (1 + FORECAST_ERROR * rng.uniform(-1, 1, draws)) + 0.5)
    levels = [
        outcome_of(model.with_demand(streams), caches, INTACT, rule.flows).level
        for streams in forecasts.astype(np.int64)
    ]
    planned = rule.worst(model, caches, cases_of(scenario, placement)).level
    median, high = np.percentile(levels, [50, 95]).tolist()
    return Risk(
        worst.case.name(scenario), worst.level, worst.unserved_streams, median, high, planned
    )
