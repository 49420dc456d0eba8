"""The links that a plan takes past their limits."""

from typing import NamedTuple

import numpy as np

from solver.model.gauges import NEED
from solver.model.survey import by_draw, layered, sides_of, survey
from solver.planning.built import Built


class Shortfall(NamedTuple):
    """One link in the case in which it lacks the most."""

    source: str
    target: str
    capacity_gbps: float | None
    peak_gbps: float  # In one direction, with its background.
    short_gbps: float  # The capacity to add, for that to be within its limit.
    case: str


def shortfalls_of(built: Built) -> list[Shortfall]:
    """Each link that is past its limit in some case, with the capacity that it lacks."""
    scenario, compiled, capacity, rows = (
        built.scenario,
        built.compiled,
        built.quick.network.capacity,
        [],
    )
    if np.isnan(capacity).all():
        return []
    found = survey(compiled, NEED, built.caches, layered(compiled, built.cases()))
    limits = np.array([scenario.utilisation_limit, scenario.failure_limit])[
        : sides_of(compiled), None
    ]
    excess = by_draw(compiled, found.envelope)[0] / limits - 1
    culprits = by_draw(compiled, found.culprits)[0]
    for link in np.unique(np.nonzero(excess > 1e-9)[2] // 2).tolist():
        arcs = (..., slice(2 * link, 2 * link + 2))
        short = np.nan_to_num(excess[arcs] * capacity[arcs[1]])
        case = found.case(culprits[arcs].flat[short.argmax()])
        gbps = (built.outcome(case).loads[link, short.argmax() % 2], short.max())
        peak, lacking = (scenario.gbps(float(each)) for each in gbps)
        rows.append(
            Shortfall(
                *scenario.ends(link),
                scenario.links[link].capacity_gbps,
                peak,
                lacking,
                case.name(scenario),
            )
        )
    return rows
