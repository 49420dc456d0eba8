"""What one search solves, and the true score of a plan for it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.common.calls import run
from solver.input.scenario.cases import Case, cases_of, count_cases
from solver.input.scenario.draws import padded_factors, work_of
from solver.input.scenario.placements import new_among
from solver.input.scenario.providers import Cache
from solver.model.caches import unpacked
from solver.model.compiled import CompiledScenario
from solver.model.survey import Survey, by_draw, layered, sides_of, survey
from solver.model.unserved import Unserved, unserved_in
from solver.search.objective import Scoresheet, SearchObjective
from solver.search.pinning import with_pins


class Assessment(NamedTuple):
    """A plan on every case, in the draws that count."""

    value: float
    tie: float
    envelope: Floats  # [year, intact or failed, channel]
    culprits: Ints  # The same: the number in the survey of the case that sets it.
    transit_cost: Floats  # [year]
    draws: Ints
    survey: Survey
    unserved: Unserved


@dataclass(frozen=True)
class Problem:
    """A model and an objective, in some years and draws: all of them, or fewer for a start."""

    compiled: CompiledScenario
    objective: SearchObjective
    years: range
    draws: int
    is_padded: bool = False  # Whether one raised forecast stands in for the draws.

    @classmethod
    def of(cls, compiled: CompiledScenario, objective: SearchObjective) -> "Problem":
        return cls(
            compiled, objective, range(len(compiled.added)), len(compiled.demand.factors) - 1
        )

    @cached_property
    def phases(self) -> list["Problem"]:
        """List the problems that a run searches in turn. Each is a good start for the next.

        Where a check on the draws is too dear to search with, they only judge the last one's plans.
        """
        exact = replace(self, draws=0)
        phases = list(dict.fromkeys([replace(exact, years=self.years[-1:]), exact]))
        if self.draws:
            raised = self.compiled.with_demand(factors=padded_factors(self.compiled.scenario))
            phases.append(replace(exact, compiled=raised, is_padded=True))
        if self.draws and self._work_of_draws <= tuning.DRAW_SEARCH_WORK:
            phases.append(self)
        return phases

    @property
    def _work_of_draws(self) -> float:
        """Count the work of a check, with at least as many cases as a move may be scored on."""
        working_set = self.objective.style.failures * len(self.years)
        return self.work * max(1, working_set / self.case_count)

    @property
    def title(self) -> str:
        """Name it as a phase."""
        if self.draws:
            return "draws"
        if self.is_padded:
            return "padded forecast"
        if len(self.compiled.added) == 1:
            return "search"
        return "all years" if len(self.years) > 1 else "last year"

    @property
    def case_count(self) -> int:
        """About how many a plan has in one draw."""
        scenario = self.compiled.scenario
        every = count_cases(scenario, min(self.compiled.size, scenario.min_caches))
        return every * len(self.years) // len(self.compiled.added)

    @property
    def scores_every_failure(self) -> bool:
        """Say whether a search leaves no failure out.

        Under a cost most links matter, so a large network would overflow the working set. If a move
        redoes only the failures that it touches, the set may as well have them all.
        """
        is_large = self.case_count > self.objective.style.failures * len(self.years)
        return is_large and self.compiled.rule.is_local and self.objective.every_link_counts

    @property
    def work(self) -> int:
        """Count the work of checking one plan."""
        return (
            work_of(self.compiled.scenario, self.draws)
            * len(self.years)
            // len(self.compiled.added)
        )

    def misses_at(self, confidence: float) -> int:
        """The draws in which a plan may fail. Ports are fitted to the draws, so a few less."""
        allowed = self.draws * (1 - confidence)
        margin = self.objective.style.safety_errors * math.sqrt(allowed * confidence)
        return max(0, math.floor(allowed + 1e-9 - margin))

    def caches_with(self, placement: tuple[int, ...] | Ints) -> list[Cache]:
        """A placement's caches, and the existing ones."""
        return unpacked([*self.compiled.existing, *placement])

    def has_pins(self, placement: tuple[int, ...]) -> bool:
        """Say whether a placement needs no mending to have the pinned caches."""
        placement = tuple(sorted(placement))
        return with_pins(self.compiled, self.years, placement) == placement

    def scoresheet(self, smoothing: float) -> Scoresheet:
        compiled = self.compiled
        channels = compiled.added.shape[1] >> self.objective.gauge.channel_shift
        return Scoresheet(
            installed=compiled.evaluator.stock.installed,
            existing=len(compiled.existing),
            envelope=np.zeros((len(compiled.added), sides_of(compiled), channels)),
            transit_cost=np.zeros(len(compiled.added)),
            smoothing=smoothing,
            emphasis=np.ones(channels),
        )

    def assess(
        self, caches: list[Cache], cases: list[Case] | None = None, smoothing: float = 0.0
    ) -> Assessment:
        """Check a plan in every draw, on the given cases, which default to all."""
        return self.rated(
            caches, self.survey(caches, range(1 + self.draws), cases), None, smoothing
        )

    def survey(self, caches: list[Cache], draws: range, cases: list[Case] | None = None) -> Survey:
        """Do the part of a check that concerns these draws."""
        cases = cases or cases_of(self.compiled.scenario, caches, years=self.years)
        return survey(
            self.compiled, self.objective.gauge, caches, layered(self.compiled, cases, draws)
        )

    def rated(
        self, caches: list[Cache], found: Survey, misses: int | None = None, smoothing: float = 0.0
    ) -> Assessment:
        """Rate a survey of `layered` cases, if so many draws may fail, or else as planned."""
        if misses is None:
            misses = self.misses_at(self.compiled.scenario.confidence)
        compiled, sheet = self.compiled, self.scoresheet(smoothing)
        compiled.install(compiled.scenario.existing + new_among(compiled.scenario, caches))
        envelopes, draws = by_draw(compiled, found.envelope), np.zeros(1, np.int64)
        if self.draws:
            draws = self.objective.draws_to_hold(envelopes, misses)
        highest = draws[envelopes[draws].argmax(axis=0)][None]
        sheet.envelope[:] = np.take_along_axis(envelopes, highest, 0)[0]
        is_billed = (found.cases["kind"] | found.cases["period"] | found.cases["draw"]) == 0
        sheet.transit_cost[found.cases["year"][is_billed]] = found.figures["transit_cost"][
            is_billed
        ]
        run(self.objective.rating(sheet))
        culprits = np.take_along_axis(by_draw(compiled, found.culprits), highest, 0)[0]
        return Assessment(
            sheet.value,
            sheet.tie,
            sheet.envelope,
            culprits,
            sheet.transit_cost,
            draws,
            found,
            unserved_in(compiled, found),
        )
