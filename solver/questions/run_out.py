"""When each link passes its limit and each site fills, as the traffic grows.

A year's figures are those at its end, and its purchases are there from its start. So quarter 0 is
the last of the first year, and quarters 1 to 4 have what the second year buys.
"""

import math
from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.input.scenario.cases import Case
from solver.input.scenario.placements import entry_of
from solver.input.scenario.scenario import Scenario
from solver.model.demand import growth_after
from solver.model.gauges import UTILISATION
from solver.model.survey import survey
from solver.planning.built import Built
from solver.planning.tabulation import room_at_sites, sent_by_sites
from solver.questions.risk import USUAL_FAILURES

YEARS_AHEAD = 10  # Past the plan's last.


class RunOut(NamedTuple):
    """Quarters, or None where it does not happen in time. Links and nodes go by number."""

    quarters: int  # The last that was looked at.
    intact: list[int | None]  # [link]
    failed: list[int | None]
    failures: list[Case | None]  # The one that does it.
    sites: list[tuple[int, int, int | None]]  # The node, the provider, and when that fills.


def has_growth(scenario: Scenario) -> bool:
    rates = (rate for each in scenario.all_providers for rate in scenario.growth_of(each))
    return bool(scenario.background_growth or any(rates))


def run_outs(built: Built) -> tuple[RunOut, RunOut] | None:
    """Give the dates with nothing bought, and with the plan. There are none if nothing grows."""
    scenario = built.scenario
    if not has_growth(scenario):
        return None
    today = Built.of(scenario, (entry_of(scenario, cache) for cache in scenario.existing))
    return run_out(today), run_out(built)


def run_out(built: Built) -> RunOut:
    """With the exact forecast. Failures are those in `protect`, and any single link or site."""
    scenario, links = built.scenario, len(built.scenario.links)
    elapsed = np.arange(4 * (scenario.elapsed[-1] + YEARS_AHEAD) + 1) / 4
    # Each quarter has the purchases of the last planned year that has begun.
    years = [bisect_right(scenario.elapsed, math.ceil(each)) - 1 for each in elapsed]
    caches = [cache._replace(year=years.index(cache.year)) for cache in built.caches]
    grown = built.quick.with_demand(**growth_after(scenario, elapsed))
    timeline = Built(replace(grown, added=grown.added[years]), caches)
    when, failures = np.full((2, links), -1), list[Case | None]([None] * links)
    limits = np.array([[scenario.utilisation_limit], [scenario.failure_limit]]) * (1 + 1e-9)
    fills: dict[tuple[int, int], int | None] = {
        (c.node, scenario.provider_of[c.model]): None for c in caches
    }
    for quarter, year in enumerate(years):
        cases = timeline.cases((*USUAL_FAILURES, *scenario.protect), [quarter])
        records = timeline.compiled.records(timeline.affordable(cases))
        records["layer"] = records["kind"] > 0
        found = survey(timeline.compiled, UTILISATION, caches, records)
        used = found.envelope.reshape(2, links, 2)
        for side, link in np.argwhere((used.max(axis=2) > limits) & (when < 0)).tolist():
            when[side, link] = quarter
            if side:
                failures[link] = found.case(
                    found.culprits[1, 2 * link + used[1, link].argmax()]
                )._replace(year=year)
        room = room_at_sites(
            timeline.compiled, [cache for cache in caches if cache.year <= quarter]
        )
        for case in (case for case in cases if case.is_intact):
            is_full = sent_by_sites(timeline.compiled, timeline.outcome(case)) >= room * (1 - 1e-9)
            for provider, node in np.argwhere(is_full & (room > 0)).tolist():
                fills[node, provider] = (
                    quarter if fills[node, provider] is None else fills[node, provider]
                )
    intact, failed = ([None if each < 0 else each for each in side] for side in when.tolist())
    return RunOut(
        len(years) - 1, intact, failed, failures, [(*key, at) for key, at in fills.items()]
    )
