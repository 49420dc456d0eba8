"""This module finds the links that a plan takes past their limits."""

from typing import NamedTuple

import numpy as np

from solver.model.gauges import NEED
from solver.model.survey import by_draw, layered, sides_of, survey
from solver.planning.built import Built

_ROUNDING = 1e-9  # A link that is over by no more than this share of its limit is within it.


class Shortfall(NamedTuple):
    """A shortfall describes one link in the case in which it lacks the most."""

    source: str
    target: str
    capacity_gbps: float | None
    peak_gbps: float  # In one direction, with its background.
    short_gbps: float  # The capacity to add, for that to be within its limit.
    case: str


def shortfalls_of(built: Built) -> list[Shortfall]:
    """List each link that is past its limit in some case, with the capacity that it lacks."""
    scenario = built.scenario
    compiled = built.compiled
    capacity = built.quick.network.capacity
    if np.isnan(capacity).all():
        return []
    surveyed = survey(compiled, NEED, built.caches, layered(compiled, built.cases()))
    limits = np.array([scenario.utilisation_limit, scenario.failure_limit])
    # These are of the exact forecast, as [year, intact or failed, arc].
    need = by_draw(compiled, surveyed.envelope)[0]
    culprits = by_draw(compiled, surveyed.culprits)[0]
    excess = need / limits[: sides_of(compiled), None] - 1
    _, _, arcs_over = np.nonzero(excess > _ROUNDING)

    shortfalls = []
    for link in np.unique(arcs_over // 2).tolist():
        directions = slice(2 * link, 2 * link + 2)
        short = np.nan_to_num(excess[:, :, directions] * capacity[directions])
        year, side, direction = np.unravel_index(short.argmax(), short.shape)
        case = surveyed.case(culprits[year, side, 2 * link + direction])
        peak = built.outcome(case).loads[link, direction]
        source, target = scenario.ends(link)
        shortfall = Shortfall(
            source=source,
            target=target,
            capacity_gbps=scenario.links[link].capacity_gbps,
            peak_gbps=scenario.gbps(float(peak)),
            short_gbps=scenario.gbps(float(short.max())),
            case=case.name(scenario),
        )
        shortfalls.append(shortfall)
    return shortfalls
