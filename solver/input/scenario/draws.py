"""Draws: forecasts that are off. They follow from the scenario alone, so every run has the same."""

import hashlib
import math
from typing import Literal

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.input.scenario.cases import count_cases
from solver.input.scenario.scenario import Scenario

USUAL_ERROR = 0.1  # What a plan is tested against if the scenario states none.
Purpose = Literal["planning", "testing"]  # The two share no draw.


def factors(scenario: Scenario, purpose: Purpose, count: int) -> Floats:
    """What each node's demand is multiplied by, as [draw, node]. Draw 0 is the exact forecast."""

    def uniform(*names: str) -> Floats:
        seed = hashlib.sha256(repr((purpose, *names)).encode()).digest()
        return np.append(0, np.random.default_rng(int.from_bytes(seed)).uniform(-1, 1, count))

    own = np.column_stack([uniform(node.id) for node in scenario.nodes])
    errors = scenario.forecast_errors if scenario.has_forecast_error else USUAL_ERROR
    return np.asarray((1 + own * errors) * (1 + uniform() * scenario.shared_error)[:, None])


def lowest_factors(scenario: Scenario) -> Floats:
    """Each node's, which no draw is below."""
    return np.asarray((1 - np.array(scenario.forecast_errors)) * (1 - scenario.shared_error))


def padded_factors(scenario: Scenario) -> Floats:
    """Give one raised forecast that is about as hard on a plan as the draws that must hold.

    The nodes' own errors partly cancel on a link, and the shared error does not.
    """
    quantile = 2 * scenario.confidence - 1  # Of an error that is spread evenly from -1 to 1.
    own = 1 + np.array(scenario.forecast_errors) * quantile * tuning.UNCANCELLED_ERROR
    return np.asarray(own[None] * (1 + scenario.shared_error * quantile))


def work_of(scenario: Scenario, draws: int = 0) -> int:
    """Count the work of checking a plan, as nodes × providers × cases × draws."""
    size = len(scenario.nodes)
    cases = count_cases(scenario, min(size, scenario.min_caches))
    return cases * size * max(1, len(scenario.providers)) * (1 + draws)


def affordable_draws(scenario: Scenario, work: float, fewest: int) -> int:
    """Count the draws that so much work allows."""
    return max(fewest, min(tuning.USUAL_DRAWS, int(work / work_of(scenario))))


def planning_draws(scenario: Scenario) -> int:
    """How many a plan is chosen on. A higher confidence needs more."""
    if not scenario.has_forecast_error:
        return 0
    needed = math.ceil(tuning.FEWEST_MISSES / (1 - scenario.confidence) - 1e-9)
    return affordable_draws(scenario, tuning.PLANNING_DRAW_WORK, needed)
