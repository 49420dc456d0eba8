"""Draws: forecasts that are off. They follow from the scenario alone, so every run has the same."""

import hashlib
import math
from typing import Literal

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.scenario.cases import count_cases
from solver.scenario.scenario import Scenario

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


def affordable_draws(scenario: Scenario, work: float, fewest: int) -> int:
    """As many as `work` allows, which counts a node of one provider in one case and draw as 1."""
    size = len(scenario.nodes)
    each = count_cases(scenario, min(size, scenario.min_caches)) * size
    return max(fewest, min(tuning.USUAL_DRAWS, int(work / each / max(1, len(scenario.providers)))))


def planning_draws(scenario: Scenario) -> int:
    """How many a plan is chosen on. A higher confidence needs more."""
    if not scenario.has_forecast_error:
        return 0
    needed = math.ceil(tuning.FEWEST_MISSES / (1 - scenario.confidence) - 1e-9)
    return affordable_draws(scenario, tuning.PLANNING_DRAW_WORK, needed)
