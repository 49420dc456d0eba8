"""This module has the edits that the page holds, and the scenario and plan that they make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from solver import InputError, Plan, Scenario
from solver.api import exploring, work
from solver.api.inputs import Case

Entry = tuple[str, str | None, int | None]  # A cache's site, model and year.
Factor = Annotated[float, Field(ge=0, le=1000)]
Size = Annotated[float, Field(ge=1e-6, le=1e9)]


class Checked(BaseModel):
    """This is data from the page, in which unknown fields and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class LinkEdit(Checked):
    """This holds what the user has changed about one link."""

    source: str
    target: str
    weight: Size | None = None
    capacity_gbps: Size | None = None
    ports: int = Field(0, ge=0, le=10_000)


class Failure(Checked):
    """This names a link, site or node that the user has failed."""

    kind: Literal["link", "site", "node"]
    ends: list[str] = Field(min_length=1, max_length=2)  # A node, or the two of a link.


class State(Checked):
    """A state holds all that a user has changed. Nodes go by their ids."""

    caches: list[Entry]  # Existing ones too.
    failed: list[Failure] = []
    scale: Factor = 1
    node_scales: dict[str, Factor] = {}
    links: list[LinkEdit] = []
    pinned: list[Entry] = []
    forbidden: list[str] = []
    period: int = Field(0, ge=0)  # That the map shows. 0 is the main one.
    year: int | None = None  # That the map shows. None is the last.


@dataclass(frozen=True)
class Edited:
    """This is a scenario with a state's edits. Pins bind only a search, so they are left out."""

    original: Scenario
    state: State

    @cached_property
    def scenario(self) -> Scenario:
        state = self.state
        scenario = exploring.with_pins(self.original, (), ())
        scenario = exploring.with_demand(scenario, state.scale, state.node_scales)
        edits = [exploring.LinkEdit(**edit.model_dump()) for edit in state.links]
        return exploring.with_links(scenario, edits)

    @cached_property
    def caches(self) -> list[exploring.Cache]:
        """These are the state's caches, checked. Too few are allowed: gateways serve the rest."""
        return exploring.caches_of(self.scenario, self.state.caches)

    @cached_property
    def year(self) -> int:
        """This is the index of the year that the map shows."""
        years = self.scenario.years
        if self.state.year is None:
            return len(self.scenario.elapsed) - 1
        if self.state.year not in years:
            raise InputError(f"{self.state.year} is no year of the plan.")
        return years.index(self.state.year)

    def link_between(self, ends: list[str]) -> int:
        """Give the number of the link between the nodes with these ids."""
        wanted = sorted(map(self.scenario.number_of, ends))
        for at, link in enumerate(self.scenario.links):
            if [link.source, link.target] == wanted:
                return at
        raise InputError(f"There is no link {'–'.join(ends)}.")

    @cached_property
    def failures(self) -> list[Case]:
        """These are the state's failures, as cases.

        A site that has no cache yet, or none any more, has nothing to lose, and is left out.
        """
        sites = {cache.node for cache in self.caches if cache.year <= self.year}
        cases = [self._case_of(failure) for failure in self.state.failed]
        return [case for case in cases if case.kind != "site" or case.failed in sites]

    def _case_of(self, failure: Failure) -> Case:
        if failure.kind == "link":
            return Case("link", self.link_between(failure.ends))
        return Case(failure.kind, self.scenario.number_of(failure.ends[0]))

    def planned(self, caches: list[exploring.Cache] | None = None) -> tuple[Plan, work.Built]:
        """Work out the plan on every case, and build it with the ports that it then needs."""
        caches = self.caches if caches is None else caches
        problem = exploring.problem_of(self.scenario, sites=(cache.node for cache in caches))
        plan = exploring.plan_for(problem, caches)
        purchases = map(vars, plan.purchases)
        return plan, work.Built.of(self.scenario, plan.caches, purchases, problem.compiled)

    @property
    def when(self) -> Case:
        """This is the year and the period that the map shows."""
        if self.state.period > len(self.scenario.periods):
            raise InputError(f"There is no period {self.state.period}.")
        return Case(period=self.state.period, year=self.year)

    def with_bans_that_hold(self) -> Scenario:
        """Forbid those of the forbidden nodes at which the plan has no new cache."""
        scenario = self.scenario
        sites = {cache.node for cache in exploring.new_among(scenario, self.caches)}
        banned = set(map(scenario.number_of, self.state.forbidden))
        return replace(scenario, forbidden=tuple(sorted(banned - sites)))

    def with_pins(self) -> Scenario:
        """Give the edited scenario with the state's pins and forbidden nodes, for a search."""
        forbidden = [(node,) for node in self.state.forbidden]
        return exploring.with_pins(self.scenario, self.state.pinned, forbidden)
