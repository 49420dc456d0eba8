"""A scenario as far as its files go, with what it still needs before it can be planned."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solver.common.errors import InputError
from solver.common.fields import field_names
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.pinning import with_pins
from solver.input.loading.providers import cache_size
from solver.input.scenario.cases import MAX_CASES, count_cases
from solver.input.scenario.network import Link, Node, Traffic
from solver.input.scenario.providers import Provider
from solver.input.scenario.scenario import Scenario


@dataclass(frozen=True)
class Draft:
    """What `inspect` shows, even if it cannot be planned yet."""

    options: ScenarioKeys
    nodes: list[Node]
    links: list[Link]
    gateways: tuple[int, ...]
    traffic: list[Traffic]
    providers: list[Provider]
    parts: list[list[int]]
    notes: list[str]  # What the model's own rules did to the input.
    warnings: list[str]  # What was guessed or left out.
    currencies: set[str]  # That the tables' prices show.
    currency: str | None = None

    @property
    def name(self) -> str:
        return self.options.name or Path(self.options.network or "").stem

    @property
    def remarks(self) -> list[str]:
        """All that was guessed, merged or dropped."""
        return [*self.warnings, *self.notes]

    @property
    def cache_streams(self) -> int | None:
        """With providers, that of the largest model."""
        sizes = [model.streams for provider in self.providers for model in provider.models]
        return (
            max(sizes)
            if sizes
            else cache_size(self.options, self.options.cache_gbps, self.options.cache_streams)
        )

    def needs(self) -> list[str]:
        """What a network on its own may well lack. `inspect` lists these; planning refuses."""
        needs = []
        if self.options.nodes is None and not any(node.streams for node in self.nodes):
            needs.append(
                "Demand: give a node table (--nodes) with `node`, and `streams` or `gbps`."
            )
        if self.cache_streams is None:
            needs.append("The size of a cache: give --cache-gbps or --cache-streams.")
        return needs

    def scenario(self) -> Scenario:
        """Unchecked. It can be evaluated without demand, and without a size if it has no caches."""
        options = self.options
        if self.cache_streams is None and any(node.existing for node in self.nodes):
            raise InputError(f"{self.name} is not complete. {self.needs()[-1]}")
        own: dict[str, Any] = {
            name: tuple(getattr(self, name))
            for name in ("nodes", "links", "gateways", "traffic", "providers")
        }
        own |= {"name": self.name, "cache_streams": self.cache_streams or 1}
        own |= {"pinned": (), "forbidden": (), "currency": self.currency}
        own["failed_background"] = options.failed_background or "reroute"
        own["background_growth"] = (
            options.growth if options.background_growth is None else options.background_growth
        )
        plain = {key: getattr(options, key) for key in field_names(Scenario) if key not in own}
        return with_pins(Scenario(**plain | own), options.pinned, options.forbidden)

    def finish(self, is_for_planning: bool = True) -> Scenario:
        """Give the scenario, if it is complete and has no more cases than the limit."""
        if is_for_planning and (needs := self.needs()):
            raise InputError(f"{self.name} is not complete. {' '.join(needs)}")
        scenario = self.scenario()
        if (cases := count_cases(scenario, len(self.nodes)) // len(scenario.elapsed)) > MAX_CASES:
            raise InputError(
                f"{self.name}: `protect` and `periods` make up to {cases:,} cases, and the limit "
                f"is {MAX_CASES:,}. Name fewer kinds of failure, or fewer periods."
            )
        return scenario
