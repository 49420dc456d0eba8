"""This gives each arc the cost that routing adds up, under the scenario's metric.

Costs are whole numbers, so that ties between paths are exact. For money, see `tariff.py`.
"""

import math

from solver.common.units import exact, round_half_up
from solver.input.scenario.network import Direction, metres_between
from solver.input.scenario.scenario import Scenario

_METRES_PER_KM = 1000
_FINEST_UNIT = 10**6  # Weights that need a finer unit are rounded.


def cost_unit_of(scenario: Scenario) -> int:
    """Give the cost that stands for one unit of the metric: a hop, a kilometre or a weight of 1."""
    if scenario.metric == "km":
        return _METRES_PER_KM
    if scenario.metric != "weight":
        return 1
    denominators = []
    for link in scenario.links:
        for circuit in link.all_circuits:
            denominators += [exact(direction.weight or 1).denominator for direction in circuit[:2]]
    return min(math.lcm(*denominators), _FINEST_UNIT)


def cost_of(scenario: Scenario, link: int, direction: Direction, unit: int) -> int:
    """Give the cost of one direction of a link, which is at least 1."""
    if scenario.metric == "km":
        source = scenario.nodes[scenario.links[link].source]
        target = scenario.nodes[scenario.links[link].target]
        metres = metres_between(source, target) or 0
        return max(1, math.floor(metres + 0.5))
    if scenario.metric == "weight":
        return max(1, round_half_up(exact(direction.weight or 1) * unit))
    return 1
