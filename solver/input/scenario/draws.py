"""A draw is a forecast that is off. Draws follow from the scenario alone, so runs share them."""

import hashlib
import math
from typing import Literal

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.input.scenario.cases import count_cases
from solver.input.scenario.scenario import Scenario

USUAL_ERROR = 0.1  # A plan is tested against this error if the scenario states none.
_ROUNDING_SLACK = 1e-9  # It keeps a rounding error from raising a whole count of draws by one.
Purpose = Literal["planning", "testing"]  # The two share no draw.


def factors(scenario: Scenario, purpose: Purpose, count: int) -> Floats:
    """Give what each node's demand is multiplied by, as [draw, node].

    Draw 0 is the exact forecast, and `count` draws follow it.
    """

    def deviations(*names: str) -> Floats:
        """Give 0 and then numbers from -1 to 1, which the purpose and these names seed."""
        seed = hashlib.sha256(repr((purpose, *names)).encode()).digest()
        generator = np.random.default_rng(int.from_bytes(seed))
        return np.append(0, generator.uniform(-1, 1, count))

    errors = scenario.forecast_errors if scenario.has_forecast_error else USUAL_ERROR
    own_deviations = np.column_stack([deviations(node.id) for node in scenario.nodes])
    own = 1 + own_deviations * errors
    shared = 1 + deviations() * scenario.shared_error
    return np.asarray(own * shared[:, None])


def lowest_factors(scenario: Scenario) -> Floats:
    """Give each node's lowest factor, which no draw is below."""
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
    nodes = len(scenario.nodes)
    providers = max(1, len(scenario.providers))
    cases = count_cases(scenario, sites=min(nodes, scenario.min_caches))
    return cases * nodes * providers * (1 + draws)


def affordable_draws(scenario: Scenario, work: float, fewest: int) -> int:
    """Count the draws that so much work allows."""
    affordable = int(work / work_of(scenario))
    return max(fewest, min(tuning.USUAL_DRAWS, affordable))


def planning_draws(scenario: Scenario) -> int:
    """Count the draws that a plan is chosen on. A higher confidence needs more."""
    if not scenario.has_forecast_error:
        return 0
    needed = math.ceil(tuning.FEWEST_MISSES / (1 - scenario.confidence) - _ROUNDING_SLACK)
    return affordable_draws(scenario, tuning.PLANNING_DRAW_WORK, needed)
