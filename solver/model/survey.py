"""A survey gauges a plan in many cases. This is the one place where cases are ranked.

Each case belongs to a *layer*. A layer's *envelope* is each channel's highest reading over its
cases. A case's *level* is its highest reading over the channels.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.calls import Call, bind, call
from solver.common.kernels import inline_kernel, kernel
from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.cases import NO_FAILURE
from solver.model.compiled import CompiledScenario, case_of
from solver.model.evaluator import Evaluator, load_case
from solver.model.gauges import Gauge, Meter
from solver.model.loads import TRANSIT_COST, UNSERVED, lost_traffic

SAME = 1 + 1e-12  # Sums that differ only in their order tie.
_LIMIT_SLACK = 1 + 1e-9  # A load may pass its limit by the rounding of a sum.
_FIGURES = np.dtype([(name, "f8") for name in ("level", "unserved", "lost", "transit_cost")])


class Survey(NamedTuple):
    """A survey holds some figures for each case, and an envelope for each layer."""

    cases: Records
    figures: Records  # [case]: its level, the streams without a path, and what its transit costs.
    envelope: Floats  # [layer, channel]
    culprits: Ints  # [layer, channel]: the first case that sets the envelope.

    @property
    def levels(self) -> Floats:
        """Give each case's highest reading."""
        return np.asarray(self.figures["level"])

    def case(self, number: int) -> Case:
        return case_of(self.cases[number])

    def worst(self, figure: str = "level", among: Ints | None = None) -> tuple[float, Case]:
        """Give the highest value of a figure, and the first case that has it."""
        numbers = np.arange(len(self.cases)) if among is None else among
        values = self.figures[figure][numbers]
        highest = values.max()
        is_highest = values * SAME >= highest
        return float(highest), self.case(numbers[is_highest.argmax()])

    @property
    def intact(self) -> Ints:
        """List the numbers of the intact cases."""
        return np.flatnonzero(self.cases["kind"] == NO_FAILURE)

    def hardest_first(self) -> list[Case]:
        """List the cases by level, the highest first."""
        return [self.case(number) for number in np.argsort(-self.levels, kind="stable")]


def meter_of(compiled: CompiledScenario, gauge: Gauge) -> tuple[Meter, Call[None]]:
    """Make a meter on the evaluator's loads, and bind the gauge to it."""
    meter = Meter(
        loads=compiled.evaluator.loads,
        utilisation_limit=compiled.scenario.utilisation_limit,
        failure_limit=compiled.scenario.failure_limit,
        readings=np.zeros(len(compiled.network.capacity) // gauge.arcs_per_channel),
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
        cases=records,
        figures=np.zeros(len(records), _FIGURES),
        envelope=np.zeros(shape),
        culprits=np.zeros(shape, np.int64),
    )
    _survey(compiled.install(caches), read, every_link(compiled), meter.readings, *found)
    return found


def joined(surveys: list[Survey]) -> Survey:
    """Put together surveys of the same `layered` cases in successive draws."""
    cases = np.concatenate([each.cases for each in surveys])
    first_cases = np.cumsum([0, *(len(each.cases) for each in surveys)])
    first_layers = np.cumsum([0, *(len(each.envelope) for each in surveys)])
    cases["layer"] += np.repeat(first_layers[:-1], np.diff(first_cases)).astype(np.int32)
    culprits = [each.culprits + first for each, first in zip(surveys, first_cases, strict=False)]
    return Survey(
        cases=cases,
        figures=np.concatenate([each.figures for each in surveys]),
        envelope=np.concatenate([each.envelope for each in surveys]),
        culprits=np.concatenate(culprits),
    )


def in_parts(draws: range) -> list[range]:
    """Split draws into the parts that workers share."""
    size = tuning.DRAWS_PER_PART
    return [draws[start : start + size] for start in range(0, len(draws), size)]


def layered(compiled: CompiledScenario, cases: list[Case], draws: range = range(1)) -> Records:
    """Give a record for each case in each draw, in layers that go by [draw, year, side]."""
    records = np.tile(compiled.records(cases), len(draws))
    years = len(compiled.added)
    draw_index = np.repeat(np.arange(len(draws)), len(cases))
    side = np.where(records["kind"] == NO_FAILURE, 0, 1)
    records["draw"] = np.array(draws)[draw_index]
    records["layer"] = (draw_index * years + records["year"]) * sides_of(compiled) + side
    return records


def limits_of(compiled: CompiledScenario, cases: Records) -> Floats:
    """Give the utilisation that each case allows, with room for the rounding of a sum."""
    scenario = compiled.scenario
    is_intact = cases["kind"] == NO_FAILURE
    return np.where(is_intact, scenario.utilisation_limit, scenario.failure_limit) * _LIMIT_SLACK


def sides_of(compiled: CompiledScenario) -> int:
    """Count the *sides*: the intact cases, and the failures if the scenario is protected.

    Each side has a limit of its own, and so an envelope of its own.
    """
    return 2 if compiled.scenario.protect else 1


def by_draw(compiled: CompiledScenario, layers: Any) -> Any:
    """Reshape the envelope or the culprits of `layered` cases to [draw, year, side, channel]."""
    years = len(compiled.added)
    sides = sides_of(compiled)
    missing = -len(layers) % (years * sides)  # The last layers may have had no cases.
    if missing:
        layers = np.pad(layers, ((0, missing), (0, 0)))
    return layers.reshape(-1, years, sides, layers.shape[1])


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
    """Load and read each case, and fill in the last three arrays."""
    for number, case in enumerate(cases):
        load_case(evaluator, cases, number)
        call(read, (links,))
        found = figures[number]
        found.level = _raise_envelope(envelope[case.layer], culprits[case.layer], readings, number)
        found.lost = lost_traffic(evaluator.loads)
        found.unserved = evaluator.loads.video[UNSERVED]
        found.transit_cost = evaluator.loads.video[TRANSIT_COST]


@inline_kernel
def _raise_envelope(envelope: Floats, culprits: Ints, readings: Floats, number: int) -> float:
    """Raise an envelope to a case's readings, and return the highest of those."""
    level = 0.0
    for channel, reading in enumerate(readings):
        # A link with no capacity reads NaN, which these comparisons pass over.
        highest = envelope[channel]
        level = reading if reading > level else level
        culprits[channel] = number if reading > highest * SAME else culprits[channel]
        envelope[channel] = reading if reading > highest else highest
    return level
