"""Decide which claims the findings make of a plan, and in what order."""

import math
from collections import Counter
from collections.abc import Iterator

import polars as pl

from runner.analysis import claims
from runner.analysis.claims import Claim
from runner.analysis.findings import Findings, Target
from runner.analysis.proofs import is_searched_through, meets_the_level
from runner.analysis.schemas import Row
from runner.analysis.wording import link_numbers
from runner.store.corrections import counts_by_reason
from runner.store.records import entries_of
from solver import Scenario
from solver.api.inputs import assignment_of, exact_sum, is_past_limit, objective_of
from solver.api.work import (
    EDITED,
    INTERRUPTED,
    USUAL_FAILURES,
    Forecast,
    Risk,
    to_whole_streams,
)

_ROUNDING = 1e-12  # A cost that is past a limit by no more than this share is within it.


def claims_of(findings: Findings, target: Target | None = None) -> list[Claim]:
    """List all claims about the plan, with the most important first."""
    review = findings.review
    scenario = findings.scenario
    found: list[Claim] = []
    doubts = findings.results.folder.doubts_about(scenario.name)
    if doubts:
        found.append(claims.MayBeWrong(counts_by_reason(doubts)))
    is_least_found = is_past_limit(scenario, findings.recommended)
    found += blackout_in(scenario, review.risk, is_least_found)
    found.append(verdict_on(scenario, review.risk, review.forecast))
    if target:
        found.append(_meets_target(findings, target))
    run = findings.run
    if run and run.stop_reason == INTERRUPTED:
        found.append(claims.Unfinished())
    found += _order_now(findings)
    is_priced = objective_of(scenario).is_priced
    found += _priced_plan(findings) if is_priced else _unpriced_plan(findings)
    found += risks_of(scenario, review.risk, review.forecast)
    if run and run.is_gaining and not findings.best["proven_optimal"]:
        found.append(claims.StillGaining(run.stop_reason))
    found += _by_year(findings)
    found += _price_of_safety(findings)
    found += _savings(findings)
    found.append(_normal_day(findings))
    found += _room_to_grow(findings)
    found += _quality(findings)
    found += caveats_of(scenario)
    return found


def headlines_first(found: list[Claim]) -> tuple[list[Claim], list[Claim]]:
    """Part the claims into those of the first screen and the rest."""
    headlines = [claim for claim in found if isinstance(claim, claims.HEADLINES)]
    rest = [claim for claim in found if not isinstance(claim, claims.HEADLINES)]
    return headlines, rest


def verdict_on(scenario: Scenario, risk: Risk, forecast: Forecast | None) -> claims.Verdict:
    """Make the claim on whether a plan holds."""
    return claims.Verdict(risk, forecast, _cuts_off_too_many(scenario, risk))


def blackout_in(scenario: Scenario, risk: Risk, is_least_found: bool) -> Iterator[Claim]:
    """Claim a blackout if a planned failure cuts off a large share, or more than is allowed."""
    day = risk.planned_cut_off
    is_past = _cuts_off_too_many(scenario, risk)
    if is_past or day.value >= claims.BLACKOUT:
        yield claims.Blackout(day, is_past, is_least_found)


def _cuts_off_too_many(scenario: Scenario, risk: Risk) -> bool:
    """Say whether a planned case cuts off more viewers than `max_unserved` allows."""
    return is_past_limit(scenario, {"unserved_share": risk.planned_cut_off.value})


def risks_of(scenario: Scenario, risk: Risk, forecast: Forecast) -> Iterator[Claim]:
    """Make the claims on whether a plan holds, and on what breaks first."""
    if risk.overload and scenario.years and scenario.has_capacities:
        yield claims.FailsInYear(risk.overload)
    yield claims.Holds(forecast, risk.cut_off)
    has_cases = bool(scenario.protect or scenario.periods or len(scenario.years) > 1)
    has_unplanned_failures = bool(set(USUAL_FAILURES) - set(scenario.protect))
    reroutes_background = scenario.has_background and scenario.failed_background == "reroute"
    yield claims.WorstDay(
        planned=risk.planned if has_cases else None,
        unplanned=risk.unplanned if has_unplanned_failures else None,
        is_approximate=reroutes_background and not scenario.traffic,
        planned_link=risk.planned_link,
        unplanned_link=risk.unplanned_link,
    )
    if risk.with_fixed_ranks:
        yield claims.WithFixedRanks(risk.with_fixed_ranks)
    if to_whole_streams(risk.unserved.value) or risk.lost.value:
        yield claims.CutOff(risk.unserved, risk.lost)


def caveats_of(scenario: Scenario) -> Iterator[Claim]:
    """Name what in the scenario may keep a plan from holding on the real network."""
    overexplained = [at for at, link in enumerate(scenario.links) if link.overexplained]
    if overexplained:
        yield claims.Overexplained(overexplained)
    if scenario.has_background and scenario.failed_background == "drop":
        yield claims.DropsBackground()
    depends_on_rows = assignment_of(scenario).depends_on_rows
    if depends_on_rows and (scenario.protect or objective_of(scenario).buys_ports):
        yield claims.DependsOnRows()


def _meets_target(findings: Findings, target: Target) -> Claim:
    row, is_met = findings.meeting(target)
    return claims.MeetsTarget(
        target.gbps, row["availability"], is_met, row["caches"], row["max_link_gbps"]
    )


def _order_now(findings: Findings) -> Iterator[Claim]:
    """State the first year's purchases, if the plan has years."""
    if not findings.scenario.years:
        return
    year = findings.scenario.years[0]
    sites = []
    for row in findings.rows("purchases", item="cache", year=year):
        sites += [row["site"]] * row["quantity"]
    ports = _ports_by_size(findings.rows("purchases", item="port", year=year))
    yield claims.OrderNow(year, sites, ports, findings.spending.get(year))


def _priced_plan(findings: Findings) -> Iterator[Claim]:
    """State the caches, ports, sites and cost of a plan whose objective is its cost."""
    best = findings.best
    ports = _ports_by_size(findings.rows("purchases", item="port"))
    yield claims.Bought(best["caches"], len(set(best["sites"])), ports, lowest_of=[])
    if best["sites"]:
        yield claims.Where(best["sites"])
    parts = {part: best[f"{part}_cost"] for part in claims.COST_PARTS}
    yield claims.Costs(best["total_cost"], parts, findings.review.costs_without[0])


def _unpriced_plan(findings: Findings) -> Iterator[Claim]:
    """State the caches and sites of any other plan, and the new caches' price if one is given."""
    best = findings.best
    counts = findings.contenders["caches"].to_list()
    is_picked_from_several = findings.chosen is None and len(counts) > 1
    yield claims.Bought(
        best["caches"],
        len(set(best["sites"])),
        ports=None,
        lowest_of=counts if is_picked_from_several else [],
        is_best_of_all=findings.is_best_of_all,
    )
    if best["sites"]:
        yield claims.Where(best["sites"])
    models = findings.scenario.models
    if any(model.cost != 1 for model in models):
        prices = {model.name: model.cost for model in models}
        less_existing = [-model.cost for model in models for _ in model.existing]
        of_all_caches = [prices[model] for _, model, _ in entries_of(best)]
        yield claims.Costs(exact_sum(less_existing + of_all_caches), {}, None)


def _ports_by_size(purchases: list[Row]) -> dict[float, int]:
    ports = Counter[float]()
    for row in purchases:
        ports[row["port_gbps"]] += row["quantity"]
    return dict(ports)


def _by_year(findings: Findings) -> Iterator[Claim]:
    fullest = findings.review.risk.fullest_by_year
    for year, (link, day) in zip(findings.scenario.years, fullest, strict=True):
        yield claims.InYear(year, findings.spending.get(year), link, day)


def _price_of_safety(findings: Findings) -> Iterator[Claim]:
    """Compare a plan for a forecast error with the best one for the exact forecast."""
    best = findings.best
    rival = findings.review.exact_forecast
    # A free count's rival has its own count, so it says nothing of a plan that has caches to spare.
    is_comparable = not best["free_count"] or best["caches"] == findings.recommended["caches"]
    if rival and is_comparable:
        yield claims.PriceOfSafety(best["objective"], *rival)


def _savings(findings: Findings) -> Iterator[Claim]:
    """State what each provider's caches save, and what all of them keep off the gateways."""
    scenario = findings.scenario
    costs_without = findings.review.costs_without
    rows = {row["provider"]: row for row in findings.rows("providers")}
    # The first of `costs_without` is that without any new cache, and the providers follow it.
    for position, provider in enumerate(scenario.providers, 1):
        row = rows[provider.name]
        saved = costs_without[position] - findings.best["objective"] if costs_without else None
        share = row["served_gbps"] / (row["demand_gbps"] or 1)
        yield claims.Hosting(row["provider"], row["own_caches"], row["own_sites"], share, saved)
    if scenario.providers or scenario.transit_cost:
        gbps = sum(row["served_gbps"] for row in rows.values())
        yearly_cost = sum(row["saved_transit_cost"] for row in rows.values())
        yield claims.SavedTransit(gbps, yearly_cost)


def _normal_day(findings: Findings) -> Claim:
    risk = findings.review.risk
    uncached = risk.uncached if findings.best["caches"] else None
    has_new_ports = bool(findings.rows("purchases", item="port"))
    return claims.NormalDay(risk.normal, uncached, has_new_ports)


def _room_to_grow(findings: Findings) -> Iterator[Claim]:
    """State when the links run out, or else how much more demand the plan can take."""
    scenario = findings.scenario
    best = findings.best
    review = findings.review
    if review.run_out and scenario.has_capacities:
        yield claims.RunsOut(*review.run_out)
        return
    cache_headroom = best["cache_headroom"] if best["caches"] else None
    fullest_site = None
    is_by_distance = not assignment_of(scenario).rule.prefers_caches
    if cache_headroom is not None and scenario.gateways and is_by_distance:
        cache_headroom = None
        fullest_site = max(row["fill"] for row in findings.rows("sites"))
    link_headroom = review.headroom if review.headroom and review.headroom.case else None
    if cache_headroom is not None or fullest_site is not None or link_headroom:
        yield claims.Growth(cache_headroom, fullest_site, link_headroom)


def _quality(findings: Findings) -> Iterator[Claim]:
    """State how good the plan is known to be, and how other plans compare."""
    best = findings.best
    contenders = findings.contenders
    is_edited = findings.run and findings.run.stop_reason == EDITED
    if not is_edited:
        yield _best_possible(findings)
    yield from _bottleneck(findings)
    if contenders["total_cost"].count() > 1:
        limit = pl.min("total_cost") * (1 + claims.NEAR + _ROUNDING)
        near = contenders.filter(pl.col("total_cost") <= limit)
        yield claims.NearCheapest(near["caches"].to_list(), contenders["caches"].to_list())
    unprotected = best["unprotected_objective"]
    if unprotected is not None:
        has_same_sites = best["unprotected_sites"] == best["sites"]
        is_the_plan = has_same_sites and unprotected == best["objective"]
        yield claims.Protection(best["unprotected_intact_objective"], unprotected, is_the_plan)


def _best_possible(findings: Findings) -> Claim:
    best = findings.best
    if findings.is_best_of_all:
        return claims.BestPossible(None, best["objective"], is_proven=True, bound=None)
    if best["free_count"] and findings.chosen is None and not best["proven_optimal"]:
        caches = None
        bound = best["lower_bound_any_count"]
    else:
        caches = best["caches"]
        bound = best["lower_bound"]
    runs = findings.results.table("runs", findings.scenario, free_count=best["free_count"])
    if not best["free_count"]:
        runs = runs.filter(caches=best["caches"])
    agreeing = sum(1 for value in runs["objective"] if math.isclose(value, best["objective"]))
    return claims.BestPossible(
        caches,
        best["objective"],
        best["proven_optimal"],
        bound,
        agreeing,
        seeds=len(runs),
        is_searched_through=is_searched_through(findings.store, caches),
    )


def _bottleneck(findings: Findings) -> Iterator[Claim]:
    """Name the cause of a level that no count can lower, if it is just one node's excess."""
    scenario = findings.scenario
    best = findings.best
    if not meets_the_level(findings.store, best) or scenario.periods or scenario.years:
        return
    objective = objective_of(scenario)
    excesses = _excess_of_full_nodes(scenario, best["sites"])
    for row in findings.rows("links", availability=scenario.plan_availability):
        level = objective.level_of(row["total_streams"], row["utilisation"])
        is_busiest = math.isclose(level, best["objective"])
        if not is_busiest or row["background_gbps"]:
            continue
        video_gbps = row["cache_gbps"] + row["gateway_gbps"]
        ends = (row["source"], row["target"])
        for node in ends:
            if node in excesses and math.isclose(excesses[node], video_gbps):
                yield claims.Bottleneck(node, link_numbers(scenario)[ends], excesses[node])
                return


def _excess_of_full_nodes(scenario: Scenario, sites: list[str]) -> dict[str, float]:
    """Give the Gb/s that a node wants beyond its own caches, for each that can hold no more."""
    held = Counter(sites)
    excesses = {}
    for node, vacancies in zip(scenario.nodes, scenario.vacancies(), strict=True):
        if held[node.id] == node.existing + vacancies:
            streams = node.streams - held[node.id] * scenario.cache_streams
            excesses[node.id] = scenario.gbps(streams)
    return excesses
