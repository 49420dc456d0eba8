"""Which cases are worth steering. It never does worse than `nearest`, which is far quicker."""

from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.survey import SAME, survey
from solver.model.unserved import shares_unserved


def deciding_cases(
    plain: CompiledScenario,
    steered: CompiledScenario,
    gauge: Gauge,
    caches: list[Cache],
    cases: list[Case],
) -> list[Case]:
    """The intact ones, all that may be the worst, and those that cut off the most."""
    quick = survey(plain, gauge, caches, cases)
    kept = {case for case in cases if case.is_intact} | {
        quick.worst(f)[1] for f in ("unserved", "lost")
    }
    kept.add(quick.case(int(shares_unserved(plain, quick).argmax())))
    highest = survey(steered, gauge, caches, list(kept)).levels.max()
    for ceiling, case in sorted(zip(quick.levels, cases, strict=True), key=lambda pair: -pair[0]):
        if ceiling > highest * SAME:
            kept.add(case)
            highest = max(highest, survey(steered, gauge, caches, [case]).levels[0])
    return [case for case in cases if case in kept]
