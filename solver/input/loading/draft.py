"""A draft is a scenario as far as its files go. It knows what it still needs to be planned."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solver.common.errors import InputError
from solver.common.fields import field_names
from solver.input.loading.cache_models import cache_size
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.pinning import with_pins
from solver.input.scenario.cases import MAX_CASES, count_cases
from solver.input.scenario.network import Link, Node, Traffic
from solver.input.scenario.providers import Provider
from solver.input.scenario.scenario import Scenario


@dataclass(frozen=True)
class Draft:
    """A draft holds what `inspect` shows, even if that cannot be planned yet."""

    options: ScenarioKeys
    nodes: list[Node]
    links: list[Link]
    gateways: tuple[int, ...]
    traffic: list[Traffic]
    providers: list[Provider]
    parts: list[list[int]]  # These are the node numbers of each connected part, the main one first.
    notes: list[str]  # These say what the planner's own rules did to the input.
    warnings: list[str]  # These say what was guessed or left out.
    currencies: set[str]  # These are the ones that the tables' prices show.
    currency: str | None = None

    @property
    def name(self) -> str:
        return self.options.name or Path(self.options.network or "").stem

    @property
    def remarks(self) -> list[str]:
        """The remarks tell all that was guessed, merged or dropped."""
        return [*self.warnings, *self.notes]

    @property
    def cache_streams(self) -> int | None:
        """This is the size of a cache, if known. With providers, it is the largest model's."""
        sizes = [model.streams for provider in self.providers for model in provider.models]
        if sizes:
            return max(sizes)
        return cache_size(self.options, self.options.cache_gbps, self.options.cache_streams)

    def needs(self) -> list[str]:
        """List what is missing, of the things that a network on its own may well lack.

        `inspect` shows these, and planning refuses a draft that has any.
        """
        needs = []
        if self.options.nodes is None and not any(node.streams for node in self.nodes):
            needs.append(
                "Demand: give a node table (--nodes) with `node`, and `streams` or `gbps`."
            )
        if self.cache_streams is None:
            needs.append("The size of a cache: give --cache-gbps or --cache-streams.")
        return needs

    def scenario(self) -> Scenario:
        """Make the scenario, without the checks of `finish`.

        It can be evaluated without demand, and without a size of cache if it has no caches.
        """
        options = self.options
        if self.cache_streams is None and any(node.existing for node in self.nodes):
            raise InputError(f"{self.name} is not complete. {self.needs()[-1]}")
        background_growth = options.background_growth
        if background_growth is None:
            background_growth = options.growth
        worked_out: dict[str, Any] = {
            "name": self.name,
            "nodes": tuple(self.nodes),
            "links": tuple(self.links),
            "gateways": tuple(self.gateways),
            "traffic": tuple(self.traffic),
            "providers": tuple(self.providers),
            "cache_streams": self.cache_streams or 1,
            "currency": self.currency,
            "failed_background": options.failed_background or "reroute",
            "background_growth": background_growth,
            # It takes a scenario to read these two, so they are added last.
            "pinned": (),
            "forbidden": (),
        }
        as_given = {
            key: getattr(options, key) for key in field_names(Scenario) if key not in worked_out
        }
        scenario = Scenario(**as_given, **worked_out)
        return with_pins(scenario, options.pinned, options.forbidden)

    def finish(self, is_for_planning: bool = True) -> Scenario:
        """Give the scenario, if it is complete and has no more cases than the limit."""
        needs = self.needs() if is_for_planning else []
        if needs:
            raise InputError(f"{self.name} is not complete. {' '.join(needs)}")
        scenario = self.scenario()
        years = len(scenario.elapsed)
        cases = count_cases(scenario, sites=len(self.nodes)) // years
        if cases > MAX_CASES:
            raise InputError(
                f"{self.name}: `protect` and `periods` make up to {cases:,} cases, and the limit "
                f"is {MAX_CASES:,}. Name fewer kinds of failure, or fewer periods."
            )
        return scenario
