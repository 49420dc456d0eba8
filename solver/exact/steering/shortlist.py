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
    """List the intact cases, all that may be the worst, and those that cut off the most.

    `plain` is the scenario under `nearest`, and `steered` is the same under `balanced`.
    """
    quick = survey(plain, gauge, caches, cases)
    kept = {case for case in cases if case.is_intact}
    kept = kept | {quick.worst(figure)[1] for figure in ("unserved", "lost")}
    largest_share = int(shares_unserved(plain, quick).argmax())
    kept.add(quick.case(largest_share))

    # A case's level under `nearest` is a ceiling on its level once it is steered.
    highest = survey(steered, gauge, caches, list(kept)).levels.max()
    highest_first = sorted(zip(quick.levels, cases, strict=True), key=lambda pair: -pair[0])
    for ceiling, case in highest_first:
        if ceiling > highest * SAME:
            kept.add(case)
            highest = max(highest, survey(steered, gauge, caches, [case]).levels[0])
    return [case for case in cases if case in kept]
