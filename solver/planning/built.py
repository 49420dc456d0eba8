"""This module holds a plan once it is built, ports and all. Questions about it go by that."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.placements import Entry, entry_of, read_entries
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.outcome import Outcome, outcome_of
from solver.model.survey import Survey, survey
from solver.planning.assignments import assignment_of
from solver.planning.objectives import objective_of

_NO_LIMIT = 2**30  # No plan has so many cases.


@dataclass(frozen=True)
class Built:
    """A built plan is its caches, on a network that has the ports that the plan buys.

    That network comes in two forms. `quick` has the rule that the search goes by, and `compiled`
    has the true assignment. They differ only where the assignment is steered.
    """

    quick: CompiledScenario
    caches: list[Cache]

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        entries: Iterable[Entry],
        purchases: Iterable[Mapping[str, Any]] = (),
        compiled: CompiledScenario | None = None,
    ) -> "Built":
        """Build a plan from its caches and its purchases.

        The `purchases` have the fields of `Purchase`. A `compiled` scenario saves making one.
        """
        caches = sorted(read_entries(scenario, entries))
        if compiled is None:
            sites = (cache.node for cache in caches)
            compiled = CompiledScenario.of(scenario, assignment_of(scenario).rule, sites)
        added = _capacity_added(scenario, purchases, compiled)
        if added.any():
            compiled = replace(compiled, added=added)
        return cls(compiled, caches)

    @classmethod
    def today(cls, scenario: Scenario) -> "Built":
        """Build the plan that buys nothing, and has the existing caches alone."""
        return cls.of(scenario, (entry_of(scenario, cache) for cache in scenario.existing))

    @property
    def scenario(self) -> Scenario:
        return self.quick.scenario

    @property
    def gauge(self) -> Gauge:
        """Give the gauge that reads a single case's level."""
        return objective_of(self.scenario).level_objective.gauge

    @property
    def last_year(self) -> int:
        """Give the number of the last year, which is 0 if the scenario has no years."""
        return len(self.quick.added) - 1

    @property
    def is_steered(self) -> bool:
        """Say whether the assignment chooses the best flows, which costs a programme a case."""
        return assignment_of(self.scenario).is_steered

    @cached_property
    def compiled(self) -> CompiledScenario:
        """Give the compiled scenario whose loads are the plan's."""
        return assignment_of(self.scenario).with_final_flows(self.quick, self.gauge)

    def with_demand(self, **changes: Floats) -> "Built":
        """Give the same plan with other values for some fields of `Demand`."""
        return Built(self.quick.with_demand(**changes), self.caches)

    def at_availability(self, availability: float) -> "Built":
        """Give the same plan with the caches holding that share of the demand."""
        return Built(self.quick.at_availability(availability), self.caches)

    def cases(
        self, kinds: Iterable[str] | None = None, years: Iterable[int] | None = None
    ) -> list[Case]:
        """List the plan's cases, the intact ones first.

        The kinds of failure default to those in `protect`, in all years.
        """
        return cases_of(self.scenario, self.caches, kinds, years, self.quick.upgraded)

    def outcome(self, case: Case) -> Outcome:
        """Work out the loads and the flows of one case."""
        return outcome_of(self.compiled, self.caches, case)

    def link_levels(self, outcome: Outcome) -> Floats:
        """Give each link's level in an outcome: its load or its utilisation, as the gauge reads."""
        return outcome.totals if self.gauge.reads_whole_links else outcome.utilisation

    def survey_worst(self, cases: list[Case]) -> Survey:
        """Survey the intact ones among these cases, and at least all that may be the worst."""
        kept = assignment_of(self.scenario).deciding_cases(
            self.quick, self.gauge, self.caches, cases
        )
        return survey(self.compiled, self.gauge, self.caches, kept)

    def affordable(self, cases: list[Case], most: int = _NO_LIMIT) -> list[Case]:
        """Keep the intact cases, and the hardest others up to so many. Steering can afford few."""
        if self.is_steered:
            within_work = tuning.STEERED_WHAT_IF_WORK // self.quick.size
            most = min(most, max(tuning.FEWEST_STEERED_CASES, within_work))
        if len(cases) <= most:
            return cases
        surveyed = survey(self.quick, self.gauge, self.caches, cases)
        hardest = set(surveyed.hardest_first()[:most])
        return [case for case in cases if case in hardest or case.is_intact]


def _capacity_added(
    scenario: Scenario, purchases: Iterable[Mapping[str, Any]], compiled: CompiledScenario
) -> Floats:
    """Give the streams that the ports bought by each year can carry, as [year, arc]."""
    link_numbers = {scenario.ends(link): link for link in range(len(scenario.links))}
    streams_per_gbps = 1000 / scenario.stream_mbps
    added = np.zeros_like(compiled.added)
    for row in purchases:
        if row["item"] != "port":
            continue
        year = scenario.years.index(row["year"]) if scenario.years else 0
        link = link_numbers[row["source"], row["target"]]
        port_streams = row["port_gbps"] * streams_per_gbps
        added[year:, 2 * link : 2 * link + 2] += row["quantity"] * port_streams
    return added
