"""The links that a plan takes past their limits."""

from typing import NamedTuple

import numpy as np

from solver.assignments import assignment_of
from solver.common.compiled import Ints
from solver.model.model import Model
from solver.scenario.cases import cases_of


class Shortfall(NamedTuple):
    source: str
    target: str
    capacity_gbps: float | None
    peak_gbps: float  # In one direction, with its background.
    short_gbps: float  # The capacity to add, for that to be within its limit.
    case: str


def shortfalls_of(model: Model, placement: Ints) -> list[Shortfall]:
    scenario, found = model.scenario, []
    if np.isnan(model.capacity).all():
        return []
    envelope, _ = assignment_of(scenario).envelope(model, placement, cases_of(scenario, placement))
    for at in np.flatnonzero(envelope.short > 1e-9 * model.capacity.min(axis=1)).tolist():
        link, (load, case) = scenario.links[at], envelope.need(at)
        ends = (scenario.nodes[link.source].id, scenario.nodes[link.target].id)
        gbps = (scenario.gbps(load), scenario.gbps(float(envelope.short[at])))
        found.append(Shortfall(*ends, link.capacity_gbps, *gbps, case.name(scenario)))
    return found
