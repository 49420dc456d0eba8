"""A plan once it is built, ports and all, which is what questions about it go by."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats
from solver.input.scenario.cases import Case, cases_of
from solver.input.scenario.placements import Entry, read_entries
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.outcome import Outcome, outcome_of
from solver.model.survey import Survey, survey
from solver.planning.assignments import assignment_of
from solver.planning.objectives import objective_of


@dataclass(frozen=True)
class Built:
    """`quick` has the rule that the search goes by, and `compiled` the true assignment."""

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
        """`purchases` have the fields of `Purchase`. A `compiled` scenario saves making one."""
        caches = sorted(read_entries(scenario, entries))
        compiled = compiled or CompiledScenario.of(
            scenario, assignment_of(scenario).rule, (c.node for c in caches)
        )
        links = {scenario.ends(at): at for at in range(len(scenario.links))}
        added = np.zeros_like(compiled.added)
        for row in (row for row in purchases if row["item"] == "port"):
            year = scenario.years.index(row["year"]) if scenario.years else 0
            streams = row["quantity"] * (row["port_gbps"] * (1000 / scenario.stream_mbps))
            added.reshape(len(added), -1, 2)[year:, links[row["source"], row["target"]]] += streams
        return cls(replace(compiled, added=added) if added.any() else compiled, caches)

    @property
    def scenario(self) -> Scenario:
        return self.quick.scenario

    @property
    def gauge(self) -> Gauge:
        """That of a single case's level."""
        return objective_of(self.scenario).level.gauge

    @property
    def last_year(self) -> int:
        return len(self.quick.added) - 1

    @property
    def is_steered(self) -> bool:
        return assignment_of(self.scenario).is_steered

    @cached_property
    def compiled(self) -> CompiledScenario:
        return assignment_of(self.scenario).applied(self.quick, self.gauge)

    def with_demand(self, **changes: Floats) -> "Built":
        return Built(self.quick.with_demand(**changes), self.caches)

    def cases(
        self, kinds: Iterable[str] | None = None, years: Iterable[int] | None = None
    ) -> list[Case]:
        return cases_of(self.scenario, self.caches, kinds, years, self.quick.upgraded)

    def outcome(self, case: Case) -> Outcome:
        return outcome_of(self.compiled, self.caches, case)

    def deciding(self, cases: list[Case]) -> Survey:
        """Of the intact ones, and at least all that may be the worst."""
        kept = assignment_of(self.scenario).deciding(self.quick, self.gauge, self.caches, cases)
        return survey(self.compiled, self.gauge, self.caches, kept)

    def affordable(self, cases: list[Case], most: int = 1 << 30) -> list[Case]:
        """The intact ones and the hardest others, up to so many. Steering can afford few."""
        if self.is_steered:
            most = min(
                most,
                max(tuning.FEWEST_STEERED_CASES, tuning.STEERED_WHAT_IF_WORK // self.quick.size),
            )
        if len(cases) <= most:
            return cases
        hardest = set(survey(self.quick, self.gauge, self.caches, cases).hardest_first()[:most])
        return [case for case in cases if case in hardest or case.is_intact]
