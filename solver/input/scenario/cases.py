"""A plan is judged on cases: each year and period, intact and with each single failure."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from solver.input.scenario.failures import ALL_KINDS, KINDS, PORT, Damage, subjects_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario

MAX_CASES = 20_000  # This is the limit for one year.
ANY_MODEL = -1


class Case(NamedTuple):
    """A case is one state of the network and its demand. All fields but `kind` go by number."""

    kind: str = "none"
    failed: int = 0  # It counts among the subjects of its kind.
    period: int = 0  # 0 is the main one.
    year: int = 0
    model: int = ANY_MODEL  # This is the model of the cache that fails, where only one does.
    draw: int = 0  # 0 is the exact forecast.

    @property
    def is_intact(self) -> bool:
        return self.kind == "none"

    def damage(self, scenario: Scenario) -> Damage:
        """Give what is left of each link that the failure touches."""
        if self.is_intact:
            return {}
        damage_of = ALL_KINDS[self.kind].damage
        return damage_of(scenario, self.failed) if damage_of else {}

    def lost_links(self, scenario: Scenario) -> tuple[int, ...]:
        """List the links of which the failure leaves nothing."""
        return tuple(link for link, left in self.damage(scenario).items() if left is None)

    def subject(self, scenario: Scenario) -> str:
        """Name what fails, by the ids of the input."""
        name = "" if self.is_intact else subjects_of(scenario, self.kind)[self.failed]
        model = None if self.model == ANY_MODEL else scenario.models[self.model].name
        return f"{name} ({model})" if model else name

    def period_name(self, scenario: Scenario) -> str:
        """Name the period. The main one has an empty name."""
        return ("", *scenario.periods)[self.period]

    def when(self, scenario: Scenario) -> str:
        """Word the period and the year, such as " in cup final, 2028".

        The text is empty for the main period of a scenario with no years.
        """
        year = str(scenario.years[self.year]) if scenario.years else ""
        words = f"{self.period_name(scenario)}, {year}".strip(", ")
        return f" in {words}" if words else ""

    def name(self, scenario: Scenario) -> str:
        """Name the case as the tables do."""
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
    wanted = set(scenario.protect if kinds is None else kinds)
    failure_kinds = [kind for kind in KINDS if kind in wanted]
    caches = list(caches)
    periods = range(1 + len(scenario.periods))
    years = list(range(len(scenario.elapsed)) if years is None else years)
    cases: list[Case] = []
    for kind in ("none", *failure_kinds):
        for year in years:
            installed = [cache for cache in caches if cache.year <= year]
            for failed, model in _failures(scenario, kind, installed):
                for period in periods:
                    cases.append(Case(kind, failed, period, year, model))
    if "circuit" not in wanted:
        return cases
    with_ports = {number for number, link in enumerate(scenario.links) if link.ports}
    for year in years:
        with_new_ports = upgraded[year] if upgraded else ()
        links = sorted(with_ports.union(with_new_ports))
        cases += [Case(PORT, link, period, year) for link in links for period in periods]
    return cases


def _failures(scenario: Scenario, kind: str, caches: list[Cache]) -> list[tuple[int, int]]:
    """List the subject and the model of each failure of this kind.

    A failure of caches exists only where the plan has some.
    """
    if kind == "none":
        return [(0, ANY_MODEL)]
    lost_caches = KINDS[kind].lost_caches
    if lost_caches == 0:
        return [(subject, ANY_MODEL) for subject in range(len(subjects_of(scenario, kind)))]
    if lost_caches == 1:
        return sorted({(cache.node, cache.model) for cache in caches})
    return sorted({(cache.node, ANY_MODEL) for cache in caches})


def count_cases(scenario: Scenario, sites: int) -> int:
    """Estimate how many cases `cases_of` gives a plan with so many sites, without listing them."""
    failures = sum(
        sites if KINDS[kind].lost_caches else len(subjects_of(scenario, kind))
        for kind in scenario.protect
    )
    if "circuit" in scenario.protect:
        failures += sum(1 for link in scenario.links if link.ports)
    return (1 + failures) * (1 + len(scenario.periods)) * len(scenario.elapsed)


@lru_cache(maxsize=4)
def cases_by_name(scenario: Scenario) -> dict[str, Case]:
    """Give every case that any plan can have, for looking up a name from the tables."""
    nodes = range(len(scenario.nodes))
    models = range(len(scenario.models))
    every_cache = (Cache(node, model) for node in nodes for model in models)
    every_link = range(len(subjects_of(scenario, PORT)))
    upgraded = [every_link] * len(scenario.elapsed)
    cases = cases_of(scenario, every_cache, KINDS, upgraded=upgraded)
    return {case.name(scenario): case for case in cases}
