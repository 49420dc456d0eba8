"""The decision in a few labelled sentences, for the terminal, the report and the workbook."""

from collections import Counter

import polars as pl

from runner.analysis.findings import Findings
from runner.analysis.wording import (
    caches_in_words,
    case_in_words,
    counted,
    format_counts,
    percent,
    sites_in_words,
)
from solver.api.inputs import Objective, objective_of

_NEAR = 0.02


def decision(findings: Findings, site_room: int = 10**6) -> dict[str, str]:
    """The sites are cut short past `site_room` letters."""
    parts = {
        "Plan": _plan(findings),
        "Where": sites_in_words(findings.scenario, findings.best["sites"], site_room),
        "Cost": _cost(findings),
        "Normal day": _normal_day(findings),
        "Worst day": _worst_day(findings),
        "Protection": _protection(findings),
        "Growth": _growth(findings),
        "Forecast": _forecast(findings),
        "Best possible": _best_possible(findings),
    }
    return {label: text for label, text in parts.items() if text}


def _short(objective: Objective, value: float) -> str:
    return objective.amount(value).removesuffix(" of capacity")


def _plan(findings: Findings) -> str:
    scenario, best = findings.scenario, findings.best
    new = f" ({best['caches'] - scenario.existing_caches} new)" * bool(scenario.existing_caches)
    text = f"{caches_in_words(best['caches'])}{new} at {counted(len(set(best['sites'])), 'site')}"
    if objective_of(scenario).is_priced:
        ports = Counter[float]()
        for row in findings.rows("purchases", item="port"):
            ports[row["port_gbps"]] += row["quantity"]
        sizes = ", ".join(f"{counted(count, 'port')} of {size:g}G" for size, count in ports.items())
        return f"{text}, and {sizes or 'no new ports'}."
    is_ours = findings.chosen is None and len(findings.curve) > 1
    return f"{text}{', the fewest for the lowest load' * is_ours}."


def _cost(findings: Findings) -> str:
    best, money = findings.best, objective_of(findings.scenario).figure
    if (total := best["total_cost"]) is None:
        new = best["caches"] - findings.scenario.existing_caches
        price = findings.scenario.cache_cost
        return f"{new * price:,.10g} for the new caches." * (price != 1)
    text = f"{money(total)}: " + ", ".join(
        f"{i} {money(best[f'{i}_cost'])}" for i in ("caches", "sites", "ports")
    )
    saved = (ports_only := findings.review.ports_only_cost or 0) - total
    if saved > 0:
        text += (
            f". That saves {money(saved)} ({percent(saved / ports_only)}) against buying only ports"
        )
    elif saved < 0:
        text += f". Buying only ports costs less: {money(ports_only)}"
    cost = pl.col("total_cost")
    near = findings.curve.filter(cost <= cost.min() * (1 + _NEAR) + 1e-9)["caches"].to_list()
    return (
        text
        + "."
        + f" Counts within {_NEAR:.0%} of the cheapest: {format_counts(near)}."
        * (len(findings.curve) > 1)
    )


def _normal_day(findings: Findings) -> str:
    level = objective_of(findings.scenario).level
    text = f"{level.subject.capitalize()} {level.amount(findings.best['intact_objective'])}"
    uncached = findings.levels.filter(availability=0.0)["objective"]
    if len(uncached) and not findings.scenario.periods:
        text += f"; with no caches, {_short(level, uncached[0])}"
    return f"{text}."


def _worst_day(findings: Findings) -> str:
    scenario, best, review = findings.scenario, findings.best, findings.review
    objective, said = objective_of(scenario), []
    if not scenario.has_one_case:
        value = review.planned_level if objective.is_priced else best["objective"]
        said.append(
            f"{objective.level.amount(value)}, with {case_in_words(scenario, best['worst_case'])}."
        )
    unserved = max(best["unserved_streams"], review.unserved_streams)
    if not {"link", "site"} <= set(scenario.protect):
        remedy = "add" if scenario.gateways else "name the gateways and add"
        said.append(
            f"{'Unplanned: ' * bool(said)}{objective.level.amount(review.failure_level)}, with "
            f"{case_in_words(scenario, review.worst_failure)}. To plan for that, {remedy} "
            "--protect link,site."
        )
    return " ".join(said) + f" A failure can leave {unserved:,} streams unserved." * bool(unserved)


def _protection(findings: Findings) -> str:
    best, objective = findings.best, objective_of(findings.scenario)
    if (worst := best["unprotected_objective"]) is None:
        return ""
    if objective.is_priced:
        return f"Caches placed for a normal day need {objective.amount(worst)} in all."
    normal = _short(objective, best["unprotected_intact_objective"])
    return f"A plan for a normal day has {normal}, but {_short(objective, worst)} at worst."


def _growth(findings: Findings) -> str:
    caches, links, said = findings.best["cache_headroom"], findings.best["link_headroom"], []
    if caches is not None:
        said.append(
            f"The caches are full at {percent(caches)} more demand"
            if caches >= 0
            else "The caches are full already"
        )
    if links is not None and links < 0:
        said.append(f"a link is over its capacity until demand falls by {percent(-links)}")
    elif links == 0 and findings.scenario.gateways:
        said.append("1% more demand overloads a link")
    elif links is not None and (findings.scenario.gateways or links + 0.01 <= caches):
        said.append(
            f"a link is full at {percent(links)}{' more demand' * (not said or caches < 0)}"
        )
    return "; ".join(said) + "." * bool(said)


def _forecast(findings: Findings) -> str:
    level, review = objective_of(findings.scenario).level, findings.review
    return (
        f"Demand off by up to 10%: median {_short(level, review.median_level)}, "
        f"95th percentile {_short(level, review.high_level)}."
    )


def _best_possible(findings: Findings) -> str:
    best, objective = findings.best, objective_of(findings.scenario)
    count = caches_in_words(best["caches"])
    if best["proven_optimal"]:
        return f"This is proven optimal for {count}."
    if best["lower_bound"] is None:
        return ""
    gap = percent(best["gap"]) if best["gap"] >= 0.01 else "under 1%"
    return f"No plan with {count} is below {objective.amount(best['lower_bound'])}, {gap} less."
