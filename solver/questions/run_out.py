"""This module finds when each link passes its limit and each site fills, as the traffic grows.

A year's figures are those at its end, and its purchases are there from its start. So quarter 0 is
the last of the first year, and quarters 1 to 4 have what the second year buys.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.input.scenario.cases import Case
from solver.input.scenario.scenario import Scenario
from solver.model.demand import growth_after
from solver.model.gauges import UTILISATION
from solver.model.survey import Survey, survey
from solver.planning.built import Built
from solver.planning.tabulation import room_at_sites, sent_by_sites
from solver.questions.risk import USUAL_FAILURES

YEARS_AHEAD = 10  # It looks so many years past the plan's last.
_QUARTERS_A_YEAR = 4
_ROUNDING = 1e-9  # A figure that differs from its limit by no more than this share is at it.
# A quarter's survey has a layer for each of these.
_INTACT = 0
_FAILED = 1


class RunOut(NamedTuple):
    """A run-out holds the quarter in which each link passes its limit, and each site fills.

    A quarter is None where that does not happen in time. Links and nodes go by number.
    """

    quarters: int  # The last that was looked at.
    intact: list[int | None]  # [link]
    failed: list[int | None]  # The same under a failure.
    failures: list[Case | None]  # The one that does it.
    sites: list[tuple[int, int, int | None]]  # The node, the provider, and when that fills.


def has_growth(scenario: Scenario) -> bool:
    """Say whether any demand or the background changes from year to year."""
    rates = (rate for provider in scenario.all_providers for rate in scenario.growth_of(provider))
    return bool(scenario.background_growth or any(rates))


def run_outs(built: Built) -> tuple[RunOut, RunOut] | None:
    """Give the dates with nothing bought, and with the plan. There are none if nothing grows."""
    scenario = built.scenario
    if not has_growth(scenario):
        return None
    return run_out(Built.today(scenario)), run_out(built)


def run_out(built: Built) -> RunOut:
    """Find a plan's dates with the exact forecast.

    The failures are those in `protect`, and any single link or site.
    """
    scenario = built.scenario
    timeline, years = _by_quarters(built)
    kinds = (*USUAL_FAILURES, *scenario.protect)
    link_count = len(scenario.links)
    intact: list[int | None] = [None] * link_count
    failed: list[int | None] = [None] * link_count
    failures: list[Case | None] = [None] * link_count
    fills: dict[tuple[int, int], int | None] = {
        (cache.node, scenario.provider_of[cache.model]): None for cache in timeline.caches
    }
    for quarter, year in enumerate(years):
        cases = timeline.cases(kinds, [quarter])
        surveyed = _survey_of(timeline, cases)
        for link in _links_past(surveyed, _INTACT, scenario.utilisation_limit):
            if intact[link] is None:
                intact[link] = quarter
        for link in _links_past(surveyed, _FAILED, scenario.failure_limit):
            if failed[link] is None:
                failed[link] = quarter
                failures[link] = _worst_failure(surveyed, link)._replace(year=year)
        for site in _full_sites(timeline, quarter, cases):
            if fills[site] is None:
                fills[site] = quarter
    sites = [(node, provider, quarter) for (node, provider), quarter in fills.items()]
    return RunOut(len(years) - 1, intact, failed, failures, sites)


def _by_quarters(built: Built) -> tuple[Built, list[int]]:
    """Give the plan with quarters in place of its years, and the planned year of each quarter."""
    scenario = built.scenario
    last_quarter = _QUARTERS_A_YEAR * (scenario.elapsed[-1] + YEARS_AHEAD)
    elapsed = np.arange(last_quarter + 1) / _QUARTERS_A_YEAR
    # Each quarter has the purchases of the last planned year that has begun.
    years = [bisect_right(scenario.elapsed, math.ceil(time)) - 1 for time in elapsed]
    caches = [cache._replace(year=years.index(cache.year)) for cache in built.caches]
    grown = built.quick.with_demand(**growth_after(scenario, elapsed))
    return Built(replace(grown, added=grown.added[years]), caches), years


def _survey_of(timeline: Built, cases: list[Case]) -> Survey:
    """Survey the utilisation in a quarter's cases, with the intact ones apart from the failures."""
    records = timeline.compiled.records(timeline.affordable(cases))
    records["layer"] = np.where(records["kind"] > 0, _FAILED, _INTACT)
    return survey(timeline.compiled, UTILISATION, timeline.caches, records)


def _links_past(surveyed: Survey, layer: int, limit: float) -> list[int]:
    """List the links that have a direction past the limit in one layer of a survey."""
    utilisation = surveyed.envelope[layer].reshape(-1, 2).max(axis=1)
    return list(np.flatnonzero(utilisation > limit * (1 + _ROUNDING)).tolist())


def _worst_failure(surveyed: Survey, link: int) -> Case:
    """Find the failure that is hardest on a link's fuller direction."""
    directions = slice(2 * link, 2 * link + 2)
    fuller = surveyed.envelope[_FAILED, directions].argmax()
    return surveyed.case(surveyed.culprits[_FAILED, directions][fuller])


def _full_sites(timeline: Built, quarter: int, cases: list[Case]) -> Iterator[tuple[int, int]]:
    """List each node and provider whose caches are full in one of a quarter's intact cases."""
    installed = [cache for cache in timeline.caches if cache.year <= quarter]
    room = room_at_sites(timeline.compiled, installed)
    for case in cases:
        if not case.is_intact:
            continue
        sent = sent_by_sites(timeline.compiled, timeline.outcome(case))
        is_full = (room > 0) & (sent >= room * (1 - _ROUNDING))
        for provider, node in np.argwhere(is_full).tolist():
            yield node, provider
