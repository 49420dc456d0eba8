"""Which claims the findings make of a plan, and in what order."""

import math
from collections import Counter
from collections.abc import Iterator

import polars as pl

from runner.analysis import claims as c
from runner.analysis.findings import Findings, Row, Target
from runner.analysis.proofs import meets_the_level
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


def claims_of(findings: Findings, target: Target | None = None) -> list[c.Claim]:
    """The most important first."""
    claims: list[c.Claim] = []
    review = findings.review
    scenario = findings.scenario
    if doubts := findings.results.folder.doubts_about(scenario.name):
        claims.append(c.MayBeWrong(counts_by_reason(doubts)))
    is_least_found = is_past_limit(scenario, findings.recommended)
    claims += blackout_in(scenario, review.risk, is_least_found)
    claims.append(verdict_on(scenario, review.risk, review.forecast))
    if target:
        row, is_met = findings.meeting(target)
        claims.append(
            c.MeetsTarget(
                target.gbps, row["availability"], is_met, row["caches"], row["max_link_gbps"]
            )
        )
    run = findings.run
    if run and run.stop_reason == INTERRUPTED:
        claims.append(c.Unfinished())
    claims += _what_to_buy(findings)
    claims += risks_of(scenario, review.risk, review.forecast)
    if run and run.is_gaining and not findings.best["proven_optimal"]:
        claims.append(c.StillGaining(run.stop_reason))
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


def _what_to_buy(findings: Findings) -> Iterator[c.Claim]:
    """The order, the plan, its sites and its cost."""
    scenario = findings.scenario
    best = findings.best
    counts = findings.contenders["caches"].to_list()
    for year in scenario.years[:1]:
        caches, ports = (
            findings.rows("purchases", item=item, year=year) for item in ("cache", "port")
        )
        sites = [row["site"] for row in caches for _ in range(row["quantity"])]
        yield c.OrderNow(year, sites, _ports(ports), _spent(findings, year))
    if (total := best["total_cost"]) is None:
        rivals = counts if findings.chosen is None and len(counts) > 1 else []
        yield c.Bought(
            best["caches"], len(set(best["sites"])), None, rivals, findings.is_best_of_all
        )
    else:
        yield c.Bought(
            best["caches"],
            len(set(best["sites"])),
            _ports(findings.rows("purchases", item="port")),
            [],
        )
    if best["sites"]:
        yield c.Where(best["sites"])
    if total is not None:
        yield c.Costs(
            total,
            {part: best[f"{part}_cost"] for part in c.COST_PARTS},
            findings.review.costs_without[0],
        )
    elif any(model.cost != 1 for model in scenario.models):
        prices = {model.name: model.cost for model in scenario.models}
        held = [-model.cost for model in scenario.models for _ in model.existing]
        yield c.Costs(
            exact_sum([*held, *(prices[model] for _, model, _ in entries_of(best))]), {}, None
        )


def verdict_on(scenario: Scenario, risk: Risk, forecast: Forecast | None) -> c.Verdict:
    is_past = is_past_limit(scenario, {"unserved_share": risk.planned_cut_off.value})
    return c.Verdict(risk, forecast, is_past)


def headlines_first(claims: list[c.Claim]) -> tuple[list[c.Claim], list[c.Claim]]:
    """Part the claims into those of the first screen and the rest."""
    first = [claim for claim in claims if isinstance(claim, c.HEADLINES)]
    return first, [claim for claim in claims if not isinstance(claim, c.HEADLINES)]


def blackout_in(scenario: Scenario, risk: Risk, is_least_found: bool) -> Iterator[c.Claim]:
    day = risk.planned_cut_off
    is_past = is_past_limit(scenario, {"unserved_share": day.value})
    if is_past or day.value >= c.BLACKOUT:
        yield c.Blackout(day, is_past, is_least_found)


def risks_of(scenario: Scenario, risk: Risk, forecast: Forecast) -> Iterator[c.Claim]:
    """Whether a plan holds, and what breaks first."""
    if risk.overload and scenario.years and scenario.has_capacities:
        yield c.FailsInYear(risk.overload)
    yield c.Holds(forecast, risk.cut_off)
    has_cases = bool(scenario.protect or scenario.periods or len(scenario.years) > 1)
    is_open = bool(set(USUAL_FAILURES) - set(scenario.protect))
    is_approximate = scenario.has_background and scenario.failed_background == "reroute"
    yield c.WorstDay(
        risk.planned if has_cases else None,
        risk.unplanned if is_open else None,
        is_approximate and not scenario.traffic,
        risk.planned_link,
        risk.unplanned_link,
    )
    if risk.with_fixed_ranks:
        yield c.WithFixedRanks(risk.with_fixed_ranks)
    if to_whole_streams(risk.unserved.value) or risk.lost.value:
        yield c.CutOff(risk.unserved, risk.lost)


def _by_year(findings: Findings) -> Iterator[c.Claim]:
    for year, (link, day) in zip(
        findings.scenario.years, findings.review.risk.fullest_by_year, strict=True
    ):
        yield c.InYear(year, _spent(findings, year), link, day)


def _savings(findings: Findings) -> Iterator[c.Claim]:
    scenario, review, objective = findings.scenario, findings.review, findings.best["objective"]
    # A free count's rival has its own count, so it says nothing of a plan that has caches to spare.
    is_comparable = (
        not findings.best["free_count"] or findings.best["caches"] == findings.recommended["caches"]
    )
    if review.exact_forecast and is_comparable:
        yield c.PriceOfSafety(objective, *review.exact_forecast)
    rows = {row["provider"]: row for row in findings.rows("providers")}
    for at, provider in enumerate(scenario.providers, 1):
        row = rows[provider.name]
        saved = review.costs_without[at] - objective if review.costs_without else None
        share = row["served_gbps"] / (row["demand_gbps"] or 1)
        yield c.Hosting(row["provider"], row["own_caches"], row["own_sites"], share, saved)
    if scenario.providers or scenario.transit_cost:
        yield c.SavedTransit(
            *(
                sum(row[key] for row in rows.values())
                for key in ("served_gbps", "saved_transit_cost")
            )
        )


def _room(findings: Findings) -> Iterator[c.Claim]:
    scenario = findings.scenario
    best = findings.best
    review = findings.review
    yield c.NormalDay(
        review.risk.normal,
        review.risk.uncached if best["caches"] else None,
        bool(findings.rows("purchases", item="port")),
    )
    caches = best["cache_headroom"] if best["caches"] else None
    fullest_site = None
    is_by_distance = not assignment_of(scenario).rule.prefers_caches
    if caches is not None and scenario.gateways and is_by_distance:
        caches = None
        fullest_site = max(row["fill"] for row in findings.rows("sites"))
    links = review.headroom if review.headroom and review.headroom.case else None
    if review.run_out and scenario.has_capacities:
        yield c.RunsOut(*review.run_out)
    elif caches is not None or fullest_site is not None or links:
        yield c.Growth(caches, fullest_site, links)


def _best_possible(findings: Findings) -> c.Claim:
    best = findings.best
    if findings.is_best_of_all:
        return c.BestPossible(None, best["objective"], True, None)
    is_of_all = best["free_count"] and findings.chosen is None and not best["proven_optimal"]
    runs = findings.results.table("runs", findings.scenario, free_count=best["free_count"])
    runs = runs if best["free_count"] else runs.filter(caches=best["caches"])
    return c.BestPossible(
        None if is_of_all else best["caches"],
        best["objective"],
        best["proven_optimal"],
        best["lower_bound_any_count" if is_of_all else "lower_bound"],
        agreeing=sum(math.isclose(each, best["objective"]) for each in runs["objective"]),
        seeds=len(runs),
    )


def _bottleneck(findings: Findings) -> Iterator[c.Claim]:
    """Name the cause of a level that no count can lower, if it is just one node's excess."""
    scenario = findings.scenario
    best = findings.best
    if not meets_the_level(findings.store, best) or scenario.periods or scenario.years:
        return
    level = objective_of(scenario).value
    held: Counter[str] = Counter(best["sites"])
    links = {scenario.ends(at): at for at in range(len(scenario.links))}
    nodes = {node.id: node for node in scenario.nodes}
    most = dict(zip(nodes, scenario.vacancies(), strict=True))
    for row in findings.rows("links", availability=scenario.plan_availability):
        ends = (row["source"], row["target"])
        for node in map(nodes.__getitem__, ends):
            excess = scenario.gbps(node.streams - held[node.id] * scenario.cache_streams)
            is_busiest = math.isclose(
                level(row["total_streams"], row["utilisation"]), best["objective"]
            )
            is_its_excess = math.isclose(excess, row["cache_gbps"] + row["gateway_gbps"])
            is_all_video = not row["background_gbps"]
            if (
                is_busiest
                and is_its_excess
                and is_all_video
                and held[node.id] == node.existing + most[node.id]
            ):
                yield c.Bottleneck(node.id, links[ends], excess)
                return


def _quality(findings: Findings) -> Iterator[c.Claim]:
    best = findings.best
    curve = findings.contenders
    if not (findings.run and findings.run.stop_reason == EDITED):
        yield _best_possible(findings)
    yield from _bottleneck(findings)
    if best["total_cost"] is not None and len(curve) > 1:
        near = curve.filter(pl.col("total_cost") <= pl.min("total_cost") * (1 + c.NEAR + 1e-12))
        yield c.NearCheapest(near["caches"].to_list(), curve["caches"].to_list())
    if (other := best["unprotected_objective"]) is not None:
        is_the_plan = best["unprotected_sites"] == best["sites"] and other == best["objective"]
        yield c.Protection(best["unprotected_intact_objective"], other, is_the_plan)


def caveats_of(scenario: Scenario) -> Iterator[c.Claim]:
    """What in the scenario may keep a plan from holding on the real network."""
    if links := [at for at, link in enumerate(scenario.links) if link.overexplained]:
        yield c.Overexplained(links)
    if scenario.has_background and scenario.failed_background == "drop":
        yield c.DropsBackground()
    if assignment_of(scenario).depends_on_rows and (
        scenario.protect or objective_of(scenario).is_priced
    ):
        yield c.DependsOnRows()
