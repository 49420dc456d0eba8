"""A plan gauged in many cases. This is the one place where cases are ranked."""

from typing import Any, NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.calls import Call, bind, call
from solver.common.kernels import inline_kernel, kernel
from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.compiled import CompiledScenario, case_of
from solver.model.evaluator import Evaluator, load_case
from solver.model.gauges import Gauge, Meter
from solver.model.loads import TRANSIT_COST, UNSERVED, lost_traffic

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


def meter_of(compiled: CompiledScenario, gauge: Gauge) -> tuple[Meter, Call[None]]:
    """Make a meter on the model's loads, and bind the gauge to it."""
    meter = Meter(
        loads=compiled.evaluator.loads,
        utilisation_limit=compiled.scenario.utilisation_limit,
        failure_limit=compiled.scenario.failure_limit,
        readings=np.zeros(len(compiled.network.capacity) >> gauge.channel_shift),
    )
    return meter, bind(gauge.read, meter, every_link(compiled))


def every_link(compiled: CompiledScenario) -> Ints:
    return np.arange(len(compiled.scenario.links), dtype=np.int32)


def survey(
    compiled: CompiledScenario, gauge: Gauge, caches: list[Cache], cases: Records | list[Case]
) -> Survey:
    """Gauge a plan in each case. Cases that are given as records go into the layers they name."""
    records = compiled.records(cases) if isinstance(cases, list) else cases
    meter, read = meter_of(compiled, gauge)
    shape = (records["layer"].max() + 1, len(meter.readings))
    found = Survey(
        records, np.zeros(len(records), _FIGURES), np.zeros(shape), np.zeros(shape, np.int64)
    )
    _survey(compiled.install(caches), read, every_link(compiled), meter.readings, *found)
    return found


def joined(surveys: list[Survey]) -> Survey:
    """Put together surveys of the same `layered` cases in successive draws."""
    cases = np.concatenate([each.cases for each in surveys])
    first_cases = np.cumsum([0, *(len(each.cases) for each in surveys)])
    first_layers = np.cumsum([0, *(len(each.envelope) for each in surveys)])
    cases["layer"] += np.repeat(first_layers[:-1], np.diff(first_cases)).astype(np.int32)
    return Survey(
        cases,
        np.concatenate([each.figures for each in surveys]),
        np.concatenate([each.envelope for each in surveys]),
        np.concatenate(
            [each.culprits + first for each, first in zip(surveys, first_cases, strict=False)]
        ),
    )


def in_parts(draws: range) -> list[range]:
    """Split draws into the parts that workers share."""
    size = tuning.DRAWS_PER_PART
    return [draws[start : start + size] for start in range(0, len(draws), size)]


def layered(compiled: CompiledScenario, cases: list[Case], draws: range = range(1)) -> Records:
    """Each case in each draw, in layers of [draw, year, intact or failed]."""
    records, years = np.tile(compiled.records(cases), len(draws)), len(compiled.added)
    order = np.repeat(np.arange(len(draws)), len(cases))
    records["draw"] = np.array(draws)[order]
    records["layer"] = (order * years + records["year"]) * sides_of(compiled) + (
        records["kind"] > 0
    )
    return records


def limits_of(compiled: CompiledScenario, cases: Records) -> Floats:
    """The utilisation that each case allows, with room for the rounding of a sum."""
    scenario = compiled.scenario
    return np.where(cases["kind"], scenario.failure_limit, scenario.utilisation_limit) * (1 + 1e-9)


def sides_of(compiled: CompiledScenario) -> int:
    """Intact cases and failures have limits of their own, and so an envelope each."""
    return 1 + bool(compiled.scenario.protect)


def by_draw(compiled: CompiledScenario, layers: Any) -> Any:
    """The envelope or the culprits of `layered` cases, as [draw, year, side, channel]."""
    per_draw = len(compiled.added) * sides_of(compiled)
    missing = -len(layers) % per_draw
    whole: Any = np.pad(layers, ((0, missing), (0, 0))) if missing else layers
    return whole.reshape(-1, len(compiled.added), sides_of(compiled), layers.shape[1])


@kernel
def _survey(
    evaluator: Evaluator,
    read: Call[None],
    links: Ints,
    readings: Floats,
    cases: Records,
    figures: Records,
    envelope: Floats,
    culprits: Ints,
) -> None:
    for number, case in enumerate(cases):
        load_case(evaluator, cases, number)
        call(read, (links,))
        found = figures[number]
        found.level = _raise(envelope[case.layer], culprits[case.layer], readings, number)
        found.lost = lost_traffic(evaluator.loads)
        found.unserved = evaluator.loads.video[UNSERVED]
        found.transit_cost = evaluator.loads.video[TRANSIT_COST]


@inline_kernel
def _raise(envelope: Floats, culprits: Ints, readings: Floats, number: int) -> float:
    """Raise an envelope to a case's readings, and return the highest of those."""
    level = 0.0
    for channel, reading in enumerate(readings):
        # A link with no capacity reads NaN, which these comparisons pass over.
        highest = envelope[channel]
        level = reading if reading > level else level
        culprits[channel] = number if reading > highest * SAME else culprits[channel]
        envelope[channel] = reading if reading > highest else highest
    return level
