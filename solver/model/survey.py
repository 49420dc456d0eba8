"""A plan gauged in many cases. This is the one place where cases are ranked."""

from typing import Any, NamedTuple

import numpy as np

from solver.common.arrays import Floats, Ints, Records
from solver.common.compiled import kernel
from solver.common.structs import Calls, call, calls
from solver.model.evaluator import TRANSIT_COST, UNSERVED, Evaluator, load_case
from solver.model.gauges import Dial, Gauge
from solver.model.model import Model, case_of
from solver.scenario.cases import Case
from solver.scenario.providers import Cache

SAME = 1 + 1e-12  # Sums that differ only in their order tie.
_FIGURES = np.dtype([(name, "f8") for name in ("level", "unserved", "lost", "transit_cost")])


class Survey(NamedTuple):
    """A case's *level* is its highest reading. A layer's *envelope* is each channel's highest."""

    cases: Records
    figures: Records  # [case]: its level, the streams without a path, and what its transit costs.
    envelope: Floats  # [layer, channel]
    culprits: Ints  # The same: the first case that sets the envelope.

    @property
    def levels(self) -> Floats:
        return np.asarray(self.figures["level"])

    def case(self, number: int) -> Case:
        return case_of(self.cases[number])

    def worst(self, figure: str = "level", among: Ints | None = None) -> tuple[float, Case]:
        """The highest of a figure, and the first case that has it."""
        numbers = np.arange(len(self.cases)) if among is None else among
        values = self.figures[figure][numbers]
        return float(values.max()), self.case(numbers[(values * SAME >= values.max()).argmax()])

    @property
    def intact(self) -> Ints:
        return np.flatnonzero(self.cases["kind"] == 0)

    def hardest_first(self) -> list[Case]:
        return [self.case(at) for at in np.argsort(-self.levels, kind="stable")]


def dial_of(model: Model, gauge: Gauge) -> Dial:
    scenario, capacity = model.scenario, model.network.capacity
    return Dial(
        loads=model.evaluator.loads,
        intact_capacity=capacity,
        limits=np.array([scenario.failure_limit, scenario.utilisation_limit], float),
        readings=np.zeros(len(capacity) >> gauge.fold),
    )


def survey(model: Model, gauge: Gauge, caches: list[Cache], cases: Records | list[Case]) -> Survey:
    """Cases that are given as records go into the layers that those name."""
    records = model.records(cases) if isinstance(cases, list) else cases
    dial = dial_of(model, gauge)
    shape = (records["layer"].max() + 1, len(dial.readings))
    found = Survey(
        records, np.zeros(len(records), _FIGURES), np.zeros(shape), np.zeros(shape, np.int64)
    )
    _survey(model.install(caches), calls((gauge.read, dial)), dial, *found)
    return found


def layered(model: Model, cases: list[Case], draws: range = range(1)) -> Records:
    """Each case in each draw, in layers of [draw, year, intact or failed]."""
    records, years = np.tile(model.records(cases), len(draws)), len(model.added)
    order = np.repeat(np.arange(len(draws)), len(cases))
    records["draw"] = np.array(draws)[order]
    records["layer"] = (order * years + records["year"]) * sides_of(model) + (records["kind"] > 0)
    return records


def limits_of(model: Model, cases: Records) -> Floats:
    """The utilisation that each case allows, with room for the rounding of a sum."""
    scenario = model.scenario
    return np.where(cases["kind"], scenario.failure_limit, scenario.utilisation_limit) * (1 + 1e-9)


def sides_of(model: Model) -> int:
    """Intact cases and failures have limits of their own, and so an envelope each."""
    return 1 + bool(model.scenario.protect)


def by_draw(model: Model, layers: Any) -> Any:
    """The envelope or the culprits of `layered` cases, as [draw, year, side, channel]."""
    per_draw = len(model.added) * sides_of(model)
    missing = -len(layers) % per_draw
    whole: Any = np.pad(layers, ((0, missing), (0, 0))) if missing else layers
    return whole.reshape(-1, len(model.added), sides_of(model), layers.shape[1])


@kernel
def _survey(
    evaluator: Evaluator,
    gauge: Calls,
    dial: Dial,
    cases: Records,
    figures: Records,
    envelope: Floats,
    culprits: Ints,
) -> None:
    for number, case in enumerate(cases):
        load_case(evaluator, cases, number, False)
        call(gauge)
        level, highest, culprit = 0.0, envelope[case.layer], culprits[case.layer]
        for channel, reading in enumerate(dial.readings):
            level = reading if reading > level else level
            culprit[channel] = number if reading > highest[channel] * SAME else culprit[channel]
            highest[channel] = reading if reading > highest[channel] else highest[channel]
        found, video = figures[number], evaluator.loads.video
        found.level, found.lost = level, evaluator.loads.lost
        found.unserved, found.transit_cost = video[UNSERVED], video[TRANSIT_COST]
