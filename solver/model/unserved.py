"""This measures the video that a failure cuts off from every source, against the limit on that."""

import math
from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats, Records
from solver.common.kernels import inline_kernel
from solver.model.compiled import CompiledScenario
from solver.model.survey import Survey

_STEPS = 10_000.0  # So many make a stream. Less than one step is the rounding of a sum.


class Unserved(NamedTuple):
    """This says what a plan's cases leave unserved with the exact forecast, in streams."""

    streams: float  # In the worst case.
    share: float  # The highest, of a case's demand.
    excess: float  # As `streams` if any case is past `max_unserved`, and otherwise 0.
    culprits: list[int]  # The numbers of the worst case, and of any others past the limit.


@inline_kernel
def without_noise(streams: float) -> float:
    """Round an amount to the nearest step, so that the rounding of a sum counts for nothing."""
    return math.floor(streams * _STEPS + 0.5) / _STEPS


def demand_in_cases(compiled: CompiledScenario, cases: Records) -> Floats:
    """Give the whole demand of each case's period and year."""
    demand = compiled.demand
    totals = np.einsum("gpn,gyn,n->py", demand.streams, demand.growth, demand.factors[0])
    return np.asarray(totals[cases["period"], cases["year"]])


def allowed_in(compiled: CompiledScenario, cases: Records) -> Floats:
    """Give the streams that each case may leave unserved."""
    if compiled.scenario.max_unserved == 1:
        return np.full(len(cases), np.inf)
    return compiled.scenario.max_unserved * demand_in_cases(compiled, cases) + 0.5 / _STEPS


def shares_unserved(compiled: CompiledScenario, found: Survey) -> Floats:
    """Give the share of its demand that each case of a survey leaves unserved."""
    demand = demand_in_cases(compiled, found.cases)
    streams = np.where(_streams(found) > 0, found.figures["unserved"], 0.0)
    return np.minimum(1, streams / np.where(demand > 0, demand, 1))


def unserved_in(compiled: CompiledScenario, found: Survey) -> Unserved:
    """Sum up what the cases of a survey leave unserved."""
    streams = _streams(found)
    worst = float(streams.max())
    if not worst:
        return Unserved(0.0, 0.0, 0.0, [])
    past_limit = np.flatnonzero(streams > allowed_in(compiled, found.cases))
    worst_first = past_limit[np.argsort(-streams[past_limit], kind="stable")]
    culprits = [int(streams.argmax()), *worst_first.tolist()]
    return Unserved(
        streams=worst,
        share=float(shares_unserved(compiled, found).max()),
        excess=worst if len(past_limit) else 0.0,
        culprits=list(dict.fromkeys(culprits)),
    )


def _streams(found: Survey) -> Floats:
    """Give each case's unserved streams without noise. Only the exact forecast counts."""
    streams = np.floor(found.figures["unserved"] * _STEPS + 0.5) / _STEPS
    return np.where(found.cases["draw"] == 0, streams, 0.0)
