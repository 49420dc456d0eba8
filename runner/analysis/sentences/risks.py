"""Word the claims on whether a plan holds, and on what breaks first."""

import math

from runner.analysis import claims
from runner.analysis.sentences.base import Line, Wording, capital, joined, limit_in_words, line_of
from runner.analysis.wording import (
    case_in_words,
    link_in_words,
    only_if,
    percent,
    quarter_in_words,
)
from solver import Scenario
from solver.api.inputs import Case, assignment_of
from solver.api.work import USUAL_FAILURES, Day, Forecast, RunOut, to_whole_streams

_DRAWS_FOR_NO_MARGIN = 1000  # A share of fewer draws than this is given with its margin.
_USUAL_ERROR = 0.1  # The draws are off by up to this share if the scenario gives no forecast error.


@line_of.register
def _fails_in_year(claim: claims.FailsInYear, words: Wording) -> Line:
    scenario = words.scenario
    link, day, needs_no_video = claim.overload
    text = f"{link_in_words(scenario, link)} reaches {day.value:.1%} with {words.case(day)}"
    why = "Its other traffic alone is over that" if needs_no_video else "No ports are bought"
    remedy = "--objective cost buys the ports that it needs"
    return "First fails", f"{text}, against {limit_in_words(scenario, day)}. {why}; {remedy}."


@line_of.register
def _holds(claim: claims.Holds, words: Wording) -> Line:
    scenario = words.scenario
    forecast = claim.forecast
    forecasts = f"forecasts that are {errors_in_words(scenario)}"
    left_out = forecast.cases_left_out
    aside = only_if(left_out, f" (its {left_out} mildest cases aside)")
    if forecast.holds_in is None:
        low, _, high = map(words.short, forecast.levels)
        level = f"the {words.level.subject} is {low.removesuffix(' Gb/s')} to {high}"
        return "Forecast", f"In 9 of 10 {forecasts}, {level}{aside}."

    share = share_in_words(forecast.holds_in)
    if forecast.draws < _DRAWS_FOR_NO_MARGIN:
        share += f" ± {math.ceil(100 * margin_of(forecast))}"
    text = f"Holds in {share} of {forecasts}{aside}{but_cuts_off(claim.cut_off, words)}"
    if forecast.first_link is None or forecast.first_case is None:
        return "Forecast", f"{text}."

    link = link_in_words(scenario, forecast.first_link)
    case = forecast.first_case
    how = "with" if case.is_intact else "after"
    text += f"; the likeliest link to go is {link}, {how} {case_in_words(scenario, case)}."
    flags = _flags_to_plan_for_errors(words)
    if flags and is_below_confidence(forecast, scenario):
        text += f" To plan for that, use {flags}."
    return "Forecast", text


def _flags_to_plan_for_errors(words: Wording) -> str:
    """Give the flags that the scenario lacks for a plan that allows for the forecast's error."""
    return joined(
        " ",
        only_if(not words.objective.buys_ports, "--objective cost"),
        only_if(assignment_of(words.scenario).is_steered, "--assignment fluid"),
        only_if(not words.scenario.has_forecast_error, "--forecast-error 0.1"),
    )


@line_of.register
def _worst_day(claim: claims.WorstDay, words: Wording) -> Line:
    scenario = words.scenario
    said = []
    if claim.planned:
        said.append(f"{words.on_link(claim.planned, claim.planned_link)}.")
    if claim.unplanned:
        kinds = ",".join(dict.fromkeys([*USUAL_FAILURES, *scenario.protect]))
        remedy = "use" if scenario.gateways else "name the gateways and use"
        said.append(f"Unplanned: {words.on_link(claim.unplanned, claim.unplanned_link or 0)}.")
        said.append(f"To plan for that, {remedy} --protect {kinds}.")
    reroutes = claim.unplanned or set(scenario.protect) - {"cache", "site"}
    if claim.is_approximate and reroutes:
        said.append("That is an approximation, from link loads with no traffic matrix.")
    return "Worst day", " ".join(said)


@line_of.register
def _cut_off(claim: claims.CutOff, words: Wording) -> Line:
    unserved = claim.unserved
    lost = claim.lost
    streams = to_whole_streams(unserved.value)
    video = f"{streams:,} streams go unserved with {words.case(unserved)}"
    gbps = words.scenario.gbps(lost.value)
    other = f"{gbps:,.4g} Gb/s of other traffic is lost with {words.case(lost)}"
    return "Cut off", joined("; ", only_if(streams, video), only_if(gbps, other)) + "."


@line_of.register
def _safety(claim: claims.PriceOfSafety, words: Wording) -> Line:
    holds = ""
    if claim.exact_holds_in is not None:
        holds = f"holds in {share_in_words(claim.exact_holds_in)}"
        holds += but_cuts_off(claim.exact_cut_off, words)
    exact = "plan for the exact forecast"
    if words.objective.is_priced:
        extra = claim.objective - claim.exact_objective
        more = words.money(extra) if extra > 0 else "no"
        other = f"which costs {words.money(claim.exact_objective)} and {holds}"
        return "Safety", f"This costs {more} more than the {exact}, {other}."
    share = f"{100 * words.scenario.confidence:g}% of the forecasts planned for"
    other = joined(", and ", f"has {words.short(claim.exact_objective)} if that comes true", holds)
    most = words.objective.amount(claim.objective)
    return "Safety", f"At most {most} in {share}. The {exact} {other}."


@line_of.register
def _normal_day(claim: claims.NormalDay, words: Wording) -> Line:
    text = f"{words.level.subject} {words.level.amount(claim.day.value)}{words.in_last_year}"
    text += only_if(claim.has_new_ports, ", with the new ports")
    if claim.uncached is not None:
        links = only_if(claim.has_new_ports, " on the same links")
        text += f"; with no caches{links}, {words.short(claim.uncached)}"
    return "Normal day", f"{capital(text)}."


@line_of.register
def _growth(claim: claims.Growth, words: Wording) -> Line:
    scenario = words.scenario
    said = []
    period = only_if(scenario.periods, " in the largest period")
    if claim.caches is not None and claim.caches < 0:
        said.append(f"the demand{period} is more than the caches can serve already")
    elif claim.caches is not None:
        must_fill = assignment_of(scenario).rule.prefers_caches
        what = "the caches are full" if must_fill else "the caches' capacity is reached"
        said.append(f"{what} at {percent(claim.caches)} more demand{period}")
    if claim.fullest_site is not None:
        said.append(f"the fullest site is {percent(claim.fullest_site)} full on a normal day")
    if claim.links and claim.links.case:
        share = claim.links.share
        case = case_in_words(scenario, claim.links.case)
        where = only_if(scenario.protect or scenario.periods, f", with {case}")
        if share < 0:
            said.append(
                f"a link is over its capacity until demand falls by {percent(-share)}{where}"
            )
        else:  # The share is the last whole percent that fits, so the next is too much.
            said.append(f"{percent(share + 0.01)} more demand overloads a link{where}")
    return "Growth", f"{capital('; '.join(said))}."


@line_of.register
def _runs_out(claim: claims.RunsOut, words: Wording) -> Line:
    text = f"With nothing bought, {_run_out_in_words(words.scenario, claim.today)}."
    if claim.planned:
        text += f" With the plan, {_run_out_in_words(words.scenario, claim.planned)}."
    return "Runs out", text


@line_of.register
def _blackout(claim: claims.Blackout, words: Wording) -> Line:
    text = f"{capital(_cuts_off(claim.cut_off, words))}."
    limit = f"max_unserved = {100 * words.scenario.max_unserved:g}%"
    if claim.is_least_found:
        return "Blackout", f"No plan that was found keeps {limit}. {text}"
    if claim.is_past_limit:
        return "Blackout", f"This plan does not keep {limit}. {text}"
    remedy = only_if(words.scenario.max_unserved == 1, " --max-unserved limits that.")
    return "Blackout", text + remedy


@line_of.register
def _with_fixed_ranks(claim: claims.WithFixedRanks, words: Wording) -> Line:
    worst = f"a link reaches {claim.day.value:.1%} with {words.case(claim.day)}"
    text = f"These loads need new ranks after a cut. With the Steering sheet's as they are, {worst}"
    return "Fixed ranks", f"{text}. To plan for that, use --ranks fixed."


def _cuts_off(day: Day, words: Wording) -> str:
    share = "under 1%" if day.value < 0.01 else percent(day.value)
    return f"{words.case(day)} cuts off {share} of viewers"


def but_cuts_off(day: Day, words: Wording) -> str:
    """Give the clause on viewers who are cut off, if any are.

    Video that is cut off loads no link, so it must be named wherever a plan is said to hold.
    """
    return f", but {_cuts_off(day, words)}" if day.value else ""


def errors_in_words(scenario: Scenario) -> str:
    """Say how far off the forecasts are on which a plan was tried."""
    shared = f"{100 * scenario.shared_error:g}%"
    most = max(scenario.forecast_errors) if scenario.has_forecast_error else _USUAL_ERROR
    if not most:
        return f"off together by up to {shared}"
    together = only_if(scenario.shared_error, f", and together by {shared}")
    return f"off by up to {100 * most:g}%{together}"


def _run_out_in_words(scenario: Scenario, run_out: RunOut) -> str:
    """Say which link passes its limit first, and when."""
    first = _first_to_run_out(run_out)
    if first is None:
        return f"no link passes its limit in the {run_out.quarters // 4} years ahead"
    quarter, link, case = first
    text = f"{link_in_words(scenario, link)} is past its limit"
    if case:
        text += f" after {case_in_words(scenario, case).removesuffix(case.when(scenario))}"
    return f"{text} {quarter_in_words(scenario, quarter)}"


def _first_to_run_out(run_out: RunOut) -> tuple[int, int, Case | None] | None:
    """Give the first quarter in which a link passes its limit, that link, and the failure.

    The failure is None if it happens intact. Within a quarter, such a link comes first.
    """
    dates = []
    for needs_failure, quarters in ((False, run_out.intact), (True, run_out.failed)):
        for link, quarter in enumerate(quarters):
            if quarter is not None:
                dates.append((quarter, needs_failure, link))
    if not dates:
        return None
    quarter, needs_failure, link = min(dates)
    failure = run_out.failures[link] if needs_failure else None
    return quarter, link, failure


def margin_of(forecast: Forecast) -> float:
    """Give the margin of error of the share of draws in which a plan holds.

    It is Agresti and Coull's, which is not 0 where every draw goes the same way.
    """
    middle = ((forecast.holds_in or 0) * forecast.draws + 2) / (forecast.draws + 4)
    return 2 * math.sqrt(middle * (1 - middle) / (forecast.draws + 4))


def is_below_confidence(forecast: Forecast, scenario: Scenario) -> bool:
    """Say whether a plan holds less often than the scenario asks, by more than the margin."""
    if forecast.holds_in is None:
        return False
    return forecast.holds_in + margin_of(forecast) < scenario.confidence


def share_in_words(share: float) -> str:
    """Write a share as a percentage that is rounded down, so that 100% means all."""
    if 0 < share < 0.01:
        return "under 1%"
    return f"{math.floor(100 * share + 1e-9)}%"
