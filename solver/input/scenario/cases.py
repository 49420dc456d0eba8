"""The cases that a plan is judged on: each year and period, intact and with each single failure."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from solver.input.scenario.failures import ALL_KINDS, KINDS, PORT, Damage, subjects_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario

MAX_CASES = 20_000  # In one year.
ANY_MODEL = -1


class Case(NamedTuple):
    """One state of the network and its demand. All but `kind` go by number."""

    kind: str = "none"
    failed: int = 0  # Among the subjects of its kind.
    period: int = 0  # 0 is the main one.
    year: int = 0
    model: int = ANY_MODEL  # That of the cache that fails, where only one does.
    draw: int = 0  # 0 is the exact forecast.

    @property
    def is_intact(self) -> bool:
        return self.kind == "none"

    def damage(self, scenario: Scenario) -> Damage:
        damage = None if self.is_intact else ALL_KINDS[self.kind].damage
        return damage(scenario, self.failed) if damage else {}

    def lost_links(self, scenario: Scenario) -> tuple[int, ...]:
        return tuple(link for link, left in self.damage(scenario).items() if left is None)

    def subject(self, scenario: Scenario) -> str:
        """What fails, by the ids of the input."""
        name = "" if self.is_intact else subjects_of(scenario, self.kind)[self.failed]
        model = self.model != ANY_MODEL and scenario.models[self.model].name
        return f"{name} ({model})" if model else name

    def period_name(self, scenario: Scenario) -> str:
        return ("", *scenario.periods)[self.period]

    def when(self, scenario: Scenario) -> str:
        """Such as " in cup final, 2028". Empty for the main period of a scenario with no years."""
        year = str(scenario.years[self.year]) if scenario.years else ""
        return (
            " in " + words if (words := f"{self.period_name(scenario)}, {year}".strip(", ")) else ""
        )

    def name(self, scenario: Scenario) -> str:
        """As the tables have it."""
        name = "intact" if self.is_intact else f"{self.kind} {self.subject(scenario)}"
        return name + self.when(scenario)


INTACT = Case()


def cases_of(
    scenario: Scenario,
    caches: Iterable[Cache],
    kinds: Iterable[str] | None = None,
    years: Iterable[int] | None = None,
    upgraded: Sequence[Iterable[int]] = (),
) -> list[Case]:
    """List a plan's cases, the intact ones first.

    The kinds of failure default to those in `protect`, in all years. For each year, `upgraded` has
    the links that have got new ports by then.
    """
    wanted, caches = set(scenario.protect if kinds is None else kinds), list(caches)
    periods, cases = range(1 + len(scenario.periods)), list[Case]()
    years = list(range(len(scenario.elapsed)) if years is None else years)
    for kind in ("none", *(kind for kind in KINDS if kind in wanted)):
        for year in years:
            failures = _failures(scenario, kind, [c for c in caches if c.year <= year])
            cases += [Case(kind, at, p, year, model) for at, model in failures for p in periods]
    if "circuit" not in wanted:
        return cases
    with_ports = {at for at, link in enumerate(scenario.links) if link.ports}
    for year in years:
        links = sorted(with_ports.union(upgraded[year] if upgraded else ()))
        cases += [Case(PORT, link, period, year) for link in links for period in periods]
    return cases


def _failures(scenario: Scenario, kind: str, caches: list[Cache]) -> list[tuple[int, int]]:
    """Each subject and model. A failure of caches exists only where the plan has some."""
    if kind == "none" or not (lost := KINDS[kind].lost_caches):
        count = 1 if kind == "none" else len(subjects_of(scenario, kind))
        return [(subject, ANY_MODEL) for subject in range(count)]
    return sorted({(cache.node, cache.model if lost == 1 else ANY_MODEL) for cache in caches})


def count_cases(scenario: Scenario, sites: int) -> int:
    """About as many as `cases_of` gives for a plan with so many sites, without listing them."""
    failures = sum(
        sites if KINDS[kind].lost_caches else len(subjects_of(scenario, kind))
        for kind in scenario.protect
    )
    if "circuit" in scenario.protect:
        failures += sum(1 for link in scenario.links if link.ports)
    return (1 + failures) * (1 + len(scenario.periods)) * len(scenario.elapsed)


@lru_cache(maxsize=4)
def cases_by_name(scenario: Scenario) -> dict[str, Case]:
    """Every case that any plan can have, for looking up a name from the tables."""
    anywhere = (
        Cache(n, m) for n in range(len(scenario.nodes)) for m in range(len(scenario.models))
    )
    upgraded = [range(len(subjects_of(scenario, PORT)))] * len(scenario.elapsed)
    cases = cases_of(scenario, anywhere, KINDS, upgraded=upgraded)
    return {case.name(scenario): case for case in cases}
