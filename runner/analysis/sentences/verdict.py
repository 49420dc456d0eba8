"""Word the one sentence that says whether a plan holds."""

from typing import Literal

from runner.analysis import claims
from runner.analysis.sentences.base import Line, Wording, capital, joined, limit_in_words, line_of
from runner.analysis.sentences.risks import (
    but_cuts_off,
    errors_in_words,
    is_below_confidence,
    share_in_words,
)
from runner.analysis.wording import link_in_words, only_if
from solver import Scenario
from solver.api.work import Overload

Status = Literal["fails", "at-risk", "holds", "unknown"]


def status_of(claim: claims.Verdict, scenario: Scenario) -> Status:
    """Sum up a verdict in a word. It is "unknown" if nothing fails, but capacities are missing."""
    risk = claim.risk
    if risk.overload or claim.is_past_limit:
        return "fails"
    if risk.unplanned_overload or risk.with_fixed_ranks or _is_fragile(claim, scenario):
        return "at-risk"
    return "holds" if scenario.has_capacities else "unknown"


@line_of.register
def _verdict(claim: claims.Verdict, words: Wording) -> Line:
    risk = claim.risk
    status = status_of(claim, words.scenario)
    if risk.overload:
        return "Verdict", f"DOES NOT HOLD: {_overload(risk.overload, words)}."
    if claim.is_past_limit:
        return "Verdict", "DOES NOT HOLD: more viewers are cut off than max_unserved allows."
    if status == "unknown":
        level = f"{words.level.subject} {words.level.amount(risk.normal.value)}"
        level += f" on a normal day{words.in_last_year}"
        if risk.uncached is not None:
            level += f"; {words.short(risk.uncached)} with no caches"
        return "Verdict", f"{capital(level)}."
    holds = f"holds {_scope(words.scenario)}{but_cuts_off(risk.cut_off, words)}"
    if status == "holds":
        return "Verdict", f"{capital(holds)}."
    return "Verdict", f"AT RISK: {_weakness(claim, words)}. As planned, it {holds}."


def _is_fragile(claim: claims.Verdict, scenario: Scenario) -> bool:
    """Say whether the plan is known to hold in too few of the draws."""
    return claim.forecast is not None and is_below_confidence(claim.forecast, scenario)


def _scope(scenario: Scenario) -> str:
    """Say in which cases, and on which links, a plan is made to hold."""
    failures = "with nothing failed"
    if scenario.protect:
        *others, last = scenario.protect
        kinds = joined(" or ", ", ".join(others), last)
        failures = f"after any one {kinds} failure"
    return joined(
        " ",
        failures,
        only_if(len(scenario.years) > 1, "in every year"),
        only_if(not scenario.has_capacities, "on the links whose capacity is known"),
    )


def _weakness(claim: claims.Verdict, words: Wording) -> str:
    """Say why a plan that holds as planned is still at risk."""
    if claim.risk.unplanned_overload:
        return _overload(claim.risk.unplanned_overload, words)
    if claim.forecast and _is_fragile(claim, words.scenario):
        share = share_in_words(claim.forecast.holds_in or 0)
        forecasts = f"forecasts that are {errors_in_words(words.scenario)}"
        return f"all links keep their limits in only {share} of {forecasts}"
    day = claim.risk.with_fixed_ranks
    assert day is not None
    return f"if announcements are static, {words.case(day)} takes a link to {day.value:.1%}"


def _overload(overload: Overload, words: Wording) -> str:
    scenario = words.scenario
    day = overload.day
    reaches = f"{link_in_words(scenario, overload.link)} reaches {day.value:.1%}"
    return f"{reaches} with {words.case(day)}, against {limit_in_words(scenario, day)}"
