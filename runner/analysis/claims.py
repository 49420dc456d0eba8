"""The findings as typed values. `sentences.py` words them, and tests hold them to brute force."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from runner.analysis.findings import Findings, Row, Target
from runner.analysis.results import entries_of
from solver import Scenario
from solver.api.inputs import Case, assignment_of, exact_sum, objective_of
from solver.api.work import USUAL_FAILURES, Day, Forecast, Headroom, Risk, RunOut, can_be_bounded

NEAR = 0.02
COST_PARTS = ("caches", "sites", "ports", "running", "transit")


@dataclass(frozen=True)
class Claim:
    """One thing that the findings say of a plan."""


@dataclass(frozen=True)
class MeetsTarget(Claim):
    """The fewest caches that stay under a load, or else the count that comes nearest."""

    target_gbps: float
    availability: float
    is_met: bool
    caches: int
    gbps: float


@dataclass(frozen=True)
class OrderNow(Claim):
    """The first year's purchases."""

    year: int
    caches: list[str]  # A site for each.
    ports: dict[float, int]  # By their size.
    spent: float | None


@dataclass(frozen=True)
class Bought(Claim):
    """The plan in numbers."""

    caches: int
    sites: int
    ports: dict[float, int] | None
    lowest_of: list[int]  # The counts among which it is the fewest with the lowest objective.


@dataclass(frozen=True)
class Where(Claim):
    """A site for each cache."""

    sites: list[str]


@dataclass(frozen=True)
class Costs(Claim):
    """The total, its parts where the objective has them, and the cost with no new caches."""

    total: float
    parts: dict[str, float]
    without_caches: float | None


@dataclass(frozen=True)
class NearCheapest(Claim):
    """Of the counts that have a plan, those whose plan costs nearly as little."""

    counts: list[int]
    tried: list[int]


@dataclass(frozen=True)
class Holds(Claim):
    """How the plan fares when the forecast is off."""

    forecast: Forecast


@dataclass(frozen=True)
class WorstDay(Claim):
    """Of the planned cases, where there are several, and of the failures that are not planned."""

    planned: Day | None
    unplanned: Day | None


@dataclass(frozen=True)
class CutOff(Claim):
    """The most video that a failure leaves unserved, and the most other traffic that one loses."""

    unserved: Day
    lost: Day


@dataclass(frozen=True)
class InYear(Claim):
    """One year's spending and hardest day."""

    year: int
    spent: float | None
    link: int  # The one with the highest level in that year's planned cases.
    day: Day


@dataclass(frozen=True)
class Hosting(Claim):
    """One provider, in the last year."""

    provider: str
    caches: int
    sites: int
    share_served: float
    saved: float | None  # What the plan would cost more without its new caches.


@dataclass(frozen=True)
class SavedTransit(Claim):
    """What the caches keep off the gateways, in the last year."""

    gbps: float
    yearly_cost: float


@dataclass(frozen=True)
class PriceOfSafety(Claim):
    """The plan's objective, beside that of the best that was found for the exact forecast."""

    objective: float
    exact_objective: float
    exact_holds_in: float | None


@dataclass(frozen=True)
class NormalDay(Claim):
    """The level with nothing failed, with the caches and without."""

    day: Day
    uncached: float | None
    has_new_ports: bool


@dataclass(frozen=True)
class Protection(Claim):
    """The plan that was found for the intact network: its level there, and its objective."""

    intact: float
    objective: float
    is_the_plan: bool


@dataclass(frozen=True)
class Growth(Claim):
    """How much more demand the caches and the links can take."""

    caches: float | None
    links: Headroom | None


@dataclass(frozen=True)
class RunsOut(Claim):
    """When links pass their limits, with nothing bought and with the plan."""

    today: RunOut
    planned: RunOut | None  # None if the plan buys nothing.


@dataclass(frozen=True)
class BestPossible(Claim):
    """`caches` is None for a claim about every count."""

    caches: int | None
    objective: float
    is_proven: bool
    bound: float | None


@dataclass(frozen=True)
class DependsOnRows(Claim):
    """The assignment breaks ties by the order of the node table."""


@dataclass(frozen=True)
class DropsBackground(Claim):
    """A lost link's background is left out, and not rerouted."""


@dataclass(frozen=True)
class Overexplained(Claim):
    """The links on which the model puts more than was measured."""

    links: list[int]


def claims_of(findings: Findings, target: Target | None = None) -> list[Claim]:
    """The most important first."""
    claims: list[Claim] = []
    if target:
        row, is_met = findings.meeting(target)
        claims.append(
            MeetsTarget(
                target.gbps, row["availability"], is_met, row["caches"], row["max_link_gbps"]
            )
        )
    review, scenario = findings.review, findings.scenario
    claims += _what_to_buy(findings)
    claims += risks_of(scenario, review.risk, review.forecast)
    claims += _by_year(findings)
    claims += _savings(findings)
    return [*claims, *_room(findings), *_quality(findings), *caveats_of(scenario)]


def _ports(rows: list[Row]) -> dict[float, int]:
    ports = Counter[float]()
    for row in rows:
        ports[row["port_gbps"]] += row["quantity"]
    return dict(ports)


def _spent(findings: Findings, year: int) -> float | None:
    rows = findings.rows("purchases", year=year)
    return None if findings.best["total_cost"] is None else exact_sum(row["spent"] for row in rows)


def _what_to_buy(findings: Findings) -> Iterator[Claim]:
    """The order, the plan, its sites and its cost."""
    scenario, best, counts = findings.scenario, findings.best, findings.curve["caches"].to_list()
    for year in scenario.years[:1]:
        caches, ports = (
            findings.rows("purchases", item=item, year=year) for item in ("cache", "port")
        )
        sites = [row["site"] for row in caches for _ in range(row["quantity"])]
        yield OrderNow(year, sites, _ports(ports), _spent(findings, year))
    if (total := best["total_cost"]) is None:
        is_ours = findings.chosen is None and len(counts) > 1
        yield Bought(best["caches"], len(set(best["sites"])), None, counts * is_ours)
    else:
        yield Bought(
            best["caches"],
            len(set(best["sites"])),
            _ports(findings.rows("purchases", item="port")),
            [],
        )
    if best["sites"]:
        yield Where(best["sites"])
    if total is not None:
        yield Costs(
            total,
            {part: best[f"{part}_cost"] for part in COST_PARTS},
            findings.review.costs_without[0],
        )
    elif any(model.cost != 1 for model in scenario.models):
        prices = {model.name: model.cost for model in scenario.models}
        held = [-model.cost for model in scenario.models for _ in model.existing]
        yield Costs(
            exact_sum([*held, *(prices[model] for _, model, _ in entries_of(best))]), {}, None
        )


def risks_of(scenario: Scenario, risk: Risk, forecast: Forecast) -> Iterator[Claim]:
    """Whether a plan holds, and what breaks first."""
    yield Holds(forecast)
    has_cases = bool(scenario.protect or scenario.periods or len(scenario.years) > 1)
    is_open = bool(set(USUAL_FAILURES) - set(scenario.protect))
    yield WorstDay(risk.planned if has_cases else None, risk.unplanned if is_open else None)
    if round(risk.unserved.value) or risk.lost.value:
        yield CutOff(risk.unserved, risk.lost)


def _by_year(findings: Findings) -> Iterator[Claim]:
    for year, (link, day) in zip(
        findings.scenario.years, findings.review.risk.fullest_by_year, strict=True
    ):
        yield InYear(year, _spent(findings, year), link, day)


def _savings(findings: Findings) -> Iterator[Claim]:
    scenario, review, objective = findings.scenario, findings.review, findings.best["objective"]
    if review.exact_forecast:
        yield PriceOfSafety(objective, *review.exact_forecast)
    rows = {row["provider"]: row for row in findings.rows("providers")}
    for at, provider in enumerate(scenario.providers, 1):
        row = rows[provider.name]
        saved = review.costs_without[at] - objective if review.costs_without else None
        share = row["served_gbps"] / (row["demand_gbps"] or 1)
        yield Hosting(row["provider"], row["own_caches"], row["own_sites"], share, saved)
    if scenario.providers or scenario.transit_cost:
        yield SavedTransit(
            *(
                sum(row[key] for row in rows.values())
                for key in ("served_gbps", "saved_transit_cost")
            )
        )


def _room(findings: Findings) -> Iterator[Claim]:
    best, review = findings.best, findings.review
    yield NormalDay(
        review.risk.normal,
        review.risk.uncached if best["caches"] else None,
        bool(findings.rows("purchases", item="port")),
    )
    caches = best["cache_headroom"] if best["caches"] else None
    links = review.headroom if review.headroom and review.headroom.case else None
    if review.run_out and findings.scenario.has_capacities:
        yield RunsOut(*review.run_out)
    elif caches is not None or links:
        yield Growth(caches, links)


def _quality(findings: Findings) -> Iterator[Claim]:
    best, curve = findings.best, findings.curve
    is_of_all = best["free_count"] and findings.chosen is None
    bound = best["lower_bound_any_count" if is_of_all else "lower_bound"]
    if best["proven_optimal"] or bound is not None or not can_be_bounded(findings.scenario):
        yield BestPossible(
            None if is_of_all else best["caches"], best["objective"], best["proven_optimal"], bound
        )
    if best["total_cost"] is not None and len(curve) > 1:
        near = curve.filter(pl.col("total_cost") <= pl.min("total_cost") * (1 + NEAR + 1e-12))
        yield NearCheapest(near["caches"].to_list(), curve["caches"].to_list())
    if (other := best["unprotected_objective"]) is not None:
        yield Protection(
            best["unprotected_intact_objective"], other, best["unprotected_sites"] == best["sites"]
        )


def caveats_of(scenario: Scenario) -> Iterator[Claim]:
    """What in the scenario may keep a plan from holding on the real network."""
    if links := [at for at, link in enumerate(scenario.links) if link.overexplained]:
        yield Overexplained(links)
    if scenario.has_background and scenario.failed_background == "drop":
        yield DropsBackground()
    if assignment_of(scenario).depends_on_rows and (
        scenario.protect or objective_of(scenario).is_priced
    ):
        yield DependsOnRows()


def first_to_run_out(found: RunOut) -> tuple[int, int, Case | None] | None:
    """The quarter, the link, and the failure that does it, or None if it happens intact."""
    intact = [(when, 0, at) for at, when in enumerate(found.intact) if when is not None]
    failed = [(when, 1, at) for at, when in enumerate(found.failed) if when is not None]
    if (first := min(intact + failed, default=None)) is None:
        return None
    return first[0], first[2], found.failures[first[2]] if first[1] else None
