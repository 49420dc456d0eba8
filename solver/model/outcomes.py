"""What a placement does in each of its cases."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model.model import Model, survivors
from solver.model.rules import nearest_flows, received
from solver.scenario.cases import Case

Assign = Callable[[Model, Ints], Ints]
"""From a model and a placement to rows of (node, site, streams)."""

_SAME = 1 + 1e-12


class Outcome(NamedTuple):
    """Loads are in streams, as [link, direction]."""

    case: Case
    flows: Ints
    from_caches: Floats
    from_gateways: Floats
    background: Floats
    level: float  # The highest channel: the largest load, or the largest utilisation.
    overflow_streams: int  # Cacheable, but from the gateways for want of a cache with room.
    unserved_streams: int

    @property
    def loads(self) -> Floats:
        return self.from_caches + self.from_gateways + self.background


class Worst(NamedTuple):
    case: Case
    level: float
    intact_level: float  # In the worst period.
    unserved_streams: int  # The most in any case.


def outcome_of(intact: Model, placement: Ints, case: Case, assign: Assign) -> Outcome:
    model = intact.in_case(case)
    flows = assign(model, survivors(placement, case))
    served = received(flows, len(model.streams))
    left, is_fed = model.streams - served, model.nearest_gateway >= 0
    if case.kind == "node":  # Its own demand goes with it.
        left[case.failed] = 0
    cached, fetched = model.arc_loads(flows), model.arc_loads(model.gateway_flows(left))
    channels = model.channels_of(cached + fetched)
    return Outcome(
        case,
        flows,
        cached,
        fetched,
        model.background,
        level=float((channels.base * channels.scale).max()),
        overflow_streams=int(np.minimum(left, model.demand - served)[is_fed].sum()),
        unserved_streams=int(left[~is_fed].sum()),
    )


def outcomes_of(
    model: Model, placement: Ints, cases: Iterable[Case], assign: Assign
) -> Iterator[Outcome]:
    narrow = model.narrowed(placement)
    return (outcome_of(narrow, placement, case, assign) for case in cases)


def worst_of(outcomes: Iterable[Outcome]) -> Worst:
    """Of cases that tie, the first."""
    case, level, intact, unserved = Case(), 0.0, 0.0, 0
    for each in outcomes:
        if each.level > level * _SAME:
            case, level = each.case, each.level
        intact = max(intact, each.level * each.case.is_intact)
        unserved = max(unserved, each.unserved_streams)
    return Worst(case, level, intact, unserved)


def worst_steered(model: Model, placement: Ints, cases: list[Case], steer: Assign) -> Worst:
    """Steering never does worse than `nearest`, which shows most cases to be harmless."""
    narrow = model.narrowed(placement)
    quick = [
        (each.level, each.case, each.unserved_streams)
        for each in outcomes_of(narrow, placement, cases, nearest_flows)
    ]

    def steered() -> Iterator[Outcome]:
        highest = 0.0
        for ceiling, case, _ in sorted(quick, key=lambda row: (not row[1].is_intact, -row[0])):
            if case.is_intact or ceiling > highest * _SAME:
                yield (outcome := outcome_of(narrow, placement, case, steer))
                highest = max(highest, outcome.level)

    return worst_of(steered())._replace(unserved_streams=max(row[2] for row in quick))
