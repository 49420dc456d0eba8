"""A `Problem` is what one search solves. It also gives the true score of a plan."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

_ROUNDING = 1e-9  # So that a whole number of draws is not rounded down to one fewer.


class Assessment(NamedTuple):
    """An assessment holds a plan's figures on every case, in the draws that count."""

    value: float
    tie: float
    envelope: Floats  # [year, intact or failed, channel]
    culprits: Ints  # The same: the number in the survey of the case that sets it.
    transit_cost: Floats  # [year]
    draws: Ints  # Those that count.
    survey: Survey
    unserved: Unserved


@dataclass(frozen=True)
class Problem:
    """A problem is a compiled scenario and an objective, in some years and draws.

    Those are all that the scenario has, or fewer for a start.
    """

    compiled: CompiledScenario
    objective: SearchObjective
    years: range
    draws: int  # Beside the exact forecast.
    is_padded: bool = False  # Whether one raised forecast stands in for the draws.

    @classmethod
    def of(cls, compiled: CompiledScenario, objective: SearchObjective) -> "Problem":
        """Make the whole problem, with every year and every draw."""
        years = range(len(compiled.added))
        draws = len(compiled.demand.factors) - 1
        return cls(compiled, objective, years, draws)

    @cached_property
    def phases(self) -> list["Problem"]:
        """List the problems that a run searches in turn. Each is a good start for the next.

        Where a check on the draws is too dear to search with, they only judge the last one's plans.
        """
        exact = replace(self, draws=0)
        last_year = replace(exact, years=self.years[-1:])
        phases = list(dict.fromkeys([last_year, exact]))  # With one year, they are the same.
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
        """Estimate how many cases a plan has in one draw."""
        scenario = self.compiled.scenario
        in_all_years = count_cases(scenario, min(self.compiled.size, scenario.min_caches))
        return in_all_years * len(self.years) // len(self.compiled.added)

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
        in_all_years = work_of(self.compiled.scenario, self.draws)
        return in_all_years * len(self.years) // len(self.compiled.added)

    def misses_at(self, confidence: float) -> int:
        """Count the draws in which a plan may fail.

        Ports are fitted to these very draws, so it may be a few less than the confidence allows.
        """
        allowed = self.draws * (1 - confidence)
        margin = self.objective.style.safety_errors * math.sqrt(allowed * confidence)
        return max(0, math.floor(allowed + _ROUNDING - margin))

    def caches_with(self, placement: tuple[int, ...] | Ints) -> list[Cache]:
        """List a placement's caches together with the existing ones."""
        return unpacked([*self.compiled.existing, *placement])

    def has_pins(self, placement: tuple[int, ...]) -> bool:
        """Say whether a placement needs no mending to have the pinned caches."""
        placement = tuple(sorted(placement))
        return with_pins(self.compiled, self.years, placement) == placement

    def scoresheet(self, smoothing: float) -> Scoresheet:
        """Make a blank sheet for the objective to rate."""
        compiled = self.compiled
        channels = compiled.added.shape[1] // self.objective.gauge.arcs_per_channel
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
        found = self.survey(caches, range(1 + self.draws), cases)
        return self.rated(caches, found, smoothing=smoothing)

    def survey(self, caches: list[Cache], draws: range, cases: list[Case] | None = None) -> Survey:
        """Do the part of a check that concerns these draws."""
        cases = cases or cases_of(self.compiled.scenario, caches, years=self.years)
        records = layered(self.compiled, cases, draws)
        return survey(self.compiled, self.objective.gauge, caches, records)

    def rated(
        self, caches: list[Cache], found: Survey, misses: int | None = None, smoothing: float = 0.0
    ) -> Assessment:
        """Rate a survey of `layered` cases, if so many draws may fail, or else as planned."""
        compiled = self.compiled
        if misses is None:
            misses = self.misses_at(compiled.scenario.confidence)
        sheet = self.scoresheet(smoothing)
        compiled.install(compiled.scenario.existing + new_among(compiled.scenario, caches))

        envelopes = by_draw(compiled, found.envelope)
        draws = np.zeros(1, np.int64)
        if self.draws:
            draws = self.objective.draws_to_hold(envelopes, misses)
        hardest_draw = draws[envelopes[draws].argmax(axis=0)]  # For each entry of the envelope.
        sheet.envelope[:] = _in_draws(envelopes, hardest_draw)
        culprits = _in_draws(by_draw(compiled, found.culprits), hardest_draw)

        # Transit is billed on the intact network, in the first period of the exact forecast.
        cases = found.cases
        is_billed = (cases["kind"] == 0) & (cases["period"] == 0) & (cases["draw"] == 0)
        billed_years = cases["year"][is_billed]
        sheet.transit_cost[billed_years] = found.figures["transit_cost"][is_billed]

        run(self.objective.rating(sheet))
        return Assessment(
            value=sheet.value,
            tie=sheet.tie,
            envelope=sheet.envelope,
            culprits=culprits,
            transit_cost=sheet.transit_cost,
            draws=draws,
            survey=found,
            unserved=unserved_in(compiled, found),
        )


def _in_draws(entries: NDArray[Any], draws: Ints) -> NDArray[Any]:
    """Take each entry of [draw, year, side, channel] from the draw that is given for it."""
    return np.asarray(np.take_along_axis(entries, draws[None], axis=0)[0])
